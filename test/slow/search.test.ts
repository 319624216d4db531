import fc from 'fast-check';
import { bindFilter } from '../../functions/shared/scim/filter/bind.js';
import { matches } from '../../functions/shared/scim/filter/evaluate.js';
import { parseFilter } from '../../functions/shared/scim/filter/parse.js';
import { profiles } from '../../functions/shared/scim/profile.js';
import { idsOf, refusal, times } from '../support/client.js';
import { stopClock, taking } from '../support/clock.js';
import { laggingIndex, once, seeded, shortPages, unprocessed, when } from '../support/faults.js';
import { seedUsers } from '../support/seed.js';
import { useService } from '../support/service.js';

const service = useService();

describe('in a realm of 40 users and 6 groups', () => {
  let client;
  let users;
  let groups;
  beforeAll(async () => {
    client = await service.realm();
    const random = seeded(1);
    const ids = await client.users(40, (n) => ({
      userName: `${['al', 'Al', 'Bé', 'c'][n % 4]}${n}`,
      externalId: ['x', 'X', undefined][n % 3],
      title: n % 5 ? `T${n % 7}` : undefined,
      active: n % 2 === 0,
      emails: random.some(
        [
          { value: 'z@x', type: 'home' },
          { value: `M${n % 6}@x`, type: 'work', primary: true },
        ],
        0.7,
      ),
    }));
    for (let n = 0; n < 6; n++)
      ids.push(
        (await client.group(random.some(ids, n / 8), { displayName: `g${n}`, externalId: n % 2 ? 'x' : undefined })).id,
      );
    users = (await client.read('/Users')).Resources;
    groups = (await client.read('/Groups')).Resources;
  });

  test.each(['User', 'Group'])(
    'a search of %ss equals evaluating the filter on each, by index and by cursor',
    async (type) => {
      const all = type === 'User' ? users : groups;
      const someIds = (list) => [...idsOf(list.slice(0, 6)), 'none', 'no#id'];
      const terms = (patterns, values) =>
        fc
          .tuple(fc.constantFrom(...patterns), fc.constantFrom(...values))
          .map(([pattern, value]) => pattern.replace('?', JSON.stringify(value)));
      const term = fc.oneof(
        terms(['id eq ?', 'id ne ?'], someIds(all)),
        terms(['externalId eq ?', 'externalId ne ?'], ['x', 'X', '']),
        ...(type === 'User'
          ? [
              terms(
                ['userName eq ?', 'userName ne ?', 'userName sw ?', 'userName gt ?'],
                ['AL', 'al1', 'bé2', 'BE\u0301', 'c3', ''],
              ),
              terms(
                [
                  'emails eq ?',
                  'emails.value eq ?',
                  'emails[type eq "work" and value eq ?]',
                  'emails[value eq ? or type eq "home"]',
                ],
                ['m1@X', 'z@x', 'none'],
              ),
              terms(['groups eq ?', 'groups[value eq ?]', 'groups.value ne ?'], someIds(groups)),
              fc.constantFrom('active eq true', 'title pr', 'groups pr', 'groups.display eq "G3"'),
              terms(
                ['meta.lastModified gt ?', 'meta.lastModified le ?', 'meta[created ge ?]'],
                users.map(({ meta }) => meta.lastModified),
              ),
            ]
          : [
              terms(['displayName eq ?', 'displayName ne ?', 'displayName sw ?'], ['G', 'g2', 'h']),
              terms(
                [
                  'members eq ?',
                  'members[value eq ? and type eq "User"]',
                  'members.value ne ?',
                  'members[not (value eq ?)]',
                ],
                [...someIds(users), groups[0].id],
              ),
              fc.constantFrom('members pr', 'members.type eq "Group"'),
            ]),
      );
      const { filter } = fc.letrec((tie) => ({
        filter: fc.oneof(
          { maxDepth: 2 },
          term,
          fc
            .tuple(tie('filter'), fc.constantFrom('and', 'or', 'and not'), tie('filter'))
            .map(([a, join, b]) => `(${a}) ${join} (${b})`),
        ),
      }));
      await fc.assert(
        fc.asyncProperty(filter, async (text) => {
          const bound = bindFilter(parseFilter(text), profiles.standard.types[type]);
          const expected = all.filter((resource) => matches(bound, resource));
          const byId = (list) => [...list].sort((a, b) => (a.id < b.id ? -1 : 1));
          const { Resources, totalResults } = await client.ok(client.search(`/${type}s`, { filter: text }));
          expect([byId(Resources), totalResults]).toEqual([byId(expected), expected.length]);
          expect(idsOf(await client.walk(`/${type}s`, { filter: text, count: 17, attributes: 'id' }))).toEqual(
            idsOf(Resources),
          );
        }),
        { seed: 9865, numRuns: 90 },
      );
    },
  );

  const more = [{ filter: 'userName ne "c3"' }, { sortBy: 'userName' }, { sortBy: 'title', sortOrder: 'descending' }];
  test.each([{}, { filter: 'active eq true' }, ...more])(
    'pages of %j are full and exact, also when DynamoDB answers in pieces',
    async (query) => {
      const { Resources: whole } = await client.ok(client.search('/Users', query));
      expect(whole.length).toBeGreaterThanOrEqual(20);
      await service.wire.with([shortPages(5), unprocessed], async () => {
        for (let startIndex = 1; startIndex <= 43; startIndex += 7) {
          const page = await client.ok(client.search('/Users', { ...query, startIndex, count: 7 }));
          expect([page.totalResults, page.startIndex, page.Resources]).toEqual([
            whole.length,
            startIndex,
            whole.slice(startIndex - 1, startIndex + 6),
          ]);
        }
        expect(await client.walk('/Users', { ...query, count: 9 })).toEqual(whole);
      });
    },
  );

  test('sorting ignores case, takes the primary value, and puts missing values last', async () => {
    const sorted = async (query, pick) => (await client.ok(client.search('/Users', query))).Resources.map(pick);
    const names = users.map(({ userName }) => userName.toLowerCase()).sort();
    const name = ({ userName }) => userName.toLowerCase();
    expect(await sorted({ sortBy: 'USERNAME' }, name)).toEqual(names);
    expect(await sorted({ sortBy: 'userName', sortOrder: 'Descending' }, name)).toEqual(names.toReversed());
    expect(await sorted({ sortBy: 'userName', filter: 'id pr' }, name)).toEqual(names);
    const email = ({ emails }) => emails?.at(-1).value.toLowerCase();
    expect(await sorted({ sortBy: 'emails' }, email)).toEqual(users.map(email).sort());
    expect(await sorted({ sortBy: 'meta.created' }, ({ meta }) => meta.created)).toEqual(
      users.map(({ meta }) => meta.created).sort(),
    );
    for (const sortBy of ['shoe', 'name', 'groups.display'])
      expect(await client.search('/Users', { sortBy })).toMatchObject(refusal(400, 'invalidValue'));
  });

  test('the base URL searches users and groups together', async () => {
    const everything = [...users, ...groups];
    expect(await client.read('?startIndex=39&count=4')).toMatchObject({
      totalResults: 46,
      Resources: everything.slice(38, 42),
    });
    expect(await client.walk('/', { count: 20 })).toEqual(everything);
    const found = await client.ok(
      client.post('/.search', { filter: 'userName eq "c3" or displayName eq "g1"', sortBy: 'displayName' }),
    );
    expect(found.Resources).toMatchObject([{ displayName: 'g1' }, { userName: 'c3' }]);
    expect(await client.find('', 'meta.resourceType eq "Group"')).toEqual(idsOf(groups).sort());
    expect(await client.ok(client.post('/Groups/.search', { COUNT: 2, startIndex: '2', filter: null }))).toMatchObject({
      Resources: groups.slice(1, 3),
    });
  });

  test('a cursor works only for its own realm and query', async () => {
    const query = { filter: 'active eq true', count: 3 };
    const { nextCursor: cursor } = await client.ok(client.search('/Users', { ...query, cursor: '' }));
    expect(cursor).toMatch(/^[\w.~-]+$/);
    const other = await service.realm();
    for (const request of [
      other.search('/Users', { ...query, cursor }),
      client.search('/Users', { cursor }),
      client.search('', { ...query, cursor }),
      client.search('/Users', { ...query, sortBy: 'title', cursor }),
      client.search('/Users', { ...query, cursor: cursor.replace(/.$/, '~') }),
    ]) {
      expect(await request).toMatchObject(refusal(400, 'invalidCursor'));
    }
    expect((await client.ok(client.post('/Users/.search', { ...query, cursor }))).Resources).toHaveLength(3);
  });

  test('a scan that outlasts its request is refused, and a cursor then gets through', async () => {
    // A filter that the function has not met, and so cannot remember.
    const filter = 'active eq true and id pr';
    const expected = await client.find('/Users', 'active eq true');
    stopClock();
    service.timeouts['users/search'] = 700_000;
    // Each call takes 40 s, so the 14 calls of this scan cannot fit in the 400 s for work.
    const slow = when(({ function: name }) => name === 'users/search', taking(40_000));
    // The buckets' counts always fit in one page. In short ones they would use up the time before the scan began.
    const shortScan = when(
      ({ input }) => !input.ExpressionAttributeValues?.[':prefix']?.S.startsWith('COUNT#'),
      shortPages(3),
    );
    await service.wire.with([shortScan, slow], async () => {
      expect(await client.search('/Users', { filter })).toMatchObject(refusal(400, 'tooMany', /cursor/));
      expect(idsOf(await client.walk('/Users', { filter, attributes: 'id' })).sort()).toEqual(expected);
    });
  });
});

test.each([{}, { filter: 'userName sw "u"' }, { filter: 'active ne false' }])(
  'a walk of %j meets each lasting user once, whatever comes and goes',
  async (query) => {
    const client = await service.realm();
    const lasting = await client.users(15);
    const passing = await client.users(15);
    const seen = idsOf(
      await client.walk('/Users', { ...query, count: 4 }, async ({ Resources }) => {
        for (const id of [...idsOf(Resources).filter((each) => passing.includes(each)), passing.pop()])
          await client.delete(`/Users/${id}`);
        for (const id of idsOf(Resources))
          await client.patch(`/Users/${id}`, { op: 'replace', path: 'userName', value: `uz${id}` });
        await client.user();
      }),
    );
    expect(seen.filter((id) => lasting.includes(id)).sort()).toEqual(lasting.sort());
  },
);

test('a client sees its own writes while the index lags', async () => {
  const client = await service.realm();
  const [old, other] = await client.users(2, (n) => ({ userName: `old${n}` }));
  const look = () =>
    Promise.all(
      ['eq "old0"', 'eq "new"', 'ne "new"', 'sw "old"'].map((test) => client.find('/Users', `userName ${test}`)),
    );
  await service.wire.with(laggingIndex(), async () => {
    await look();
    await client.read('/Users?sortBy=userName');
    await client.ok(client.put(`/Users/${old}`, { userName: 'new' }));
    expect(await look()).toEqual([[], [old], [other], [other]]);
    expect(idsOf((await client.read('/Users?sortBy=userName')).Resources)).toEqual([other]);
  });
});

test('a page over 6 MB is shortened, and paging still reaches everyone', async () => {
  const client = await service.realm();
  const ids = await seedUsers(service.db, client.id, 30, () => ({ title: '"'.repeat(140_000) }));
  const page = await client.read('/Users');
  expect(page).toMatchObject({ totalResults: 30, itemsPerPage: 11, Resources: times(11, () => ({})) });
  expect(idsOf(await client.walk('/Users', {})).sort()).toEqual(ids.sort());
  expect((await client.read('/Users?attributes=userName')).Resources).toHaveLength(30);
});

test('a search looks at the time after each megabyte of the users that an index has found', async () => {
  const client = await service.realm();
  const ids = [];
  for (let n = 0; n < 7; n++) ids.push((await client.user({ title: 'x'.repeat(290_000) })).id);
  const query = { filter: `title pr and (${ids.map((id) => `id eq "${id}"`).join(' or ')})`, attributes: 'id' };
  stopClock();
  service.timeouts['users/search'] = 700_000;
  // The reading uses up the 400 s for work.
  const slow = () => once(({ operation }) => operation === 'BatchGetItem', taking(450_000));
  expect(await service.wire.with(slow(), () => client.search('/Users', query))).toMatchObject(refusal(400, 'tooMany'));
  const first = await service.wire.with(slow(), () => client.ok(client.search('/Users', { ...query, cursor: '' })));
  const rest = await client.ok(client.search('/Users', { ...query, cursor: first.nextCursor }));
  expect(first.Resources).toHaveLength(3);
  expect(idsOf([...first.Resources, ...rest.Resources]).sort()).toEqual(ids.sort());
});
