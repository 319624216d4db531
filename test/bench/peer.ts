import { execFileSync } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { resolve } from 'node:path';
import { mapConcurrently } from '../../dist/functions/shared/concurrency.js';
import { addMembers, times } from '../support/client.js';
import { measure, median, printTable, withDelay } from './measure.js';
import { realmNamed, withoutStream } from './rig.js';
import { byName, patchOf, person } from './samples.js';

const PEER = '@boxyhq/saml-jackson';
/** About one round trip to DynamoDB within a Region. */
const DELAY_MS = 5;
const FOLDER = resolve('node_modules/.cache/bench-peer');

/** Ory Polis as a library, with one tenant and no analytics. It is installed on first use, apart from our dependencies. */
async function startPeer(endpoint) {
  if (!existsSync(`${FOLDER}/node_modules/${PEER}`)) {
    execFileSync('npm', ['install', '--prefix', FOLDER, '--ignore-scripts', `${PEER}@26.2.0`], {
      stdio: ['ignore', 2, 2],
    });
  }
  Object.assign(process.env, { DO_NOT_TRACK: '1', BOXYHQ_NO_ANALYTICS: '1', OTEL_SDK_DISABLED: 'true' });
  const { directorySyncController: sync } = await createRequire(`${FOLDER}/`)(PEER).controllers({
    externalUrl: 'http://127.0.0.1',
    samlPath: '/saml',
    scimPath: '/scim',
    noAnalytics: true,
    // It logs an error for each change that has no webhook.
    logger: { info() {}, warn() {}, error() {} },
    db: {
      engine: 'dynamodb',
      url: endpoint,
      pageLimit: 100,
      dynamodb: { region: 'us-east-1', readCapacityUnits: 5, writeCapacityUnits: 5 },
    },
  });
  const { data: directory } = await sync.directories.create({
    tenant: 'bench',
    product: 'bench',
    type: 'okta-scim-v2',
  });
  return async (method, url, body) => {
    const [path, search] = url.split('?');
    const [, resourceType, resourceId] = path.split('/');
    const query = Object.fromEntries(
      [...new URLSearchParams(search)].map(([name, value]) => [name, Number(value) || value]),
    );
    const { status, data } = await sync.requests.handle({
      method,
      body,
      query,
      resourceType,
      resourceId,
      directoryId: directory.id,
      apiSecret: directory.scim.secret,
    });
    if (status >= 300) throw new Error(`The peer answered ${status} to ${method} ${url}.`);
    return JSON.stringify(data);
  };
}

const sum = (values) => values.reduce((a, b) => a + b);
const newGroup = async ({ send }, displayName) => (await send('POST', '/Groups', { displayName, members: [] })).id;
const lookUp = ({ send }, n) =>
  send('GET', `/Users?${new URLSearchParams({ filter: byName(n), startIndex: '1', count: '100' })}`);
const create = async ({ send, ids }, n) => {
  const { id } = await send('POST', '/Users', person(n));
  ids.push(id);
  return id;
};
const join = ({ send }, group, ids) => send('PATCH', `/Groups/${group}`, patchOf(addMembers(ids)));

function sync(side, { group, users, atOnce }) {
  const numbers = times(users, (n) => side.ids.length + n);
  return mapConcurrently(numbers, atOnce, async (n) => {
    await lookUp(side, n);
    await join(side, group, [await create(side, n)]);
  });
}

/** Our side and the peer's, which take turns so that neither has the warmer JVM or the emptier table. */
class Comparison {
  rows = [];

  constructor(sides) {
    this.sides = sides;
  }

  async compare(Work, { turns, combine = median, delayMs, overlapping = false }, prepare) {
    const results = [[], []];
    for (let turn = 0; turn < turns; turn++) {
      for (const index of turn % 2 ? [1, 0] : [0, 1]) {
        const work = await prepare(this.sides[index], turn);
        results[index].push(await (delayMs ? withDelay(delayMs, () => measure(work)) : measure(work)));
      }
    }
    const [ours, peer] = results.map((each) => (name) => combine(each.map((result) => result[name])));
    this.rows.push({
      Work: delayMs ? `${Work}, ${delayMs} ms a call` : Work,
      'Our ms': ours('ms'),
      "Peer's ms": peer('ms'),
      'Our calls': ours('calls'),
      "Peer's calls": peer('calls'),
      // Requests that overlap have no rounds of their own.
      'Our rounds': overlapping ? '' : ours('rounds'),
      "Peer's rounds": overlapping ? '' : peer('rounds'),
      'Times faster': peer('ms') / ours('ms'),
    });
  }

  async newGroups() {
    const groups = new Map();
    for (const side of this.sides) groups.set(side, await newGroup(side, randomUUID()));
    return groups;
  }

  async sync(Work, { users = 2_000, atOnce = 8, delayMs } = {}) {
    const groups = await this.newGroups();
    const options = { turns: 10, combine: sum, delayMs, overlapping: atOnce > 1 };
    await this.compare(
      Work,
      options,
      (side) => () => sync(side, { group: groups.get(side), users: users / 10, atOnce }),
    );
  }

  page(options) {
    return this.compare('A page of 100 from 3,000 users', options, ({ send }, turn) => async () => {
      const { Resources, totalResults } = await send('GET', `/Users?startIndex=${turn * 700 + 1}&count=100`);
      // On DynamoDB the peer ignores `count`, and returns everyone.
      if (Resources.length < 100 || totalResults !== 3_000)
        throw new Error(`A page had ${Resources.length} of ${totalResults} users.`);
    });
  }

  adding(Work, options) {
    return this.compare(Work, options, async (side) => {
      const group = await newGroup(side, randomUUID());
      return () => join(side, group, side.ids.slice(0, 500));
    });
  }

  /** The three requests of a sync, each alone. */
  async requests(options) {
    const groups = await this.newGroups();
    await this.compare('A look-up that misses', options, (side) => () => lookUp(side, -1));
    await this.compare('Creating a user', options, (side) => () => create(side, side.ids.length));
    await this.compare(
      'Adding one member',
      options,
      (side, turn) => () => join(side, groups.get(side), [side.ids[turn]]),
    );
  }
}

export async function againstPeer(rig) {
  const sides = [(...request) => rig.send(realmNamed('peer'), ...request), await startPeer(rig.endpoint)].map(
    (send) => ({ ids: [], send: async (...request) => JSON.parse((await send(...request)) || '{}') }),
  );
  const comparison = new Comparison(sides);
  const delayMs = DELAY_MS;

  // Untimed, because a cold JVM spends more on compiling than on either side's work.
  for (const [side, group] of await comparison.newGroups()) await sync(side, { group, users: 1_000, atOnce: 8 });
  await comparison.sync('First sync of 2,000 users, 8 at a time');
  for (let n = 0; n < 30; n++) await sides[0].send('GET', `/Users?startIndex=${n * 90 + 1}&count=100`);
  await comparison.page({ turns: 3 });
  await comparison.page({ turns: 1, delayMs });
  await comparison.adding('Adding 500 members', { turns: 7 });

  await comparison.sync('First sync of 2,000 users, 8 at a time', { delayMs });
  await comparison.sync('First sync of 100 users, one at a time', { users: 100, atOnce: 1, delayMs });
  await comparison.adding('Adding 500 members', { turns: 1, delayMs });
  await comparison.requests({ turns: 21, delayMs });

  // The JVM goes on compiling for several thousand users, and takes a core from the first comparison to do so.
  await comparison.sync('The sync again, on a warmer JVM');

  // The peer's table has no stream.
  await withoutStream(rig, async () => {
    await comparison.sync('The sync without our stream');
    await comparison.adding('The 500 members without our stream', { turns: 3 });
  });
  printTable('Against the peer', comparison.rows);
}
