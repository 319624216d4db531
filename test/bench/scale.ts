import { execFileSync } from 'node:child_process';
import { resolve } from 'node:path';
import { MEMORY_MB } from '../../dist/lib/stack/functions.js';
import { addMembers, times } from '../support/client.js';
import { eventOf } from '../support/event.js';
import { seedUsers } from '../support/seed.js';
import { countsOf, loadScenes } from './counts.js';
import { printTable } from './measure.js';
import { realmNamed } from './rig.js';
import { accessOf, attributesOf, byName, deactivation, patchOf, person, search } from './samples.js';

export async function scale(rig) {
  const scenes = await loadScenes(rig, 'of', attributesOf);
  const requests = {
    'Look up a userName': (_, n) => search({ filter: byName(n) }),
    'Create a user': (_, n) => ['POST', '/Users', person(-n - 1)],
    'Deactivate a user': ({ ids }, n) => ['PATCH', `/Users/${ids[n]}`, deactivation],
    'Add a member': ({ ids, group }, n) => ['PATCH', `/Groups/${group}`, patchOf(addMembers([ids.at(-n - 1)]))],
    "A user's access": (_, n) => ['GET', accessOf(100 + n)],
    'A page of 100 users': ({ ids }, n) => ['GET', `/Users?startIndex=${Math.floor((ids.length * n) / 24.3) + 1}`],
  };
  const rows = [];
  for (const [Request, make] of Object.entries(requests))
    rows.push({ Request, ...(await countsOf(rig, scenes, make, { samples: 21 })) });
  printTable('Calls / rounds / items read / items written, by the number of users', rows);
  await memory(rig, scenes.at(-1));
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
