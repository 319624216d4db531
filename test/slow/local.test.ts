import { spawn } from 'node:child_process';
import { EventEmitter, once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { ScimAdmin } from '../../lib/admin/index.js';
import { startDynamoDbLocal } from '../../lib/local/dynamodb-local.js';
import { listen } from '../../lib/local/listen.js';
import { localClientConfig } from '../../lib/local/table.js';
import { Client } from '../support/client.js';
import { SCIM, scim, startLocal } from '../support/command.js';

let cwd;
let runs;
beforeEach(() => {
  cwd = mkdtempSync(join(tmpdir(), 'scim-local-'));
  runs = [];
});
afterEach(async () => {
  await Promise.all(runs.map((run) => run.stop()));
  rmSync(cwd, { recursive: true });
});

function start(...args) {
  runs.push(startLocal(cwd, args));
  return runs.at(-1);
}
const oneLine = (pattern) => ({
  code: 1,
  stdout: '',
  stderr: expect.stringMatching(new RegExp(`^scim: .*${pattern}.*\n$`)),
});

test('serves its realms in order, prints events, keeps data and tokens, and leaves nothing running', async () => {
  const first = start('--realm', 'b/two:basic', '--realm', 'a/one');
  const [basic, standard] = [await first.next(), await first.next()];
  expect(basic).toEqual({
    tenant: 'b',
    realm: 'two',
    token: expect.any(String),
    baseUrl: expect.stringMatching(/^http:\/\/127\.0\.0\.1:\d+\/v1\/tenants\/b\/realms\/two\/scim\/v2$/),
  });
  expect(await new Client(basic).read('/Users')).toEqual([]);
  const { id } = await new Client(standard).user();
  expect(await first.next()).toMatchObject({
    version: '0',
    source: 'scim-on-aws',
    'detail-type': 'user.created',
    resources: [],
    detail: { realm: 'one', resourceId: id },
  });
  expect(await scim(['local', '--port', '0'], { cwd })).toEqual(oneLine('Another local run'));
  expect(await first.stop()).toBe(0);
  expect(() => process.kill(-first.pid, 0)).toThrow(/ESRCH/);
  expect(first.stderr).toContain('"operation":"users.create"');

  const second = start('--realm', 'a/one');
  const again = await second.next();
  expect(again.token).toBe(standard.token);
  await new Client(again).ok(new Client(again).delete(`/Users/${id}`));
  expect(await second.next()).toMatchObject({ 'detail-type': 'user.deleted' });
  expect(await second.stop('SIGTERM')).toBe(0);
  expect(() => process.kill(-second.pid, 0)).toThrow(/ESRCH/);
  expect(await scim(['local', '--port', '0', '--realm', 'a/one:basic'], { cwd })).toEqual(
    oneLine('has the standard profile'),
  );
});

test('a change that had given no event when the run was killed gives it after the next start', async () => {
  const first = start('--realm', 'a/one');
  const client = new Client(await first.next());
  const { id } = await client.user();
  await first.next();
  // The table outlives the functions for a moment, as it does for the last requests before a stop.
  process.kill(first.pid, 'SIGSTOP');
  const { url, tableName, dynamodbEndpoint } = JSON.parse(readFileSync(join(cwd, '.scim/run.json'), 'utf8'));
  const admin = new ScimAdmin({ url, tableName, dynamodb: localClientConfig(dynamodbEndpoint) });
  await admin.users.block({ tenant: 'a', realm: 'one' }, id).finally(() => admin.destroy());
  process.kill(-first.pid, 'SIGKILL');
  await first.stop('SIGKILL');
  runs.pop();

  const second = start('--realm', 'a/one');
  const again = new Client(await second.next());
  await again.group([]);
  const types = [];
  while (types.at(-1) !== 'group.created') types.push((await second.next())['detail-type']);
  expect(types).toContain('user.deactivated');
});

test('uses a DynamoDB that is already running, and leaves it so', async () => {
  const dynamodb = await startDynamoDbLocal();
  try {
    const first = start('--dynamodb-endpoint', dynamodb.endpoint);
    const served = await first.next();
    expect(served).toMatchObject({ tenant: 'demo', realm: 'main' });
    await new Client(served).user();
    await first.stop();
    expect(
      (await new Client(await start('--dynamodb-endpoint', dynamodb.endpoint).next()).read('/Users')).totalResults,
    ).toBe(1);
  } finally {
    await dynamodb.stop();
  }
  expect(await scim(['local', '--dynamodb-endpoint', dynamodb.endpoint], { cwd })).toEqual(oneLine('cannot be used'));
});

test('says in one line what is wrong', async () => {
  const taken = await listen(0, async () => ({ status: 200, headers: {}, body: '' }));
  const port = new URL(taken.url).port;
  expect(await scim(['local', '--in-memory', '--port', port], { cwd }).finally(taken.close)).toEqual(
    oneLine(`Port ${port} is in use`),
  );
  expect(await scim(['local'], { cwd, env: { PATH: cwd, JAVA_HOME: '' } })).toEqual(oneLine('Java 17'));
  expect(await scim(['local', '--realm', 'a/b:odd'], { cwd })).toEqual(oneLine('standard or basic'));
  expect(await scim(['local', '--port', 'x'], { cwd })).toEqual(oneLine('whole number'));
  expect(await scim(['realm', 'list'], { cwd })).toEqual(oneLine('No local run'));
});

test('events --follow prints what happens later, and Ctrl-C ends it even while the table does not answer', async () => {
  const run = start('--in-memory');
  const client = new Client(await run.next());
  const follower = spawn(process.execPath, [SCIM, 'events', 'demo/main', '--follow'], { cwd });
  const closed = once(follower, 'close');
  const lines = createInterface({ input: follower.stdout })[Symbol.asyncIterator]();
  for (const userName of ['earlier', 'later']) {
    await client.user({ userName });
    expect((await lines.next()).value).toContain(`user.created  ${userName}  by local`);
  }
  const { dynamodbEndpoint } = JSON.parse(readFileSync(join(cwd, '.scim/run.json'), 'utf8'));
  // It is held still while a table that never answers takes the place of the real one.
  follower.kill('SIGSTOP');
  await run.stop();
  const table = new EventEmitter();
  const asked = once(table, 'asked');
  const silent = await listen(Number(new URL(dynamodbEndpoint).port), () => new Promise(() => table.emit('asked')));
  follower.kill('SIGCONT');
  await asked;
  follower.kill('SIGINT');
  expect(await closed.finally(silent.close)).toEqual([0, null]);
});
