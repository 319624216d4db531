import { execFileSync } from 'node:child_process';
import { resolve } from 'node:path';
import { MEMORY_MB } from '../../dist/lib/stack/functions.js';
import { addMembers, times } from '../support/client.js';
import { eventOf } from '../support/event.js';
import { itemsRead, writtenParts } from '../support/requests.js';
import { nextInstant, seedMembers, seedUsers } from '../support/seed.js';
import { median, printTable, record } from './measure.js';
import { realmNamed } from './rig.js';
import { accessOf, attributesOf, byName, deactivation, patchOf, person } from './samples.js';

const SIZES = [1_000, 10_000, 100_000];
const HR = 'urn:example:params:scim:schemas:extension:hr:2.0:User';

/** Custom attributes that one user in 2, in 5 and in 50 shares. */
const siteOf = (n) => ({ [HR]: { half: n % 2, fifth: n % 5, fiftieth: n % 50 } });
const search = (query) => ['GET', `/Users?${new URLSearchParams(query)}`];

async function load(rig, size) {
  const realm = realmNamed(`of${size}`);
  const ids = [];
  while (ids.length < size)
    ids.push(...(await seedUsers(rig.db, realm, 1_000, (n) => ({ ...attributesOf(ids.length + n), ...siteOf(n) }))));
  const group = JSON.parse(await rig.send(realm, 'POST', '/Groups', { displayName: 'Most' })).id;
  await seedMembers(rig.db, realm, group, ids.slice(0, size * 0.8));
  return { realm, ids, group };
}

export async function scale(rig) {
  const scenes = [];
  for (const size of SIZES) scenes.push(await load(rig, size));
  const requests = {
    'Look up a userName': (_, n) => search({ filter: byName(n) }),
    'Create a user': (_, n) => ['POST', '/Users', person(-n - 1)],
    'Deactivate a user': ({ ids }, n) => ['PATCH', `/Users/${ids[n]}`, deactivation],
    'Add a member': ({ ids, group }, n) => ['PATCH', `/Groups/${group}`, patchOf(addMembers([ids.at(-n - 1)]))],
    "A user's access": (_, n) => ['GET', accessOf(100 + n)],
    'A page of 100 users': ({ ids }, n) => ['GET', `/Users?startIndex=${Math.floor((ids.length * n) / 24.3) + 1}`],
  };
  const rows = [];
  for (const [name, make] of Object.entries(requests)) rows.push(await rowOf(rig, scenes, name, make));
  printTable('Calls / rounds / items read / items written, by the number of users', rows);
  await filters(rig, scenes);
  await memory(rig, scenes.at(-1));
}

/** The medians of a request in each realm. What `make` itself sends is not counted. */
async function rowOf(rig, scenes, Request, make, samples = 21) {
  const row = { Request };
  for (const scene of scenes) {
    const runs = [];
    for (let n = 0; n < samples; n++) {
      const request = await make(scene, n);
      const { calls, rounds } = await record(rig.client, () => rig.send(scene.realm, ...request));
      runs.push([calls.length, rounds, calls.flatMap(itemsRead).length, calls.flatMap(writtenParts).length]);
    }
    row[`At ${scene.ids.length.toLocaleString('en')}`] = runs[0]
      .map((_, column) => median(runs.map((run) => run[column])).toLocaleString('en'))
      .join(' / ');
  }
  return row;
}

async function filters(rig, scenes) {
  const retitle = ({ realm }, id, value) =>
    rig.send(realm, 'PATCH', `/Users/${id}`, patchOf({ op: 'replace', path: 'title', value }));
  const changedSince = async (scene, n) => {
    const before = await nextInstant();
    for (const id of scene.ids.slice(n * 10, n * 10 + 10)) await retitle(scene, id, before);
    return search({ filter: `meta.lastModified gt "${before}"` });
  };
  const laterPage =
    (query, share) =>
    async ({ realm, ids }, n) => {
      if (n === 0) await rig.send(realm, ...search(query));
      return search({ ...query, startIndex: 2 + Math.floor((Math.max(0, ids.length * share - 150) * n) / 21) });
    };
  const active = { filter: 'active eq true' };
  const afterWrite = async (scene, n) => {
    await retitle(scene, scene.ids[n], 'Retitled');
    return laterPage(active, 1)(scene, n);
  };
  const rare = { filter: `${HR}:fiftieth eq 1` };
  const rows = [
    await rowOf(rig, scenes, 'meta.lastModified gt, 10 users changed', changedSince),
    await rowOf(rig, scenes, 'The first page of active eq true', () => search(active), 1),
  ];
  for (const [name, make] of Object.entries({
    'A later page': laterPage(active, 1),
    'A later page, after a write': afterWrite,
    'A later page of a custom attribute, 1 user in 2': laterPage({ filter: `${HR}:half eq 1` }, 1 / 2),
    '1 user in 5': laterPage({ filter: `${HR}:fifth eq 1` }, 1 / 5),
    '1 user in 50': laterPage(rare, 1 / 50),
    '1 user in 50, without groups': laterPage({ ...rare, attributes: 'userName' }, 1 / 50),
  }))
    rows.push(await rowOf(rig, scenes, name, make));
  printTable('Filters: calls / rounds / items read / items written', rows);
}

const INVOKE = `import { json } from 'node:stream/consumers';
const { handler } = await import(process.argv[1]);
const ends = Date.now() + Number(process.argv[2]);
const { statusCode, body } = await handler(await json(process.stdin), { getRemainingTimeInMillis: () => ends - Date.now() });
console.log(JSON.stringify({ statusCode, bytes: JSON.stringify(body).length, peakKb: process.resourceUsage().maxRSS }));`;

/** Runs each of the largest requests in its own bundle, in a process of its own. */
async function memory(rig, { realm, ids, group }) {
  const wide = realmNamed('wide');
  await seedUsers(rig.db, wide, 1_000, () => ({ roles: times(330, (n) => ({ value: `r${n}` })) }));
  const heavy = realmNamed('heavy');
  await seedUsers(rig.db, heavy, 300, () => ({ title: 'x'.repeat(300_000) }));
  await rig.send(realm, 'PATCH', `/Groups/${group}`, patchOf({ op: 'remove', path: 'members', value: ids.slice(-21) }));
  const cases = {
    'A page of 1,000 users that fills 6 MB': [wide, 'GET', '/Users?count=1000'],
    'Sorting 300 users of 300 KB': [heavy, 'GET', '/Users?count=1000&sortBy=title'],
    'A group of 80,000 members': [realm, 'GET', `/Groups/${group}`],
    'A 4 MB PUT of 100,000 members': [realm, 'PUT', `/Groups/${group}`, { displayName: 'All', members: ids }],
    'A 4 MB body of a million objects': [
      wide,
      'POST',
      '/Users',
      { userName: 'a', roles: times(1_390_000, () => ({})) },
    ],
    'A Bulk of 1,000 users in 4 MB': [
      wide,
      'POST',
      '/Bulk',
      {
        Operations: times(1_000, (n) => ({
          method: 'POST',
          path: '/Users',
          data: { ...person(n), title: 'x'.repeat(3_400) },
        })),
      },
    ],
  };
  const rows = Object.entries(cases).map(([Request, request]) => {
    const { name, event } = eventOf(...request);
    // DynamoDB Local reads large groups too slowly for the real time-out, and a refusal would hide the peak.
    const script = ['--input-type=module', '-e', INVOKE, resolve(`dist/bundles/${name}/index.mjs`), '120000'];
    const output = execFileSync(process.execPath, script, {
      input: JSON.stringify(event),
      env: { ...process.env, ...rig.environment },
    });
    const { statusCode, bytes, peakKb } = JSON.parse(output.toString().trim().split('\n').at(-1));
    return {
      Request,
      Status: statusCode,
      'Reply MB': bytes / 2 ** 20,
      'Peak MB': peakKb / 1024,
      'Of the setting': peakKb / 1024 / MEMORY_MB,
    };
  });
  printTable(`Peak memory, of ${MEMORY_MB} MB`, rows);
}
