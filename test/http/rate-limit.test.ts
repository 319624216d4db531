import { fork } from 'node:child_process';
import { once } from 'node:events';
import { resolve } from 'node:path';
import { BASE_PATH } from '../../functions/shared/routes.js';
import { environmentOf } from '../../lib/local/lambda.js';
import { refusal, times } from '../support/client.js';
import { serverError, when } from '../support/faults.js';
import { useService } from '../support/service.js';

const LIMIT = 20;
const settings = { SCIM_REALM_RATE_LIMIT: String(LIMIT) };
const service = useService({ settings });
const isCount = ({ input }) => input.Key?.pk.S.startsWith('rate:');

test('a quiet realm makes no extra call, and a busy one gets 429 while others are served', async () => {
  const [busy, quiet] = [await service.realm(), await service.realm()];
  const { calls } = await service.wire.record(() => quiet.users(5));
  expect(calls).toHaveLength(5);
  const replies = await Promise.all(times(10 * LIMIT, () => busy.get('/ServiceProviderConfig')));
  expect(replies.find(({ status }) => status !== 200)).toMatchObject({
    ...refusal(429, undefined, /limit of 20 requests/),
    headers: { 'retry-after': expect.stringMatching(/^\d$/) },
  });
  expect((await quiet.get('/Users')).status).toBe(200);
});

test('a counter that cannot be reached fails no request', async () => {
  const client = await service.realm();
  const { result, calls } = await service.wire.record(() =>
    service.wire.with(when(isCount, serverError), () => Promise.all(times(LIMIT, () => client.get('/Schemas')))),
  );
  expect([result.map(({ status }) => status), calls.some(isCount)]).toEqual([times(LIMIT, () => 200), true]);
});

test('instances that share no memory hold a realm to one limit between them', async () => {
  const env = environmentOf({
    tableName: service.tableName,
    dynamodbEndpoint: service.endpoint,
    eventsEndpoint: service.bus.url,
    settings,
  });
  const instances = times(6, () =>
    fork('test/support/runtime.js', [resolve('dist/bundles/discovery'), 'index.handler', '28'], {
      env,
      execArgv: [],
      stdio: ['ignore', 'ignore', 'ignore', 'ipc'],
    }),
  );
  const statusOf = async (instance, realm) => {
    const pathParameters = { tenant: 'acme', realm };
    const authorizer = { ...pathParameters, profile: 'standard', application: 'a', expiresAt: '9999999999' };
    instance.send({
      resource: `${BASE_PATH}/ServiceProviderConfig`,
      httpMethod: 'GET',
      pathParameters,
      requestContext: { authorizer, path: '' },
    });
    return (await once(instance, 'message'))[0].result.statusCode;
  };
  try {
    await Promise.all(instances.map((instance) => statusOf(instance, 'warm-up')));
    const started = Date.now();
    let served = 0;
    await Promise.all(
      instances.map(async (instance) => {
        while (Date.now() - started < 4_000) if ((await statusOf(instance, 'runaway')) === 200) served++;
      }),
    );
    // The documented bound: a second's burst, the limit, and a batch of 10 for each instance. Alone, each would serve 100.
    expect(served).toBeLessThanOrEqual(LIMIT + (LIMIT * (Date.now() - started)) / 1000 + instances.length * 10 * 2);
    expect(served).toBeGreaterThanOrEqual(LIMIT);
    expect(await statusOf(instances[0], 'another')).toBe(200);
  } finally {
    for (const instance of instances) instance.kill();
  }
});
