import { historyOf } from '../../functions/shared/feed/history.js';
import { eraseRealm } from '../../functions/shared/store/erase.js';
import { addMembers } from '../support/client.js';
import { pass, stopClock, taking } from '../support/clock.js';
import * as faults from '../support/faults.js';
import { untilQuiet } from '../support/quiet.js';
import { keysOf, seedUsers } from '../support/seed.js';
import { useService } from '../support/service.js';
import { sized } from '../support/size.js';

const service = useService({ stream: sized({ quick: 'short', slow: true }) });
const MEMBERS = 26;
let client;
let store;
let users;
let group;
beforeEach(async () => {
  client = await service.realm();
  store = { db: service.db, keys: keysOf(client.id) };
  users = await seedUsers(service.db, client.id, MEMBERS, () => ({}), { bare: true });
  await service.records();
  group = await client.group(users, { displayName: 'Crew' });
});

const stored = async (part) => (await service.items(client, 'feed:')).filter(({ sk }) => sk.includes(part));
const counts = async () => ({ lines: (await stored('ABOUT#')).length, backlogs: (await stored('BACKLOG#')).length });
const typesOf = async (user) => (await historyOf(store, user, 10)).map(({ type }) => type).sort();
const writesLines = ({ operation, input }) =>
  operation === 'BatchWriteItem' && JSON.stringify(input).includes('ABOUT#');
const putsLines = (call) => writesLines(call) && JSON.stringify(call.input).includes('PutRequest');
const failingLines = faults.when(writesLines, () => Promise.reject(new Error('Injected.')));

test("changes leaves many members' lines to pending, and writes a user's own at once", async () => {
  await client.ok(client.patch(`/Users/${users[0]}`, { op: 'replace', path: 'active', value: false }));
  await service.deliver('changes', await service.records());
  expect([await typesOf(users[0]), await typesOf(users[1])]).toEqual([['user.deactivated', 'user.updated'], []]);
  await untilQuiet(service);
  expect(await counts()).toEqual({ lines: MEMBERS + 2, backlogs: 0 });
  expect(await historyOf(store, users[1], 10)).toMatchObject([{ type: 'group.member_added', group: 'Crew' }]);
  const [[pack], lines] = [await stored('PACK#'), await stored(`ABOUT#${users[1]}`)];
  expect(lines).toMatchObject([{ ttl: expect.closeTo(pack.ttl, -3) }]);
});

test('a small change needs no backlog', async () => {
  await untilQuiet(service);
  const { id } = await client.user();
  await client.ok(client.patch(`/Groups/${group.id}`, addMembers([id])));
  await service.catchUp();
  expect([await typesOf(id), await stored('BACKLOG#')]).toEqual([['group.member_added', 'user.created'], []]);
});

test('the lines of roles that many gain at once arrive too', async () => {
  await service.admin.roles.set(client.id, 'staff', { groups: [group.id] });
  const { calls } = await service.wire.record(() => untilQuiet(service));
  expect(await counts()).toEqual({ lines: 2 * MEMBERS, backlogs: 0 });
  expect([...new Set(calls.filter(writesLines).map((call) => call.function))]).toEqual(['pending']);
});

test('no line is lost when a small batch fails after its append, and comes again within a large one', async () => {
  const large = await service.records();
  const { id } = await client.user();
  await client.ok(client.patch(`/Groups/${group.id}`, addMembers([id])));
  const small = await service.records();
  await service.wire.with(failingLines, () => service.deliver('changes', small));
  expect(await typesOf(id)).toEqual([]);
  await service.deliver('changes', [...small, ...large]);
  await untilQuiet(service);
  expect(await counts()).toEqual({ lines: MEMBERS + 2, backlogs: 0 });
});

test('a backlog that fails reports its age, and the schedule clears it later', async () => {
  stopClock();
  await service.catchUp();
  pass(2_000_000);
  await service.wire.with(failingLines, () => service.invoke('pending', {}));
  expect(service.logs).toContainEqual(
    expect.objectContaining({ level: 'ERROR', kind: 'backlog', realm: client.id.realm, PendingAgeSeconds: 2_000 }),
  );
  await service.invoke('pending', {});
  expect(await counts()).toEqual({ lines: MEMBERS, backlogs: 0 });
});

test('a slow backlog reports its age, and the stream has it go on where its turn ended', async () => {
  stopClock();
  await service.catchUp();
  pass(2_000_000);
  await service.wire.with(faults.when(writesLines, taking(26_000)), async () => {
    await service.invoke('pending', {});
    expect(await counts()).toEqual({ lines: 25, backlogs: 1 });
    await untilQuiet(service);
  });
  expect(await counts()).toEqual({ lines: MEMBERS, backlogs: 0 });
  expect(service.logs).toContainEqual(
    expect.objectContaining({ kind: 'backlog', progress: 'unfinished', PendingAgeSeconds: 2_000 }),
  );
});

test("a backlog that hangs does not hold up another realm's", async () => {
  await service.catchUp();
  const other = await service.realm();
  await other.group(await seedUsers(service.db, other.id, 16, () => ({}), { bare: true }));
  await service.catchUp();
  const ofRealm =
    ({ id }) =>
    (call) =>
      writesLines(call) && JSON.stringify(call.input).includes(keysOf(id).pk);
  const held = faults.stall(ofRealm(client));
  await service.wire.with(held, async () => {
    const turn = service.invoke('pending', {});
    await held.reached;
    while ((await service.items(other, 'feed:')).some(({ kind }) => kind === 'backlog'));
    expect(await counts()).toEqual({ lines: 0, backlogs: 1 });
    held.release();
    await turn;
  });
});

test.each([
  ['succeeds', () => {}],
  ['seems to fail', () => Promise.reject(new Error('Injected.'))],
])('lines that land after the realm was erased are taken back, if their call %s', async (_, ending) => {
  await service.catchUp();
  const late = async (_call, next) => {
    await eraseRealm(store);
    const reply = await next();
    await ending();
    return reply;
  };
  await service.wire.with(faults.when(putsLines, late), () => service.invoke('pending', {}));
  expect(await service.items(client, 'feed:')).toEqual([]);
});
