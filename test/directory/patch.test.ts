import fc from 'fast-check';
import { ENTERPRISE, refusal, times, USER } from '../support/client.js';
import { isWrite } from '../support/requests.js';
import { useService } from '../support/service.js';

const service = useService();
let client;
beforeAll(async () => {
  client = await service.realm();
});

const work = { type: 'work', value: 'w@example.com', primary: true };
const home = { type: 'home', value: 'h@example.com', display: 'Home' };
const manager = { value: 'm1', displayName: 'Old boss' };
const start = {
  active: false,
  title: 'Pilot',
  name: { givenName: 'Nora', familyName: 'Vale' },
  emails: [work, home],
  [ENTERPRISE]: { department: 'Docks', manager },
};
const attributesOf = ({ schemas, id, meta, userName, ...attributes }) => attributes;

test.each([
  ['add sets a single value', { op: 'add', path: 'title', value: 'Mate' }, { title: 'Mate' }],
  [
    'any letter case',
    { OP: 'REPLACE', Path: 'NAME.GIVENNAME', Value: 'N' },
    { name: { givenName: 'N', familyName: 'Vale' } },
  ],
  ['a URN-prefixed path', { op: 'replace', path: `${USER.toLowerCase()}:title`, value: 'Mate' }, { title: 'Mate' }],
  [
    'a complex value merges',
    { op: 'replace', path: 'name', value: { GivenName: null, middleName: 'J' } },
    { name: { familyName: 'Vale', middleName: 'J' } },
  ],
  ['"" clears a complex value', { op: 'replace', path: 'name', value: '' }, { name: undefined }],
  ['null unsets', { op: 'replace', value: { title: null, emails: null } }, { title: undefined, emails: undefined }],
  [
    'null keeps active',
    [
      { op: 'replace', path: 'active', value: null },
      { op: 'add', value: { active: null } },
    ],
    {},
  ],
  ['remove keeps active', { op: 'remove', path: 'active' }, {}],
  [
    'a one-element array for a single value',
    { op: 'Replace', path: 'active', value: [{ $ref: null, value: 'True' }] },
    { active: true },
  ],
  [
    'removing what is unset',
    [
      { op: 'remove', path: 'nickName' },
      { op: 'remove', path: 'ims[type eq "aim"].value' },
    ],
    {},
  ],
  [
    'unknown attributes',
    [
      { op: 'add', path: 'shoe[size gt 3].x', value: 1 },
      { op: 'replace', path: 'urn:ietf:params:scim:schemas:core:2.0:Group:active', value: true },
      { op: 'add', path: 'emails[type eq "x"].shoe', value: 1 },
    ],
    {},
  ],
  [
    'the password and schemas',
    [
      { op: 'replace', path: 'password', value: 'x' },
      { op: 'add', path: 'schemas', value: [ENTERPRISE] },
    ],
    {},
  ],
  [
    'read-only keys without a path',
    { op: 'replace', value: { id: 'x', meta: { version: 'y' }, groups: [{ value: 'z' }] } },
    {},
  ],
  [
    'a read-only path that changes nothing',
    [
      { op: 'replace', path: 'groups', value: [] },
      { op: 'remove', path: 'groups' },
      { op: 'add', path: 'meta.resourceType', value: 'User' },
    ],
    {},
  ],
  [
    'add appends',
    { op: 'add', path: 'emails', value: { value: 'n@example.com' } },
    { emails: [work, home, { value: 'n@example.com' }] },
  ],
  ['add of a present value', { op: 'add', path: 'emails', value: [{ type: 'home', value: home.value }] }, {}],
  [
    'a new primary',
    { op: 'add', path: 'emails', value: [{ value: 'n', Primary: 'True' }] },
    { emails: [{ ...work, primary: false }, home, { value: 'n', primary: true }] },
  ],
  [
    'the last of two primaries',
    {
      op: 'add',
      path: 'roles',
      value: [
        { value: 'a', primary: true },
        { value: 'b', primary: true },
      ],
    },
    {
      roles: [
        { value: 'a', primary: false },
        { value: 'b', primary: true },
      ],
    },
  ],
  [
    'primary by filter',
    { op: 'replace', path: 'emails[type eq "HOME"].primary', value: true },
    {
      emails: [
        { ...work, primary: false },
        { ...home, primary: true },
      ],
    },
  ],
  ['replace of all values', { op: 'replace', path: 'emails', value: [null, home] }, { emails: [home] }],
  [
    'replace of one element',
    { op: 'replace', path: 'emails[type eq "home"]', value: { value: 'n' } },
    { emails: [work, { type: 'home', value: 'n' }] },
  ],
  [
    'add to one element',
    { op: 'add', path: 'emails[type eq "home"]', value: { value: 'n' } },
    { emails: [work, { ...home, value: 'n' }] },
  ],
  [
    'overwriting what the filter tests',
    { op: 'replace', path: `emails[value eq "${home.value}"].value`, value: 'n' },
    { emails: [work, { ...home, value: 'n' }] },
  ],
  [
    'a sub-attribute of every element',
    { op: 'remove', path: 'emails.type' },
    {
      emails: [
        { ...work, type: undefined },
        { ...home, type: undefined },
      ],
    },
  ],
  [
    'no match creates',
    ['locality', 'region'].map((sub) => ({
      op: 'replace',
      path: `addresses[type eq "work" and primary eq true].${sub}`,
      value: 'L',
    })),
    { addresses: [{ type: 'work', primary: true, locality: 'L', region: 'L' }] },
  ],
  ['a filter without a value', { op: 'add', path: 'roles[value eq "a]b"]' }, { roles: [{ value: 'a]b' }] }],
  [
    'a filter as a key',
    { op: 'replace', value: { 'emails[type eq "home"].value': 'n' } },
    { emails: [work, { ...home, value: 'n' }] },
  ],
  ['remove by filter', { op: 'remove', path: 'emails[value sw "w" or type eq "other"]' }, { emails: [home] }],
  [
    'remove by value',
    { op: 'remove', path: 'emails', value: [{ value: 'H@example.com', display: 'Other' }] },
    { emails: [work] },
  ],
  ['remove by an empty list', { op: 'remove', path: 'emails', value: [] }, {}],
  [
    'the bare extension URN',
    { op: 'replace', path: ENTERPRISE, value: { division: 'E', 'manager.displayName': 'B' } },
    { [ENTERPRISE]: { department: 'Docks', division: 'E', manager: { value: 'm1', displayName: 'B' } } },
  ],
  ['the core URN as a key', { op: 'replace', value: { [USER]: { title: 'Mate' } } }, { title: 'Mate' }],
  [
    'a new manager',
    { op: 'replace', path: 'manager', value: 'm2' },
    { [ENTERPRISE]: { department: 'Docks', manager: { value: 'm2' } } },
  ],
  ['an empty id', { op: 'replace', path: 'manager.value', value: '' }, { [ENTERPRISE]: { department: 'Docks' } }],
  [
    'a manager with an empty id',
    { op: 'replace', path: 'manager', value: { value: '', displayName: '' } },
    { [ENTERPRISE]: { department: 'Docks' } },
  ],
  [
    'a filter on the manager',
    { op: 'remove', path: `${ENTERPRISE}:manager[value eq "m1"]` },
    { [ENTERPRISE]: { department: 'Docks' } },
  ],
  [
    'emptying the extension',
    [
      { op: 'remove', path: 'department' },
      { op: 'replace', path: 'manager', value: '' },
    ],
    { [ENTERPRISE]: undefined },
  ],
])('%s, and a repeat writes nothing', async (_, operations, changed) => {
  const { id } = await client.user(start);
  const reply = await client.ok(client.patch(`/Users/${id}`, operations));
  expect(attributesOf(reply)).toEqual({ ...start, ...changed });
  expect(reply.schemas).toEqual(reply[ENTERPRISE] ? [USER, ENTERPRISE] : [USER]);
  const { calls } = await service.wire.record(() => client.ok(client.patch(`/Users/${id}`, operations)));
  // A request with a warning is still counted among the realm's problems.
  expect(calls.filter((call) => isWrite(call) && !call.input.Key?.pk.S.startsWith('problems:'))).toEqual([]);
  expect(await client.read(`/Users/${id}`)).toEqual(reply);
});

test.each([
  [{ op: 'move', path: 'title' }, 'invalidSyntax'],
  [{ op: 'remove' }, 'noTarget'],
  [{ op: 'replace', path: 'title' }, 'invalidValue'],
  [{ op: 'replace', value: false }, 'invalidValue'],
  [{ op: 'replace', path: 'active', value: 2 }, 'invalidValue'],
  [{ op: 'replace', path: 'title', value: ['a', 'b'] }, 'invalidValue'],
  [{ op: 'replace', path: 'userName', value: null }, 'invalidValue'],
  [{ op: 'remove', path: 'userName' }, 'mutability'],
  [{ op: 'replace', path: 'id', value: 'x' }, 'mutability'],
  [{ op: 'remove', path: 'meta.created' }, 'mutability'],
  [{ op: 'add', path: 'groups', value: [{ value: 'x' }] }, 'mutability'],
  [{ op: 'replace', path: 'emails[type sw "x"].value', value: 'n' }, 'noTarget'],
  [{ op: 'add', path: 'emails[type eq "a" and type eq "b"].value', value: 'n' }, 'noTarget'],
  [{ op: 'remove', path: 'emails[type eq "work"' }, 'invalidPath'],
  [{ op: 'remove', path: 'name..givenName' }, 'invalidPath'],
  [{ op: 'remove', path: 'title eq "x"' }, 'invalidPath'],
  [{ op: 'remove', path: 'emails[type is "work"]' }, 'invalidFilter'],
])('%j is refused with %s, and undoes the operation before it', async (operation, scimType) => {
  const user = await client.user(start);
  expect(
    await client.patch(`/Users/${user.id}`, [{ op: 'add', path: 'nickName', value: 'N' }, operation]),
  ).toMatchObject(refusal(400, scimType));
  expect(await client.read(`/Users/${user.id}`)).toEqual(user);
});

test('operations that would visit too many values are refused by name', async () => {
  const { id } = await client.user({ roles: times(5_000, String) });
  expect(
    await client.patch(`/Users/${id}`, { op: 'remove', path: 'roles', value: times(5_000, (n) => `x${n}`) }),
  ).toMatchObject(refusal(400, 'tooMany'));
});

test('a PUT replaces, but reactivates no one by omission', async () => {
  const { id } = await client.user(start);
  for (const active of [undefined, null]) {
    expect(attributesOf(await client.ok(client.put(`/Users/${id}`, { userName: id, id: 'other', active })))).toEqual({
      active: false,
    });
  }
});

test('names are unique whatever their case or Unicode form, and come back as sent', async () => {
  const { id } = await client.user({ userName: 'Zoe\u0308', externalId: 'same' });
  const other = await client.user({ externalId: 'same' });
  expect(await client.post('/Users', { userName: 'ZOË' })).toMatchObject(refusal(409, 'uniqueness'));
  expect(await client.patch(`/Users/${other.id}`, { op: 'replace', path: 'userName', value: 'zoë' })).toMatchObject(
    refusal(409, 'uniqueness'),
  );
  expect((await client.read(`/Users/${id}`)).userName).toBe('Zoe\u0308');
  expect((await client.ok(client.put(`/Users/${id}`, { userName: 'ZOË' }))).userName).toBe('ZOË');
  expect((await client.group([], { displayName: 'zoë' })).displayName).toBe('zoë');
});

test('a failed PATCH changes nothing, and a successful one is what is read back', async () => {
  const { id } = await client.user(start);
  const operation = fc.record({
    op: fc.constantFrom('add', 'remove', 'replace'),
    path: fc.constantFrom(
      'title',
      'active',
      'id',
      'name',
      'name.givenName',
      'emails',
      'emails[type eq "work"].value',
      'emails[value co "z"]',
      'manager',
      'externalId',
    ),
    value: fc.constantFrom('a', 'True', null, '', { value: 'z' }, [work], { givenName: 'G' }),
  });
  const statuses = new Set();
  await fc.assert(
    fc.asyncProperty(fc.array(operation, { minLength: 1, maxLength: 3 }), async (operations) => {
      const before = await client.read(`/Users/${id}`);
      const { status, body } = await client.patch(`/Users/${id}`, operations);
      statuses.add(status);
      expect(await client.read(`/Users/${id}`)).toEqual(status === 200 ? body : before);
    }),
    { seed: 3, numRuns: 100 },
  );
  expect(statuses).toEqual(new Set([200, 400]));
  await service.settle(client);
});
