import { randomUUID } from 'node:crypto';
import { historyOf } from '../../functions/shared/feed/history.js';
import { changes } from '../../functions/shared/store/actions.js';
import { append } from '../../functions/shared/store/feed/feed.js';
import { ScimDirectory } from '../../lib/directory/index.js';
import { localClientConfig } from '../../lib/local/table.js';
import { addMembers, refs, refusal, removeMembers, times } from '../support/client.js';
import * as faults from '../support/faults.js';
import { abandonWalks, untilQuiet } from '../support/quiet.js';
import { itemsRead } from '../support/requests.js';
import { keysOf, seedMembers, seedUsers } from '../support/seed.js';
import { useService } from '../support/service.js';

const service = useService({ stream: true });
let client;
let directory;
beforeAll(() => {
  directory = new ScimDirectory({
    tableName: service.tableName,
    url: service.gateway.url,
    dynamodb: localClientConfig(service.endpoint),
  });
});
afterAll(() => directory.destroy());
beforeEach(async () => {
  await service.records();
  service.accessEvents.length = 0;
  client = await service.realm();
});

const setRole = (name, settings) => service.admin.roles.set(client.id, name, settings);
const setActive = (id, value) => client.patch(`/Users/${id}`, { op: 'replace', path: 'active', value });
const change = (group, operation) => client.ok(client.patch(`/Groups/${group}`, operation));
const page = (query) => client.atRealm.get(`/events?${query}`);
const published = () =>
  service.accessEvents.splice(0).flatMap(({ detail }) => (detail.realm === client.id.realm ? detail : []));

/** The details of the events since the last call, once all is quiet. */
async function announced() {
  await untilQuiet(service);
  return published();
}

/** The same as "name: before > after", with "!" for the leaver's lane and "-" for no access. */
async function told() {
  const state = ({ active, roles }) => (active ? `[${roles}]` : `-${roles}`);
  const lines = (await announced()).map(
    (detail) => `${detail.userName}: ${state(detail.previous)} > ${state(detail)}${detail.urgent ? ' !' : ''}`,
  );
  return lines.sort();
}

test("one event tells each change of a person's access, and none comes without a change", async () => {
  const [admins, staff, chess] = [
    await client.group([], { displayName: 'Admins' }),
    await client.group(),
    await client.group(),
  ];
  await setRole('admin', { groups: [admins.id, staff.id] });
  await setRole('billing', { groups: [admins.id], providerRoles: ['Payer'] });
  const { id } = await client.user({ userName: 'nora', externalId: 'n1' });
  const [created] = await announced();
  expect(created).toEqual({
    eventId: expect.any(String),
    tenant: 'acme',
    realm: client.id.realm,
    time: expect.any(String),
    application: 'provider',
    resourceId: id,
    userName: 'nora',
    externalId: 'n1',
    active: true,
    roles: [],
    previous: { active: false, roles: [] },
    gained: [],
    lost: [],
    version: expect.any(Number),
  });

  await change(admins.id, addMembers([id]));
  expect(await announced()).toMatchObject([{ roles: ['admin', 'billing'], version: created.version + 1 }]);
  await change(staff.id, addMembers([id]));
  await change(chess.id, addMembers([id]));
  await client.ok(client.patch(`/Users/${id}`, { op: 'replace', path: 'title', value: 'Boss' }));
  expect(await told()).toEqual([]);
  await client.ok(client.delete(`/Groups/${admins.id}`));
  expect(await told()).toEqual(['nora: [admin,billing] > [admin] !']);
  await client.ok(client.patch(`/Users/${id}`, { op: 'add', path: 'roles', value: [{ value: 'Payer' }] }));
  expect(await told()).toEqual(['nora: [admin] > [admin,billing]']);
  await setActive(id, false);
  expect(await told()).toEqual(['nora: [admin,billing] > - !']);
  await setActive(id, true);
  expect(await told()).toEqual(['nora: - > [admin,billing]']);
  await client.ok(client.delete(`/Users/${id}`));
  const lost = [
    { role: 'admin', groups: [{ id: staff.id, displayName: staff.displayName }] },
    { role: 'billing', groups: [], providerRoles: ['Payer'] },
  ];
  expect(await announced()).toMatchObject([{ userName: 'nora', active: false, roles: [], urgent: true, lost }]);

  const history = await historyOf({ db: service.db, keys: keysOf(client.id) }, id, 100);
  expect(history.filter(({ type }) => type === 'access.changed').slice(0, 1)).toMatchObject([{ lost, gained: [] }]);
  expect(history.findLast(({ gained }) => gained?.length).gained[0]).toEqual({
    role: 'admin',
    groups: [{ id: admins.id, displayName: 'Admins' }],
  });
});

test('a change of a role, of the default or of a nested group is walked, outside the lane and outside changes', async () => {
  const [ann, bo] = await client.users(3, (index) => ({ userName: ['ann', 'bo', 'cy'][index] }));
  const inner = await client.group([ann]);
  const outer = await client.group([bo, inner.id]);
  await change(inner.id, addMembers([outer.id]));
  await announced();

  await setRole('admin', { groups: [outer.id] });
  await service.catchUp();
  expect(published()).toEqual([]);
  await service.invoke('pending', {});
  expect(await told()).toEqual(['ann: [] > [admin]', 'bo: [] > [admin]']);
  await setRole('member', { default: true });
  expect(await told()).toEqual(['cy: [] > [member]']);
  await change(outer.id, removeMembers([inner.id]));
  expect(await told()).toEqual(['ann: [admin] > [member]']);
  await service.admin.roles.delete(client.id, 'admin');
  expect(await told()).toEqual(['bo: [admin] > [member]']);
  expect((await service.items(client, 'access:')).map(({ kind }) => kind)).toEqual(times(3, () => 'access'));
});

test('a large group is walked in pages, and only the first step of its end takes the lane', async () => {
  const users = await seedUsers(service.db, client.id, 140);
  const { id } = await client.group();
  await seedMembers(service.db, client.id, id, users);
  await setRole('staff', { groups: [id] });
  expect((await announced()).map(({ resourceId }) => resourceId).sort()).toEqual(users.toSorted());
  await client.ok(client.delete(`/Groups/${id}`));
  const ended = await announced();
  expect([ended.filter(({ roles }) => roles.length === 0).length, ended.filter(({ urgent }) => urgent).length]).toEqual(
    [users.length, 32],
  );
});

test('of a large change, changes looks only at who leaves, and starts the walks ten at a time', async () => {
  const [leaver, ...joiners] = await seedUsers(service.db, client.id, 12 * 32);
  const { id } = await client.group([leaver]);
  await setRole('staff', { groups: [id] });
  await announced();
  await client.ok(client.put(`/Groups/${id}`, { displayName: 'Staff', members: refs(joiners) }));
  await service.settle(client);
  const records = await service.records();
  const walks = async () => (await service.items(client, 'access:')).filter(({ kind }) => kind === 'walk');
  const startsWalks = ({ input }) => input.TransactItems?.[0].Put?.Item.kind?.S === 'walk';

  // A retry finds some of the walks under way, and must start the others.
  await service.deliver('changes', records.slice(0, records.length / 12));
  const begun = (await walks()).length;
  const { calls } = await service.wire.record(() => service.deliver('changes', records));
  expect([begun > 0 && begun < 10, (await walks()).length, calls.filter(startsWalks).length]).toEqual([true, 12, 3]);
  await service.catchUp();
  expect(published()).toMatchObject([{ resourceId: leaver, roles: [], urgent: true }]);
  await service.invoke('pending', {});
  expect((await announced()).map(({ resourceId }) => resourceId).sort()).toEqual(joiners.toSorted());
});

test('a change that is taken back while it is being announced is corrected', async () => {
  const { id } = await client.user({ userName: 'nora' });
  const group = await client.group();
  await setRole('admin', { groups: [group.id] });
  await announced();
  await change(group.id, addMembers([id]));
  const records = await service.records();
  const held = faults.stall(({ input }) => input.TransactItems?.[0].Put?.Item.kind?.S === 'access');
  await service.wire.with(held, async () => {
    const slow = service.deliver('changes', records);
    await held.reached;
    await change(group.id, removeMembers([id]));
    await service.catchUp();
    held.release();
    await slow;
  });
  expect(await told()).toEqual(['nora: [] > [admin]', 'nora: [admin] > [] !']);
});

test('a look that is overtaken by a later event does not take its version', async () => {
  const { id } = await client.user({ userName: 'nora' });
  const group = await client.group();
  await setRole('admin', { groups: [group.id] });
  await announced();
  await change(group.id, addMembers([id]));
  const records = await service.records();
  const held = faults.stall(({ input }) => input.TransactItems?.[0].Put?.Item.kind?.S === 'access');
  await service.wire.with(held, async () => {
    const slow = service.deliver('changes', records);
    await held.reached;
    await setActive(id, false);
    await service.catchUp();
    held.release();
    await slow;
  });
  expect(await told()).toEqual(['nora: [] > - !']);
  await setActive(id, true);
  expect(await told()).toEqual(['nora: - > [admin]']);
});

test('a loss names the group that gave the role last, though moving there gave no event', async () => {
  const { id } = await client.user();
  const [first, last] = [await client.group([id]), await client.group()];
  await setRole('admin', { groups: [first.id, last.id] });
  await announced();
  await change(last.id, addMembers([id]));
  await change(first.id, removeMembers([id]));
  expect(await told()).toEqual([]);
  await change(last.id, removeMembers([id]));
  expect(await announced()).toMatchObject([{ lost: [{ role: 'admin', groups: [{ id: last.id }] }] }]);
});

test('someone who leaves a group just after it has lost its role is told of, though the walk misses them', async () => {
  const { id } = await client.user({ userName: 'nora' });
  const group = await client.group([id]);
  await setRole('admin', { groups: [group.id] });
  await announced();
  await setRole('admin', {});
  await change(group.id, removeMembers([id]));
  expect(await told()).toEqual(['nora: [admin] > [] !']);
});

test("a new user's first event says that they are new, also if their group's record comes first", async () => {
  const group = await client.group();
  await setRole('admin', { groups: [group.id] });
  await announced();
  const { id } = await client.user({ userName: 'nora' });
  const creation = await service.records();
  await change(group.id, addMembers([id]));
  await service.catchUp();
  await service.deliver('changes', creation);
  expect(await told()).toEqual(['nora: - > [admin]']);
});

test('a damaged user is reported, and holds up nobody', async () => {
  const [broken, sound] = await client.users(2, (index) => ({ userName: `u${index}` }));
  const group = await client.group([broken, sound]);
  await announced();
  await service.db.transact([
    { update: keysOf(client.id).resource('User', broken), with: changes({ attributes: '{' }) },
  ]);
  await setRole('admin', { groups: [group.id] });
  expect(await told()).toEqual(['u1: [] > [admin]']);
  expect(service.logs).toContainEqual(
    expect.objectContaining({ message: 'access not announced', id: broken, EventsSetAside: 1 }),
  );
});

describe('in a realm that a release filled', () => {
  let ann, bo, cy, di, admins, team, chess;
  beforeEach(async () => {
    const names = ['ann', 'bo', 'cy', 'di'];
    [ann, bo, cy, di] = await seedUsers(service.db, client.id, 4, (index) => ({ userName: names[index] }));
    team = (await client.group([cy])).id;
    admins = (await client.group([ann, bo, team])).id;
    chess = (await client.group([ann, di])).id;
    await setRole('admin', { groups: [admins] });
    await service.records();
  });

  test('a leaver gives an event, with what they had', async () => {
    await setActive(ann, false);
    await client.ok(client.delete(`/Users/${bo}`));
    await change(team, removeMembers([cy]));
    await change(chess, removeMembers([di]));
    expect(await told()).toEqual(['ann: [admin] > - !', 'bo: [admin] > - !', 'cy: [admin] > [] !']);
  });

  test('a walk tells only of those whom it changes', async () => {
    await setRole('admin', { groups: [admins, chess] });
    expect(await told()).toEqual(['di: [] > [admin]']);
    await change(admins, removeMembers([team]));
    expect(await told()).toEqual(['cy: [admin] > []']);
  });

  test('someone who gains a role in two ways at once is told of, though each look undoes only one', async () => {
    const { id: leads } = await client.group([]);
    await setRole('admin', { groups: [admins, leads] });
    await service.records();
    await change(admins, addMembers([di]));
    await change(leads, addMembers([di]));
    for (const record of await service.records()) await service.deliver('changes', [record]);
    expect(await announced()).toMatchObject([{ userName: 'di', roles: ['admin'] }]);
  });

  test('the members of a deleted nested group are told of, though what it gave is no longer known', async () => {
    await client.ok(client.delete(`/Groups/${team}`));
    expect(await announced()).toMatchObject([{ userName: 'cy', active: true, roles: [] }]);
  });

  test('announcing tells of everyone, and of a deletion that gave no event', async () => {
    await service.admin.realms.announce(client.id);
    expect(await told()).toEqual([
      'ann: [admin] > [admin]',
      'bo: [admin] > [admin]',
      'cy: [admin] > [admin]',
      'di: [] > []',
    ]);
    await client.ok(client.delete(`/Users/${bo}`));
    await service.records();
    await service.admin.realms.announce(client.id);
    expect(await told()).toEqual([
      'ann: [admin] > [admin]',
      'bo: [admin] > - !',
      'cy: [admin] > [admin]',
      'di: [] > []',
    ]);
  });
});

describe('the feed', () => {
  const typesOf = async (query) => (await client.ok(page(query))).events.map(({ type }) => type);

  test('gives the event only to those who ask, in the order of time, and a cursor holds for any types', async () => {
    const { id } = await client.user();
    await untilQuiet(service);
    const { next } = await client.ok(page('after=now'));
    await client.ok(client.delete(`/Users/${id}`));
    await untilQuiet(service);
    expect([
      await typesOf(''),
      await typesOf('types=access.changed,user.deleted'),
      await typesOf(`types=access.changed&types=user.created&after=${next}`),
      await typesOf('types=user.deleted&limit=1'),
    ]).toEqual([
      ['user.created', 'user.deleted'],
      ['access.changed', 'user.deleted', 'access.changed'],
      ['access.changed'],
      ['user.deleted'],
    ]);

    const types = ['access.changed', 'user.deleted'];
    const items = [];
    for await (const item of directory.events(client.id, { types })) items.push(item);
    for (const [index, { cursor }] of items.entries())
      expect(await typesOf(`types=${types}&after=${cursor}`)).toEqual(items.slice(index + 1).map(({ type }) => type));
    expect([items.length, items.at(-1).cursor]).toEqual([3, await directory.cursor(client.id)]);

    // What a release reads of the partition holds nothing new.
    const released = (await service.items(client, 'feed:')).filter(({ sk }) => /^(PACK|ABOUT)#/.test(sk));
    expect(JSON.stringify(released)).not.toContain('access.changed');
    for (const bad of ['', 'user.deleted,', 'access', 'credential.expired', 'constructor'])
      expect(await page(`types=${bad}`)).toMatchObject(refusal(400, 'invalidValue', /some of: user.created/));
  });

  test('lets a reader of a rare type outlive the events of other types, if it stores the end', async () => {
    const read = (after) => directory.events(client.id, { after, types: ['user.deleted'] }).next();
    const first = await directory.cursor(client.id);
    await client.group();
    await untilQuiet(service);
    const end = await directory.cursor(client.id);
    await service.db.deleteMany((await service.items(client, 'feed:')).filter(({ sk }) => sk.startsWith('PACK#')));
    await expect(read(first)).rejects.toMatchObject({ code: 'gone' });
    expect(await read(end)).toMatchObject({ done: true });
  });

  test('finds a rare type without reading what lies before it', async () => {
    const store = { db: service.db, keys: keysOf(client.id) };
    await client.group();
    await untilQuiet(service);
    const { next } = await client.ok(page('after=now'));
    const add = (type, count) => {
      const addition = {
        mark: randomUUID(),
        types: [type],
        linesThatMayWait: 0,
        events: times(count, () => JSON.stringify({ type, timestamp: '' })),
      };
      return append(store, 'directory', [addition], 600, undefined);
    };
    for (const _ of times(4, String)) await add('user.updated', 600);
    await add('user.deleted', 1);
    for (const _ of times(2, String)) await add('user.updated', 600);
    const { result, calls } = await service.wire.record(() => client.ok(page(`types=user.deleted&after=${next}`)));
    const packs = calls.flatMap(itemsRead).filter(({ events }) => events);
    expect([result.events.length, packs.length]).toEqual([1, 3]);
    expect(await client.ok(page(`types=user.deleted&after=${result.next}`))).toEqual({ events: [], next: result.next });
  });
});

const trial = { seeds: [1, 2, 3, 4], users: 20, rounds: 12 };

test.each(trial.seeds)('with seed %i, the highest version of each user equals access', async (seed) => {
  const random = faults.seeded(seed);
  // Half of the users come from a release, and have had no event.
  const users = [...(await seedUsers(service.db, client.id, trial.users)), ...(await client.users(trial.users))];
  const groups = [];
  for (const share of [0.2, 0.3, 0.5, 0.95]) groups.push((await client.group(random.some(users, share))).id);
  const few = () => [random.pick(users), random.pick(users), ...random.some(groups, 0.15)];
  const ignoringRefusal = (work) => work.catch((error) => expect(error.name).toBe('ScimAdminError'));
  const changeRole = () =>
    ignoringRefusal(
      setRole(random.pick(['a', 'b', 'c']), {
        groups: random.some(groups, 0.3),
        providerRoles: random.some(['P'], 0.3),
        default: random() < 0.25,
      }),
    );
  const moves = [
    changeRole,
    changeRole,
    () => ignoringRefusal(service.admin.roles.delete(client.id, random.pick(['a', 'b', 'c']))),
    async () => users.push((await client.user({ active: random() < 0.8 })).id),
    async () => groups.push((await client.group()).id),
    () => setActive(random.pick(users), random() < 0.5),
    () =>
      client.patch(`/Users/${random.pick(users)}`, {
        op: 'replace',
        path: 'roles',
        value: refs([random.pick(['P', 'Q'])]),
      }),
    () => client.patch(`/Groups/${random.pick(groups)}`, addMembers(few())),
    () => client.patch(`/Groups/${random.pick(groups)}`, addMembers([random.pick(groups)])),
    () => client.patch(`/Groups/${random.pick(groups)}`, removeMembers([...few(), ...random.some(groups, 0.5)])),
    () =>
      client.put(`/Groups/${random.pick(groups)}`, {
        displayName: `G${random()}`,
        members: refs(random.some(users, random.pick([0.05, 0.95]))),
      }),
    () => client.delete(`/Users/${random.pick(users)}`),
    () => random() < 0.4 && client.delete(`/Groups/${random.pick(groups)}`),
  ];
  const isReader = (call) => call.function === 'changes' || call.function === 'pending';
  const inReaders = (share, fault) => faults.when((call) => isReader(call) && random() < share, fault);
  const death = faults.death((call) => isReader(call) && random() < (faults.isTransaction(call) ? 0.06 : 0.002), true);
  let transactions = 0;
  const sureDeath = faults.death((call) => isReader(call) && faults.isTransaction(call) && ++transactions === 9, true);
  const weather = [
    death,
    sureDeath,
    inReaders(0.02, faults.lostReply),
    faults.when((call) => call.function === 'changes' && random() < 0.03, faults.throttle),
    inReaders(0.03, faults.conflict),
    inReaders(0.03, faults.unprocessed),
    inReaders(0.3, faults.shortPages(7)),
    faults.overlapsConflict(2),
  ];

  /** A shard keeps the order of one item. It retries a batch that failed, and repeats some that did not. */
  async function runShard(records) {
    while (records.length > 0) {
      const [{ batchItemFailures } = { batchItemFailures: [] }] = await service.deliver(
        'changes',
        records.slice(0, 25),
      );
      if (batchItemFailures.length === 0 && random() > 0.1) records.splice(0, 25);
    }
  }
  async function runReaders() {
    const records = (await service.records()).filter(({ dynamodb }) => dynamodb.NewImage?.kind);
    const shardOf = ({ dynamodb }) => [...dynamodb.Keys.sk.S].reduce((sum, each) => sum + each.charCodeAt(0), 0) % 3;
    const shards = times(3, (shard) => runShard(records.filter((record) => shardOf(record) === shard)));
    await Promise.all([...shards, service.deliver('pending', records)]);
  }

  await service.admin.realms.announce(client.id);
  await changeRole();
  await service.wire.with(weather, async () => {
    for (let round = 0; round < trial.rounds; round++)
      await Promise.all([runReaders(), ...times(4, () => random.pick(moves)())]);
  });
  await service.settle(client);
  await untilQuiet(service);
  await abandonWalks(service, client);
  await service.invoke('pending', {});
  const onBus = await announced();

  const inFeed = [];
  for await (const { data } of directory.events(client.id, { types: ['access.changed'] })) inFeed.push(data);
  const byId = (details) => new Map(details.map((detail) => [detail.eventId, detail]));
  expect([byId(inFeed), byId(inFeed).size, sureDeath.struck]).toEqual([byId(onBus), inFeed.length, true]);

  const copy = new Map();
  for (const { resourceId, active, roles, previous, application } of inFeed.sort((a, b) => a.version - b.version)) {
    if (copy.has(resourceId)) {
      expect(previous).toEqual(copy.get(resourceId));
      if (application !== 'scim:announce') expect({ active, roles }).not.toEqual(previous);
    }
    copy.set(resourceId, { active, roles });
  }
  for (const id of users) {
    const access = await directory.access(client.id, { id });
    const none = { active: false, roles: [] };
    expect({ id, ...(copy.get(id) ?? (!access && none)) }).toEqual({
      id,
      active: access?.active ?? false,
      roles: access?.roles ?? [],
    });
  }
});
