import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { variables } from '../../functions/shared/environment.js';
import { addMembers, times } from '../support/client.js';
import { serverError, when } from '../support/faults.js';
import { writtenParts } from '../support/requests.js';
import { useService } from '../support/service.js';

const service = useService({ cacheSeconds: 0 });
let client;
beforeEach(async () => {
  client = await service.realm();
});
const problems = (query) => service.admin.health.problems(client.id, query);
const isRecording = (call) => writtenParts(call).some(({ Key }) => Key?.pk.S.startsWith('problems:'));

test('refusals and warnings are kept newest first, and repeats fold into one', async () => {
  const ids = await client.users(3);
  for (const id of ids) await client.ok(client.patch(`/Users/${id}`, { op: 'add', path: 'shoe', value: 44 }));
  await client.get('/Users/nobody');
  await client.search('/Users', { filter: 'userName eq "nobody"' });
  await client.search('/Users', { filter: 'shoe pr' });
  expect(await problems()).toMatchObject([
    {
      kind: 'refused',
      application: 'provider',
      method: 'GET',
      path: '/Users',
      query: 'filter=shoe pr',
      status: 400,
      count: 1,
      detail: expect.stringContaining('"shoe"'),
    },
    {
      kind: 'warning',
      method: 'PATCH',
      path: `/Users/${ids[2]}`,
      status: 200,
      count: 3,
      ignored: ['shoe'],
      body: expect.stringContaining('44'),
    },
  ]);
  const [first] = await problems({ limit: 1 });
  expect(await problems({ before: first.position })).toMatchObject([{ kind: 'warning' }]);
  await service.db.putMany((await service.items(client, 'problems:')).map((item) => ({ ...item, ttl: 1 })));
  expect(await problems()).toEqual([]);
});

test('a secret goes that a schema declares or that is named beside its value, also from a capture', async () => {
  const [HR, secret] = ['urn:example:hr', 'hunter2'];
  const attributes = [
    { name: 'pin', mutability: 'writeOnly' },
    { name: 'answer', returned: 'never' },
    { name: 'locks', multiValued: true, subAttributes: [{ name: 'value', mutability: 'writeOnly' }] },
  ];
  const file = join(mkdtempSync(join(tmpdir(), 'scim-problems-')), 'schemas.json');
  writeFileSync(file, JSON.stringify({ schemas: [{ id: HR, attributes }], declaredOnly: false }));
  process.env[variables.declarationsFile] = pathToFileURL(file).href;
  const hiding = [
    { [HR]: { PIN: secret, answer: secret, locks: [secret, { value: secret }] } },
    { [`${HR}:pin`]: secret, [HR]: JSON.stringify({ pin: secret }) },
    { [HR]: { all: [{ value: secret, name: 'password' }, { Key: 'pin', Values: [secret] }, ['pin', secret]] } },
    {
      [HR]: {
        all: [
          { dataName: 'password', dataValue: secret },
          { valueType: 'pin', v: secret },
          { attribute: { name: 'password' }, value: secret },
          `<password>${secret}</password>`,
          { name: 'password', answer: secret, old: [secret] },
          { credentials: [{ value: secret }] },
          `value=${secret};name=password`,
          `key: pin, value: ${secret}`,
        ],
      },
    },
    {
      [`${HR}:all[pin eq "${secret}"].type`]: 'a',
      title: `{"p\\u0069n":"${secret}"`,
      nickName: `[1,{"pin":"${secret}"}]`,
    },
  ];
  try {
    const { id } = await client.user();
    await service.admin.health.capture(client.id, 3_600);
    for (const [n, body] of hiding.entries()) await client.post('/Users', { ...body, userName: `u${n}` });
    await client.post('/Users', { ...hiding[0], ...hiding[2], 'urn:a:b': { shipping: 'by sea', job: 'Secretary' } });
    await client.patch(`/Users/${id}`, { op: 'add', path: `${HR}:pin`, value: secret });
    await client.post('/Groups', `{"pin":"${secret}"`);
    await client.search('/Users', { filter: `${HR}:pin eq "${secret}"` });
  } finally {
    delete process.env[variables.declarationsFile];
    rmSync(dirname(file), { recursive: true });
  }
  const kept = await problems();
  expect([kept.length, [...new Set(kept.map(({ kind }) => kind))]]).toEqual([
    9,
    expect.arrayContaining(['captured', 'refused']),
  ]);
  expect(JSON.stringify(kept)).toContain('by sea');
  expect(JSON.stringify([await service.items(client, 'problems:'), service.logs])).not.toContain(secret);
});

test('JSON text is kept three levels deep, since each level doubles its escapes', async () => {
  const nested = (levels, write) => (levels === 0 ? 'core' : write(JSON.stringify({ a: nested(levels - 1, write) })));
  const compact = (json) => json.replace(/\\[\\"]/g, (pair) => (pair === '\\"' ? '\\u0022' : '\\u005c'));
  await client.post('/Users', nested(24, compact));
  const [{ body }] = await problems();
  expect(body).toBe(nested(4, String).replace('core', '[removed]'));
});

test('bodies can be kept out', async () => {
  process.env.SCIM_PROBLEM_BODIES = 'false';
  await client.post('/Users', { title: 'private' }).finally(() => delete process.env.SCIM_PROBLEM_BODIES);
  expect([await problems(), JSON.stringify(await problems())]).toMatchObject([
    [{ status: 400 }],
    expect.not.stringContaining('private'),
  ]);
});

test('a dead credential of the realm is a problem, and a stranger is none', async () => {
  const { admin } = service;
  const [revoked, expired, secret] = [
    await admin.tokens.create(client.id),
    await admin.tokens.create(client.id),
    await admin.secrets.create(client.id),
  ];
  await admin.tokens.revoke(client.id, revoked.id);
  await admin.tokens.rotate(client.id, { id: expired.id, overlapSeconds: 0 });
  await admin.secrets.revoke(client.id, secret.id);
  const exchange = (client_secret) =>
    fetch(secret.tokenUrl, {
      method: 'POST',
      body: new URLSearchParams({ grant_type: 'client_credentials', client_id: 'provider', client_secret }),
    });
  const forged = (token) => `${token.split('.', 2).join('.')}.${client.token.split('.')[2]}`;

  const other = await service.realm();
  for (const token of ['nonsense', forged(revoked.token), forged(expired.token), other.token])
    await client.as({ token }).get('/Users');
  await other.as({ token: revoked.token }).get('/Users');
  await exchange(`${secret.id}.wrong`);
  expect([await service.items(client, 'problems:'), await service.items(other, 'problems:')]).toEqual([[], []]);

  for (const { token } of [revoked, expired]) expect((await client.as({ token }).get('/Users')).status).toBe(401);
  expect((await exchange(secret.clientSecret)).status).toBe(401);
  expect(await problems()).toMatchObject(
    [/revoked/, /expired/, /revoked/].map((detail) => ({
      status: 401,
      application: 'provider',
      detail: expect.stringMatching(detail),
    })),
  );
  expect(JSON.stringify(await problems())).not.toContain(secret.clientSecret);
});

test('a clean request makes no call for this, and a failure to record changes no answer', async () => {
  const { calls } = await service.wire.record(() => client.user());
  expect(calls).toHaveLength(1);
  const replies = await service.wire.with(when(isRecording, serverError), async () => [
    await client.post('/Users', { userName: 'a', shoe: 1 }),
    await client.patch(`/Groups/${(await client.group()).id}`, addMembers(['gone'])),
  ]);
  expect([
    replies.map(({ status }) => status),
    service.logs.filter(({ RecordingFailures }) => RecordingFailures).length,
  ]).toEqual([[201, 400], 2]);
});

test('a capture keeps successful requests until it ends', async () => {
  await service.admin.health.capture(client.id, 3_600);
  await client.users(2);
  await service.admin.health.capture(client.id, 0);
  await client.user();
  expect(await problems()).toMatchObject(
    times(2, () => ({ kind: 'captured', status: 201, body: expect.stringContaining('userName') })),
  );
});
