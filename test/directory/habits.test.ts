import { addMembers, ENTERPRISE, refusal, removeMembers } from '../support/client.js';
import { seedUsers } from '../support/seed.js';
import { useService } from '../support/service.js';
import { importText } from '../support/transfer.js';

// Further requests of the kinds that fixtures/idp-cases.json has one of.

const service = useService();
let client;
beforeAll(async () => {
  client = await service.realm();
});
const warning = () => service.logs.findLast(({ operation }) => operation !== 'authorize').warning;

const boss = { [ENTERPRISE]: { manager: { value: 'm1', displayName: 'Old', $ref: '../Users/m1' } } };
const wrapped = { value: '{"id":"7","value":"Auditor"}' };
const plain = { type: 'WindowsAzureActiveDirectoryRole', value: 'Auditor' };
const work = { type: 'work', value: 'a@example.com' };
test.each([
  [
    {},
    { op: 'add', value: { externalId: 7, phoneNumbers: [5550100], manager: 8 } },
    { externalId: '7', phoneNumbers: [{ value: '5550100' }], [ENTERPRISE]: { manager: { value: '8' } } },
  ],
  [{ active: false }, { op: 'replace', path: 'active', value: '1' }, { active: true }],
  [{ active: false }, { op: 'replace', path: 'active', value: '' }, { active: false }],
  [{}, { op: 'add', path: 'emails', value: [{ ...work, primary: '' }] }, { emails: [work] }],
  [{}, { op: 'add', path: 'emails', value: JSON.stringify([work]) }, { emails: [work] }],
  [{}, { op: 'add', path: 'name', value: '{"givenName":"A"}' }, { name: { givenName: 'A' } }],
  [{}, { op: 'add', path: 'title', value: '{"a":1}' }, { title: '{"a":1}' }],
  [{ emails: [work] }, { op: 'remove', path: 'emails[primary eq false]' }, {}],
  [{ emails: [work] }, { op: 'replace', path: 'emails[type eq "work"].value', value: null }, {}],
  [{ emails: [work] }, { op: 'remove', path: 'emails[type eq "work"].value', value: 'A@example.com' }, {}],
  [{ emails: [work] }, { op: 'remove', path: 'emails[type eq "work"]', value: [{ value: 'b' }] }, { emails: [work] }],
  [{ roles: [plain] }, { op: 'remove', path: 'roles', value: [wrapped] }, {}],
  [{ roles: [wrapped] }, { op: 'remove', path: 'roles', value: [plain] }, {}],
  [{ roles: [wrapped] }, { op: 'remove', path: 'roles[value eq "Auditor"]' }, {}],
  [{ roles: [wrapped] }, { op: 'add', path: 'roles', value: [{ value: 'Auditor' }] }, { roles: [wrapped] }],
  [{ title: 'a' }, { op: 'remove', path: 'title', value: 'b' }, { title: 'a' }],
  [{ title: 'a' }, { op: 'remove', path: 'title', value: 'a' }, {}],
  [boss, { op: 'remove', path: 'manager', value: [{ value: 'm2' }] }, boss],
  [boss, { op: 'remove', path: 'manager', value: [{ $ref: null, value: 'm1' }] }, {}],
  [boss, { op: 'remove', path: 'manager.value' }, {}],
  [boss, { op: 'replace', path: 'manager.value', value: 'm1' }, boss],
  [boss, { op: 'replace', path: 'manager.managerId', value: 'm2' }, { [ENTERPRISE]: { manager: { value: 'm2' } } }],
  [
    boss,
    { op: 'replace', value: { 'manager.displayName': 'New', manager: { value: 'm2', managerId: '' } } },
    { [ENTERPRISE]: { manager: { value: 'm2', displayName: 'New' } } },
  ],
])('%j after %j', async (stored, operation, expected) => {
  const user = await client.user(stored);
  await client.ok(client.patch(`/Users/${user.id}`, operation));
  const { schemas, id, userName, meta, ...rest } = await client.read(`/Users/${user.id}`);
  expect(rest).toEqual({ active: true, ...expected });
});

test('a long number keeps its digits, in a POST, in Bulk and in an import', async () => {
  const user = (name) => `{"id":"${name}","userName":"${name}","externalId":9007199254740993,"odd":1}`;
  await client.ok(client.post('/Users', user('long1')));
  await client.ok(client.post('/Bulk', `{"Operations":[{"method":"POST","path":"//Users","data":${user('long2')}}]}`));
  expect((await importText(service, client, user('long3'))).warnings).toMatchObject([
    { detail: expect.stringContaining('"odd"') },
  ]);
  expect(await client.find('/Users', 'externalId eq "9007199254740993" and active eq true')).toHaveLength(3);
});

test('an import of nothing says so', async () => {
  expect((await importText(service, client, '{"Resources":[]}')).warnings).toMatchObject([
    { detail: expect.stringMatching(/no records/) },
  ]);
});

test('removing active from an inactive user warns', async () => {
  const { id } = await client.user({ active: 0 });
  expect(await client.ok(client.patch(`/Users/${id}`, { op: 'remove', path: 'active' }))).toMatchObject({
    active: false,
  });
  expect(warning()).toMatch(/"active".*inactive/);
});

test('a stored user without active is active, and a PUT of it changes nothing', async () => {
  const old = await service.realm();
  const [id] = await seedUsers(service.db, old.id, 1);
  const user = await old.read(`/Users/${id}`);
  expect([user.active, await old.find('/Users', 'active eq true')]).toEqual([true, [id]]);
  expect(await old.ok(old.put(`/Users/${id}`, user))).toEqual(user);
});

test.each([
  ['DEPOT\\nora', '"DEPOT\\nora"'],
  ['DEPOT\\u123456', '"DEPOT\\u123456"'],
  ['DEPOT\\tom', '"DEPOT\\\\tom"'],
  ['DEPOT\\', '"DEPOT\\"'],
  ["o'brien and co", "'o''brien and co'"],
  ["o'hara", "'o'hara' and active eq true"],
])('the userName %s is found by %s', async (userName, written) => {
  const { id } = await client.user({ userName });
  expect(await client.find('/Users', `userName eq ${written}`)).toEqual([id]);
});

test('unknown members are left out, unless the request holds nothing else', async () => {
  const [a] = await client.users(1);
  const { id } = await client.group([a]);
  expect(await client.patch(`/Groups/${id}`, addMembers(['gone', 7]))).toMatchObject(refusal(400, 'invalidValue'));
  await client.ok(client.patch(`/Groups/${id}`, [addMembers(['gone']), removeMembers([a])]));
  expect([warning(), await client.members(id)]).toEqual([expect.stringContaining('"gone"'), []]);
  await client.ok(client.patch(`/Groups/${id}`, [addMembers(['gone']), { op: 'add', path: 'externalId', value: 'x' }]));
});

test("members.display is the member's current name, on request and in filters", async () => {
  const [a, b, c] = await client.users(3, (n) => ({ userName: `shown${n}`, displayName: ['Ann', 'Bo'][n] }));
  const { id, members } = await client.group([a, b, c]);
  expect(members.map(({ display }) => display)).toEqual([undefined, undefined, undefined]);
  const [listed] = (
    await client.ok(client.search('/Groups', { filter: 'members.display eq "bo"', attributes: 'members.display' }))
  ).Resources;
  expect(listed.members.map(({ display }) => display).sort()).toEqual(['Ann', 'Bo', 'shown2']);
  const remove = (filter) => client.ok(client.patch(`/Groups/${id}`, { op: 'remove', path: `members[${filter}]` }));
  await remove('display eq "Nobody"');
  expect(warning()).toMatch(/none was removed/);
  await remove('display eq "Ann"');
  await remove(`value eq "${b}" and display eq "Stale"`);
  expect(await client.members(id)).toEqual([c]);
});

test('a token works without its scheme and with it twice, and slashes may be doubled', async () => {
  for (const Authorization of [client.token, `Bearer Bearer ${client.token}`])
    expect((await client.get('/Users', { Authorization })).status).toBe(200);
  const { id } = await client.user();
  expect(
    await client.ok(client.patch(`//Users//${id}`, { op: 'replace', path: 'active', value: false })),
  ).toMatchObject({ active: false, meta: { location: `${client.baseUrl}/Users/${id}` } });
  expect([await client.delete('//Users'), await client.get('//Printers')]).toMatchObject([refusal(405), refusal(404)]);
});
