import { answerOf, notFound, refusal, throttled, unavailable } from '../google/stand-in.js';
import { later, linesOf, useGoogle } from '../google/support.js';
import { ENTERPRISE, times, valuesOf } from '../support/client.js';
import { stopClock } from '../support/clock.js';
import { death, isTransaction, when } from '../support/faults.js';
import { isWrite, writtenParts } from '../support/requests.js';

const { service, google, aws, customer } = useGoogle();

const HOUR = 3_600_000;
const keysOf = (call) => (isWrite(call) ? writtenParts(call).map((part) => part.Item ?? part.Key) : []);
const writesTo = (prefix) => (call) =>
  keysOf(call).some(({ pk, sk }) => !pk.S.includes(':') && sk.S.startsWith(prefix));
const denied = async () => ({ status: 400, body: { __type: 'com.amazonaws#AccessDeniedException' } });
const people = (workspace, count, name = 'user') => times(count, (n) => workspace.user(`${name}${n}`));
const typesOf = async ({ warnings }) => (await warnings()).map(({ type }) => type);

describe('a pass', () => {
  test('brings users, groups and members in pages, and then finds nothing to write', async () => {
    const { workspace, boss, sync, users, groups, client } = await customer();
    workspace.pageSize = 2;
    boss.aliases = ['chief@example.com'];
    const ada = workspace.user('ada', {
      emails: [
        { address: 'z@example.org' },
        { address: 'Ada@example.com', primary: true },
        { address: 'a@example.org' },
      ],
      organizations: [{ title: 'Old' }, { title: 'Engineer', department: 'Research', primary: true }],
      relations: [
        { type: 'assistant', value: 'off@example.com' },
        { type: 'manager', value: 'Chief@example.com' },
      ],
    });
    const off = workspace.user('off', { suspended: true, name: { givenName: '\u200b' } });
    const old = workspace.user('old', { archived: true, emails: times(50, (n) => ({ address: `${n}@example.org` })) });
    const inner = workspace.group('Team', [
      { id: '999', type: 'USER' },
      { id: '0other', type: 'GROUP' },
    ]);
    workspace.join(inner, { id: ada.id, email: 'alias@example.com' }, 'OWNER');
    const outer = workspace.group('team', [inner, off]);
    const all = workspace.group('All', [workspace.everyone, ada]);
    const empty = workspace.group('', []);

    const plan = await service.wire.record(() => sync({ dryRun: true }));
    expect(plan.calls.flatMap(keysOf).filter(({ sk }) => sk.S !== 'LEASE')).toEqual([]);
    const report = await sync();
    expect(report).toMatchObject({ outcome: 'whole', changeCount: 15 });
    expect(linesOf(plan.result)).toEqual(linesOf(report));

    const [u, g] = [await users(), await groups()];
    expect(u[ada.id]).toMatchObject({
      userName: 'ada@example.com',
      active: true,
      name: { givenName: 'ada', familyName: 'Sample', formatted: 'ada Sample' },
      title: 'Engineer',
      emails: [{ value: 'ada@example.com', primary: true }, { value: 'a@example.org' }, { value: 'z@example.org' }],
      [ENTERPRISE]: { department: 'Research', manager: { value: u[boss.id].id } },
    });
    expect([u[off.id].active, u[old.id].active, u[off.id].name]).toEqual([false, false, undefined]);
    expect([inner, outer, empty].map(({ id }) => g[id].displayName)).toEqual([
      'Team',
      `team (${outer.email})`,
      empty.email,
    ]);
    expect(await client.members(g[inner.id].id)).toEqual([u[ada.id].id]);
    expect(await client.members(g[outer.id].id)).toEqual([g[inner.id].id, u[off.id].id].sort());
    expect(await client.members(g[all.id].id)).toEqual(
      Object.values(u)
        .map(({ id }) => id)
        .sort(),
    );
    const items = await service.items(client);
    expect(new Set(items.filter(({ kind }) => kind).map(({ by }) => by))).toEqual(new Set(['google']));

    ada.emails.reverse();
    const { result, calls } = await service.wire.record(sync);
    expect(result).toMatchObject({ outcome: 'whole', changes: [] });
    expect(calls.filter(writesTo(''))).toEqual([]);
    await service.settle(client);
  });

  test('keeps ids when names are swapped, passed along, or taken by a new person', async () => {
    const { workspace, sync, users, groups } = await customer();
    const [a, b, c, d, gone] = people(workspace, 5);
    const [x, y] = [workspace.group('X'), workspace.group('Y')];
    await sync();
    const before = { ...(await users()), ...(await groups()) };
    [a.primaryEmail, b.primaryEmail, x.name, y.name] = [b.primaryEmail, a.primaryEmail, 'Y', 'X'];
    [c.primaryEmail, d.primaryEmail] = [d.primaryEmail, 'new@example.com'];
    workspace.delete(gone);
    const heir = workspace.user('user4');
    expect((await sync()).outcome).toBe('whole');

    const after = { ...(await users()), ...(await groups()) };
    for (const { id, primaryEmail } of [a, b, c, d])
      expect(after[id]).toMatchObject({ id: before[id].id, userName: primaryEmail });
    for (const { id, name } of [x, y]) expect(after[id]).toMatchObject({ id: before[id].id, displayName: name });
    expect(after[gone.id]).toBeUndefined();
    expect(after[heir.id].id).not.toBe(before[gone.id].id);
    expect((await sync()).changes).toEqual([]);
  });

  test('adopts users by name, never removes the others, and warns while one is active', async () => {
    const realm = await customer();
    const { workspace, client, sync, users, groups } = realm;
    const ada = workspace.user('ada');
    const theirs = workspace.group('Admins', [ada]);
    const adopted = await client.user({ userName: 'ADA@example.com', externalId: 'okta-1', nickName: 'A' });
    // Neither an externalId nor an application that is called google makes a user Google's.
    const other = await (await service.application(realm.id, 'google')).user({ externalId: '100000000000000099999' });
    const ours = await client.group([other.id], { displayName: 'Admins' });

    expect(linesOf(await sync())).toContain('adopt ada@example.com');
    expect((await users())[ada.id]).toMatchObject({ id: adopted.id, userName: 'ada@example.com', nickName: 'A' });
    expect((await groups())[theirs.id].id).not.toBe(ours.id);
    expect(await realm.warnings()).toMatchObject([{ type: 'sync.unmanaged', count: 1 }]);

    await client.ok(client.patch(`/Users/${adopted.id}`, { op: 'replace', path: 'externalId', value: 'okta-1' }));
    await client.ok(client.patch(`/Users/${other.id}`, { op: 'replace', path: 'active', value: false }));
    workspace.delete(ada);
    expect(linesOf(await sync())).toEqual(['delete ada@example.com']);
    expect(await client.members(ours.id)).toEqual([other.id]);
    expect(await realm.warnings()).toEqual([]);
  });

  test('leaves a block by hand in place, whatever it writes to that user', async () => {
    const { workspace, id, sync } = await customer();
    const ada = workspace.user('ada');
    await sync();
    await service.admin.users.block(id, ada.primaryEmail);
    for (const change of [{ name: { fullName: 'Ada' } }, { suspended: true }, { suspended: false }]) {
      Object.assign(ada, change);
      expect((await sync()).changeCount).toBe(1);
      expect(await service.admin.roles.explain(id, ada.primaryEmail)).toMatchObject({ active: false });
    }
    expect((await sync()).changes).toEqual([]);
  });

  test('that dies just after a create still removes that user later', async () => {
    const { workspace, sync, users } = await customer();
    await sync();
    const ada = workspace.user('ada');
    await service.wire.with(death(writesTo('USER#'), true), () => expect(sync()).rejects.toThrow(/died/));
    expect((await users())[ada.id]).toBeDefined();
    workspace.delete(ada);
    // By then its lease has run out.
    expect(linesOf(await later(61_000, sync))).toEqual(['delete ada@example.com']);
  });

  test('waits out throttling, 503s, a cut answer and an expired access token', async () => {
    const { workspace, sync } = await customer();
    const cut = { ...answerOf({}), body: '{"users": [' };
    const answers = [
      unavailable,
      cut,
      ...times(6, () => throttled),
      refusal(401, 'authError'),
      refusal(429, 'rateLimitExceeded'),
    ];
    workspace.fault = () => answers.shift();
    expect(await sync()).toMatchObject({ outcome: 'whole', changeCount: 1 });
    expect(answers).toEqual([]);
  });

  test('goes on in another turn when its time runs out, from the queue and from the command', async () => {
    const { workspace, id, sync, users, status } = await customer();
    const { now } = Date;
    let ahead = 0;
    // A turn works for half of this time, and its first write takes that long.
    service.timeouts.google = 40_000;
    const slow = when(writesTo('USER#'), ({ invocation }, next) => {
      if (!invocation.isLate) ahead += 20_000;
      invocation.isLate = true;
      return next();
    });
    Date.now = () => now() + ahead;
    try {
      await service.wire.with(slow, async () => {
        people(workspace, 12);
        await service.invoke('google', { ...id, action: 'requestPass', input: {} });
        await aws.poll();
        expect([aws.messages.size, (await status()).lastWholePassAt]).toEqual([1, undefined]);
        for (let turn = 0; turn < 30 && aws.messages.size > 0; turn++) await aws.poll();
        people(workspace, 12, 'more');
        expect(await sync()).toMatchObject({ outcome: 'whole', changeCount: 12 });
      });
    } finally {
      Date.now = now;
    }
    expect(Object.keys(await users())).toHaveLength(25);
  });

  test('works when its time ends in a fraction of a millisecond', async () => {
    const { sync } = await customer();
    stopClock();
    service.timeouts.google = 40_001;
    expect(await sync()).toMatchObject({ outcome: 'whole', changeCount: 1 });
  });

  test("never overlaps another of its realm, and holds up no other realm's", async () => {
    const [slow, quick] = [await customer(), await customer()];
    const [reached, released, waiting] = times(3, () => {
      const gate = {};
      return Object.assign(gate, { opened: new Promise((open) => Object.assign(gate, { open })) });
    });
    slow.workspace.fault = () => {
      reached.open();
      return released.opened;
    };
    const first = slow.sync();
    await reached.opened;
    const calls = slow.workspace.calls.length;
    const second = slow.sync({ onWait: waiting.open });
    await waiting.opened;
    for (const { id } of [slow, quick]) await service.invoke('google', { ...id, action: 'requestPass', input: {} });
    await aws.poll();
    expect(Object.keys(await quick.users())).toHaveLength(1);
    expect(slow.workspace.calls).toHaveLength(calls);
    expect([aws.messages.size, (await slow.status()).running]).toEqual([1, true]);
    released.open();
    expect([(await first).changeCount, (await second).changeCount]).toEqual([1, 0]);
  });
});

describe('a bad listing', () => {
  async function filled(count = 3) {
    const realm = await customer();
    const staff = people(realm.workspace, count);
    const team = realm.workspace.group('Team', staff);
    await realm.sync();
    return { ...realm, staff, team };
  }

  test('that breaks off applies the suspensions so far, and removes nobody', async () => {
    const { workspace, staff, sync, users } = await filled();
    workspace.pageSize = 2;
    staff[0].suspended = true;
    workspace.delete(staff[2]);
    workspace.fault = ({ query }) => (query.has('pageToken') ? unavailable : undefined);
    const report = await sync();
    expect([report.outcome, linesOf(report)]).toEqual(['failed', ['deactivate user0@example.com']]);
    expect((await users())[staff[0].id].active).toBe(false);

    workspace.fault = ({ path }) => (path === '/users' ? answerOf({ nextPageToken: 'same' }) : undefined);
    expect(await sync()).toMatchObject({ changes: [], failures: [expect.stringMatching(/circle/)] });
  });

  test('that is short or empty removes nobody, and a GET still finds a suspension', async () => {
    const { workspace, boss, staff, team, sync } = await filled();
    const [all, lost] = [workspace.group('All', [workspace.everyone]), workspace.group('Lost', staff)];
    await sync();
    workspace.unlisted = new Set([
      staff[0].id,
      lost.id,
      `${team.id}/${staff[1].id}`,
      `${all.id}/${workspace.customerId}`,
    ]);
    expect(await sync()).toMatchObject({ outcome: 'whole', changes: [] });

    workspace.unlisted = new Set([boss, ...staff, team, all, lost].map(({ id }) => id));
    staff[1].archived = true;
    const report = await sync();
    expect([report.outcome, report.held, linesOf(report)]).toEqual([
      'failed',
      undefined,
      ['deactivate user1@example.com'],
    ]);

    workspace.unlisted.clear();
    workspace.leave(all, workspace.everyone);
    workspace.join(all, boss);
    expect(linesOf(await sync())).toEqual(staff.map(({ primaryEmail }) => `removeMember All ${primaryEmail}`));
  });

  test.each([
    ['a 503', unavailable],
    ['a 403', refusal(403, 'forbidden')],
    ["a 404 that is not Google's", { status: 404, headers: {}, body: 'Not found' }],
    ['an empty 200', answerOf({})],
  ])('is not confirmed by %s, and that keeps no other leaver in', async (_, answer) => {
    const { workspace, staff, sync } = await filled(2);
    workspace.delete(...staff);
    workspace.fault = ({ path }) => (path === `/users/${staff[0].id}` ? answer : undefined);
    const report = await sync();
    expect([report.outcome, linesOf(report)]).toEqual(['failed', ['delete user1@example.com']]);
  });

  test('that breaks off applies a suspension whose entry has nothing else', async () => {
    const { workspace, staff, sync } = await filled(1);
    const page = answerOf({ users: [{ id: staff[0].id, suspended: true }], nextPageToken: 'next' });
    workspace.fault = ({ query }) => (query.has('pageToken') ? unavailable : page);
    expect(linesOf(await sync())).toEqual(['deactivate user0@example.com']);
  });

  test.each(['suspended', 'archived'])('that leaves out `%s` gives no access back', async (key) => {
    const { workspace, boss, staff, sync } = await filled(1);
    staff[0][key] = true;
    await sync();
    const users = [boss, { ...staff[0], [key]: undefined }];
    workspace.fault = ({ path }) => (path === '/users' ? answerOf({ users }) : undefined);
    expect(await sync()).toMatchObject({ outcome: 'whole', changes: [] });
  });

  test("of one group's members leaves that group alone, and no other", async () => {
    const { workspace, staff, team, sync } = await filled();
    const other = workspace.group('Other', staff);
    await sync();
    for (const group of [team, other]) workspace.leave(group, staff[0]);
    workspace.fault = ({ path }) => (path === `/groups/${team.id}/members` ? unavailable : undefined);
    expect(linesOf(await sync())).toEqual(['removeMember Other user0@example.com']);
  });

  test('that is empty keeps no leaver in, if a GET finds the others', async () => {
    const { workspace, staff, sync } = await filled(1);
    workspace.delete(staff[0]);
    workspace.fault = ({ path }) => (path === '/users' ? answerOf({}) : undefined);
    const report = await sync();
    expect([report.outcome, report.held, linesOf(report)]).toEqual(['failed', undefined, ['delete user0@example.com']]);
  });

  test('without any user holds even a few removals', async () => {
    const { id, workspace, sync } = await filled(1);
    workspace.fault = ({ path }) =>
      path === '/users' ? answerOf({}) : path.startsWith('/users/') ? notFound : undefined;
    expect(await sync()).toMatchObject({ changes: [], held: { count: 2 } });

    // What was approved and removed is not held again after a new connection.
    expect((await sync({ allowRemovals: true })).changeCount).toBe(2);
    await service.admin.google.disconnect(id);
    workspace.fault = () => undefined;
    expect((await service.admin.google.connect(id, { refreshToken: google.grant(workspace) })).held).toBeUndefined();
  });

  test('holds many removals, lets later ones through, and approves only those that were held', async () => {
    const realm = await filled(24);
    const { workspace, staff, team, sync, users, groups, client, id } = realm;
    workspace.delete(...staff.slice(0, 11));
    staff[23].suspended = true;
    const heir = workspace.user('user0');
    const report = await sync();
    expect(report).toMatchObject({ outcome: 'whole', held: { counts: { user: 11, group: 0, membership: 0 } } });
    expect((await users())[heir.id].userName).toBe('user0@example.com');
    expect((await users())[staff[23].id].active).toBe(false);
    expect(await client.members((await groups())[team.id].id)).toHaveLength(24);
    expect(await realm.warnings()).toMatchObject([{ type: 'sync.held', count: 11 }]);

    workspace.delete(staff[11]);
    workspace.users.set(staff[1].id, staff[1]);
    workspace.join(team, staff[1]);
    const next = await sync();
    expect([linesOf(next), next.held.count]).toEqual([['delete user11@example.com'], 10]);

    // One that comes back after the approval stays, and ten more that go meanwhile are a hold of their own.
    const input = { upTo: next.held.upTo, count: 9 };
    expect(await service.invoke('google', { ...id, action: 'approve', input })).toMatchObject({
      refusal: { code: 'conflict' },
    });
    workspace.users.set(staff[2].id, staff[2]);
    workspace.join(team, staff[2]);
    workspace.unlisted.add(staff[2].id);
    workspace.delete(...staff.slice(12, 22));
    const approved = await sync({ allowRemovals: true });
    expect([approved.changeCount, approved.held.count]).toEqual([9, 10]);
    expect((await sync()).changes).toEqual([]);
    expect(await sync({ allowRemovals: true })).toMatchObject({ changeCount: 10 });
    expect(await realm.warnings()).toEqual([]);
  });

  test('holds from 10 removals that are over a fifth, for groups and for memberships apart', async () => {
    const realm = await filled(9);
    const { workspace, boss, staff, team, sync, groups } = realm;
    const five = [team, ...times(4, (n) => workspace.group(`Full ${n}`, staff))];
    for (const group of five) workspace.join(group, boss);
    const empty = times(19, (n) => workspace.group(`Empty ${n}`));
    await sync();

    // 9 of 24 groups, and 10 of 50 memberships.
    workspace.delete(...empty.splice(10));
    workspace.members.get(five[0].id).clear();
    const few = await sync();
    expect([few.changeCount, few.held]).toEqual([19, undefined]);

    workspace.delete(...empty);
    workspace.members.get(five[1].id).clear();
    expect(await sync()).toMatchObject({ changes: [], held: { counts: { user: 0, group: 10, membership: 10 } } });
    // A hold outlasts a pass that cannot see its group.
    workspace.fault = ({ path }) => (path === `/groups/${five[1].id}/members` ? unavailable : undefined);
    expect((await sync()).held.count).toBe(20);
    // And one that cannot see its member.
    workspace.unlisted.add(staff[0].id);
    workspace.fault = ({ path }) => (path === `/users/${staff[0].id}` ? unavailable : undefined);
    expect((await sync()).held.count).toBe(20);
    workspace.unlisted.clear();
    workspace.fault = () => undefined;
    expect((await sync({ allowRemovals: true })).changeCount).toBe(20);
    expect(valuesOf((await groups())[five[1].id].members)).toEqual([]);
  });
});

describe('sync.failed', () => {
  test('comes at once for a revoked grant, and clears after a new one', async () => {
    const realm = await customer();
    google.grants.delete(realm.refreshToken);
    expect((await realm.sync()).outcome).toBe('failed');
    const [warning] = await realm.warnings();
    expect(warning).toMatchObject({ type: 'sync.failed', reason: 'revoked' });
    await realm.sync();
    expect(await realm.warnings()).toEqual([warning]);
    expect(JSON.stringify([warning, service.logs, await realm.status()])).not.toContain(realm.refreshToken);

    await service.admin.google.connect(realm.id, { refreshToken: google.grant(realm.workspace) });
    await realm.sync();
    expect(await realm.warnings()).toEqual([]);
  });

  test.each([
    ['a suspension', (_, user) => Object.assign(user, { suspended: true })],
    ['a deletion', (workspace, user) => workspace.delete(user)],
    ['a removal from a group', (workspace, user, group) => workspace.leave(group, user)],
  ])('comes at once if %s cannot be written', async (_, leave) => {
    const realm = await customer();
    const ada = realm.workspace.user('ada');
    const team = realm.workspace.group('Team', [ada]);
    await realm.sync();
    leave(realm.workspace, ada, team);
    await service.wire.with(
      when((call) => isTransaction(call) && writesTo('')(call), denied),
      realm.sync,
    );
    expect(await realm.warnings()).toMatchObject([{ type: 'sync.failed', reason: 'notApplied' }]);
    expect((await realm.sync()).changeCount).toBe(1);
    expect(await realm.warnings()).toEqual([]);
  });

  test('comes after an hour for anything else, also where no pass lives to say so', async () => {
    const [failing, silent] = [await customer(), await customer()];
    failing.workspace.fault = () => refusal(403, 'forbidden');
    await later(HOUR - 300_000, failing.sync);
    await later(HOUR - 300_000, () => service.invoke('google', {}));
    expect([await typesOf(failing), await typesOf(silent)]).toEqual([[], []]);

    await later(HOUR, failing.sync);
    expect(await failing.warnings()).toMatchObject([{ reason: 'overdue', detail: expect.stringContaining('403') }]);
    aws.messages.clear();
    await later(HOUR, () => service.invoke('google', {}));
    expect(await typesOf(silent)).toEqual(['sync.failed']);

    for (const [id, { body }] of aws.messages) if (JSON.parse(body).realm !== silent.id.realm) aws.messages.delete(id);
    await aws.poll();
    expect([await typesOf(silent), aws.messages.size]).toEqual([[], 0]);
  });
});
