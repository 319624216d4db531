import fc from 'fast-check';
import { ENTERPRISE, GROUP, idsOf, times, USER } from '../support/client.js';
import { useService } from '../support/service.js';
import { roundTrip } from '../support/transfer.js';

const service = useService();
const DEPOT = 'urn:example:depot';
const ENTRA = 'urn:ietf:params:scim:schemas:extension:depot:2.0:User';
let client;
beforeEach(async () => {
  client = await service.realm();
});
const lastLog = () => service.logs.findLast(({ operation }) => operation !== 'authorize');

async function patched(stored, operations) {
  const { id } = await client.user(stored);
  const first = await client.ok(client.patch(`/Users/${id}`, operations));
  expect(await client.ok(client.patch(`/Users/${id}`, operations))).toEqual(first);
  const { schemas, id: _, userName, meta, active, ...rest } = await client.read(`/Users/${id}`);
  expect(schemas).toEqual([USER, ...Object.keys(rest).filter((key) => key.startsWith('urn:'))]);
  return rest;
}

const badges = [
  { type: 'door', value: 'D1' },
  { type: 'car', value: 'C1', level: 2 },
];
test.each([
  ['a path', {}, { op: 'Add', path: `${ENTRA}:site`, value: 'N12' }, { [ENTRA]: { site: 'N12' } }],
  ['a flat key', {}, { op: 'replace', value: { [`${DEPOT}:floor`]: 3 } }, { [DEPOT]: { floor: 3 } }],
  [
    'the bare URN',
    { [DEPOT]: { a: 1 } },
    { op: 'replace', path: DEPOT, value: { b: [1] } },
    { [DEPOT]: { a: 1, b: [1] } },
  ],
  [
    'an object under a known URN',
    { [DEPOT]: { a: 1 } },
    { op: 'add', path: `${DEPOT}:desk`, value: { row: 1 } },
    { [DEPOT]: { a: 1, desk: { row: 1 } } },
  ],
  [
    "an object under Entra ID's URN",
    {},
    { op: 'add', path: `${ENTRA}:desk`, value: { row: 1 } },
    { [ENTRA]: { desk: { row: 1 } } },
  ],
  [
    'a sub-attribute',
    { [DEPOT]: { desk: { row: 1 } } },
    { op: 'add', path: `${DEPOT}:DESK.seat`, value: 2 },
    { [DEPOT]: { desk: { row: 1, seat: 2 } } },
  ],
  [
    'another letter case',
    { [DEPOT]: { Site: 'a' } },
    { op: 'replace', path: `${DEPOT.toUpperCase()}:sITE`, value: 'b' },
    { [DEPOT]: { Site: 'b' } },
  ],
  [
    'a name with a dot',
    { [DEPOT]: { 'a.b': 1 } },
    { op: 'replace', path: `${DEPOT}:a.b`, value: 2 },
    { [DEPOT]: { 'a.b': 2 } },
  ],
  [
    'a name with a space',
    {},
    { op: 'add', path: `${DEPOT}:Cost Centre`, value: '7' },
    { [DEPOT]: { 'Cost Centre': '7' } },
  ],
  [
    'adding to a list',
    { [DEPOT]: { tags: ['a'] } },
    { op: 'add', path: `${DEPOT}:tags`, value: ['a', 'b'] },
    { [DEPOT]: { tags: ['a', 'b'] } },
  ],
  [
    'removing from a list',
    { [DEPOT]: { tags: ['a', 'b'] } },
    { op: 'remove', path: `${DEPOT}:tags`, value: ['a'] },
    { [DEPOT]: { tags: ['b'] } },
  ],
  [
    'a filter on simple values',
    { [DEPOT]: { tags: ['a', 'b'] } },
    { op: 'remove', path: `${DEPOT}:tags[value eq "b"]` },
    { [DEPOT]: { tags: ['a'] } },
  ],
  [
    'a value filter',
    { [DEPOT]: { badges } },
    { op: 'replace', path: `${DEPOT}:badges[LEVEL gt 1].VALUE`, value: 'C2' },
    { [DEPOT]: { badges: [badges[0], { ...badges[1], value: 'C2' }] } },
  ],
  [
    'a filter without a match',
    {},
    { op: 'add', path: `${DEPOT}:badges[level eq 2].value`, value: 'x' },
    { [DEPOT]: { badges: [{ level: 2, value: 'x' }] } },
  ],
  [
    "an element's value",
    { [DEPOT]: { badges } },
    { op: 'remove', path: `${DEPOT}:badges[type eq "car"].value` },
    { [DEPOT]: { badges: [badges[0]] } },
  ],
  [
    'removing another value',
    { [DEPOT]: { a: 1 } },
    { op: 'remove', path: `${DEPOT}:a`, value: 2 },
    { [DEPOT]: { a: 1 } },
  ],
  ['removing the last attribute', { [DEPOT]: { a: 1 } }, { op: 'remove', path: `${DEPOT}:a` }, {}],
  ['removing the extension', { [DEPOT]: { a: 1, b: 2 } }, { op: 'remove', path: DEPOT }, {}],
  ['null', { [DEPOT]: { a: 1, b: 2 } }, { op: 'replace', value: { [DEPOT]: { a: null } } }, { [DEPOT]: { b: 2 } }],
  ['JSON text for the extension', {}, { op: 'add', path: ENTRA, value: '{"a":1}' }, { [ENTRA]: { a: 1 } }],
  [
    'an old URN',
    {},
    { op: 'add', value: { 'urn:scim:schemas:extension:enterprise:1.0': { division: 'x', odd: 1 } } },
    { [ENTERPRISE]: { division: 'x' } },
  ],
  [
    'passwords',
    { [DEPOT]: { Password: 'x', a: [{ password: 'x', b: 1 }] } },
    { op: 'add', path: `${DEPOT}:PASSWORD`, value: 'x' },
    { [DEPOT]: { a: [{ b: 1 }] } },
  ],
  [
    'a broken filter',
    { [DEPOT]: { badges } },
    [
      { op: 'remove', path: `${DEPOT}:badges[type]` },
      { op: 'add', path: 'title', value: 'x' },
    ],
    { [DEPOT]: { badges }, title: 'x' },
  ],
])('PATCH: %s', async (_, stored, operations, expected) => {
  expect(await patched(stored, operations)).toEqual(expected);
});

test('groups keep extensions too, in Bulk as well', async () => {
  const { Operations } = await client.ok(
    client.bulk([{ method: 'POST', path: '/Groups', data: { displayName: 'a', [DEPOT]: { gid: 7 } } }]),
  );
  expect(await client.read(Operations[0].location.replace(client.baseUrl, ''))).toMatchObject({
    schemas: [GROUP, DEPOT],
    [DEPOT]: { gid: 7 },
  });
});

test('filters, sorting and attributes go by the type of each value', async () => {
  const [ten, nine, minus, none] = await client.users(
    4,
    (n) =>
      [
        { [DEPOT]: { floor: 10, remote: true, badges, 'a.b': 'X' }, [`${DEPOT}:hr`]: { grade: 1 } },
        { [DEPOT.toUpperCase()]: { FLOOR: 9, remote: false, tags: ['a', 'b'] } },
        { [DEPOT]: { floor: -2.5 } },
        {},
      ][n],
  );
  for (const [filter, ids] of [
    [`${DEPOT}:floor gt 9`, [ten]],
    [`${DEPOT}:floor le "9"`, [nine, minus]],
    [`${DEPOT}:remote eq "False"`, [nine]],
    [`${DEPOT}:badges[type eq "car" and level eq 2]`, [ten]],
    [`${DEPOT}:badges.type eq "DOOR" and ${DEPOT}:badges eq "d1" and ${DEPOT}:a.b eq "x"`, [ten]],
    [`${DEPOT}:tags eq "b"`, [nine]],
    [`not (${DEPOT} pr)`, [none]],
    [`schemas eq "${DEPOT}:hr"`, [ten]],
    [`${ENTRA}:nothing eq "x" or ${DEPOT}:constructor pr`, []],
  ])
    expect([filter, await client.find('/Users', filter)]).toEqual([filter, ids.sort()]);
  expect((await client.search('/Users', { filter: `${ENTERPRISE}:shoe pr` })).status).toBe(400);
  expect(idsOf(await client.walk('/Users', { sortBy: `${DEPOT}:floor`, count: 1 }))).toEqual([minus, nine, ten, none]);

  expect(await client.read(`/Users/${ten}?attributes=${DEPOT}:Badges.type,${DEPOT}:floor`)).toEqual({
    schemas: [USER, DEPOT],
    id: ten,
    [DEPOT]: { floor: 10, badges: [{ type: 'door' }, { type: 'car' }] },
  });
  expect((await client.read(`/Users/${ten}?excludedAttributes=${DEPOT}`)).schemas).toEqual([USER, `${DEPOT}:hr`]);
});

test('a PUT in another letter case changes nothing, and one without the extension removes it', async () => {
  const user = await client.user({ [DEPOT]: { Desk: [{ Row: 1 }] } });
  const put = (more) => client.ok(client.put(`/Users/${user.id}`, { userName: user.userName, ...more }));
  expect(await put({ [DEPOT.toUpperCase()]: { desk: [{ ROW: 1 }] } })).toEqual(user);
  expect(await put({})).toMatchObject({ schemas: [USER], meta: { version: 'W/"2"' } });
});

test('names and numbers stay as they were written', async () => {
  const custom = '{"__proto__":{"polluted":1},"constructor":"c","a\\u001b[2J":1,"big":12345678901234567890,"n":1.5}';
  const { id } = await client.ok(client.post('/Users', `{"userName":"a","${DEPOT}":${custom}}`));
  await client.ok(client.patch(`/Users/${id}`, { op: 'add', path: `${DEPOT}:__proto__.also`, value: 2 }));
  expect(JSON.stringify((await client.read(`/Users/${id}?excludedAttributes=${DEPOT}:n`))[DEPOT])).toBe(
    '{"__proto__":{"polluted":1,"also":2},"constructor":"c","a\\u001b[2J":1,"big":"12345678901234567890"}',
  );
  expect([{}.polluted, {}.also]).toEqual([undefined, undefined]);
});

test.each([
  ['one long value', { big: 'x'.repeat(100_000) }, 1],
  ['a long name', { ['n'.repeat(300)]: 1 }, 1],
  ['too many attributes', Object.fromEntries(times(50_000, (n) => [`a${n}`, n])), 1_000],
])('%s is left out with a warning, and the deactivation beside it holds', async (_, value, kept) => {
  const { id } = await client.user({ title: 'x'.repeat(299 * 1024), [DEPOT]: { site: 'N12' } });
  const user = await client.ok(
    client.patch(`/Users/${id}`, { op: 'replace', value: { [DEPOT]: value, [`${USER}:active`]: false } }),
  );
  expect([user.active, user[DEPOT].site, Object.keys(user[DEPOT]).length]).toEqual([false, 'N12', kept]);
  expect(lastLog().warning).toMatch(/urn:example:depot:.*limits/);
});

test('the largest resource can be stored, changed and deleted', async () => {
  const { id, [DEPOT]: custom } = await client.user({
    title: 'x'.repeat(299 * 1024),
    [DEPOT]: { a: 'x'.repeat(79 * 1024) },
  });
  expect(custom.a).toHaveLength(79 * 1024);
  await client.ok(client.patch(`/Users/${id}`, { op: 'replace', path: 'active', value: false }));
  await client.ok(client.delete(`/Users/${id}`));
});

test('what is ignored is named and counted, without its value', async () => {
  const { id } = await client.user({
    shoe: 'size-44',
    password: 'x',
    absent: null,
    name: { nick: 'size-44' },
    emails: [{ value: 'a', odd: 1 }],
  });
  expect(lastLog()).toMatchObject({
    level: 'WARN',
    AttributesIgnored: 3,
    warning: expect.stringContaining('"shoe", "name.nick", "emails.odd"'),
  });
  await client.ok(client.patch(`/Users/${id}`, { op: 'remove', path: 'emials[value eq "size-44"].type' }));
  expect(lastLog().warning).toContain('"emials[…].type"');
  expect(JSON.stringify(service.logs)).not.toContain('size-44');
  await client.ok(client.put(`/Users/${id}`, await client.read(`/Users/${id}`)));
  expect(lastLog().warning).toBeUndefined();
});

test('the basic profile keeps no extension and reads no number as text', async () => {
  const basic = await service.realm({ profile: 'basic' });
  expect(Object.keys(await basic.user({ displayName: 'a', [DEPOT]: { a: 1 } })).sort()).toEqual([
    'displayName',
    'id',
    'meta',
    'schemas',
    'userName',
  ]);
  expect((await basic.post('/Users', { userName: 'b', displayName: 7 })).status).toBe(400);
});

test('any extension comes back as sent, a PUT of it changes nothing, and it survives export and import', async () => {
  const name = fc.oneof(
    fc.constantFrom('__proto__', 'a.b', 'value', 'primary', 'urn:x:y', 'a[0]', 'members', 'manager', '\u0000'),
    fc.stringMatching(/^[a-z]{1,6}$/),
  );
  const objectOf = (values) =>
    fc
      .uniqueArray(fc.tuple(name, values), { minLength: 1, maxLength: 4, selector: ([key]) => key })
      .map(Object.fromEntries);
  const { value } = fc.letrec((tie) => ({
    value: fc.oneof(
      { maxDepth: 3 },
      fc.oneof(fc.string(), fc.boolean(), fc.integer(), fc.double({ min: 0.001, max: 1e30, noNaN: true })),
      fc.array(tie('value'), { minLength: 1, maxLength: 3 }),
      objectOf(tie('value')),
    ),
  }));
  await fc.assert(
    fc.asyncProperty(
      fc.constantFrom(DEPOT, ENTRA, 'urn:x', 'urn:x:1.0:Thing'),
      objectOf(value),
      async (urn, custom) => {
        const user = await client.user({ [urn]: custom });
        expect(JSON.stringify(user[urn])).toBe(JSON.stringify(custom));
        expect(JSON.stringify(await client.ok(client.put(`/Users/${user.id}`, user)))).toBe(JSON.stringify(user));
      },
    ),
    { seed: 7643, numRuns: 60 },
  );
  const { before, after, report } = await roundTrip(service, client);
  expect([after, report]).toEqual([before, { created: 60, updated: 0, unchanged: 0, memberships: 0, problems: [] }]);
});
