import { itemsRead, writtenParts } from '../support/requests.js';
import { seedMembers, seedUsers } from '../support/seed.js';
import { median, record } from './measure.js';
import { realmNamed } from './rig.js';

const SIZES = [1_000, 10_000, 100_000];

/** A realm of each size, with four in five users in one group. */
export async function loadScenes(rig, name, attributesOf, seeding) {
  const scenes = [];
  for (const size of SIZES) {
    const realm = realmNamed(`${name}${size}`);
    const ids = [];
    while (ids.length < size) {
      const count = Math.min(size, 10_000);
      ids.push(...(await seedUsers(rig.db, realm, count, (n) => attributesOf(ids.length + n), seeding)));
    }
    const group = JSON.parse(await rig.send(realm, 'POST', '/Groups', { displayName: 'Most' })).id;
    await seedMembers(rig.db, realm, group, ids.slice(0, size * 0.8));
    scenes.push({ realm, ids, group });
  }
  return scenes;
}

/** The medians of a request's calls, rounds, items read and items written. What `make` itself sends is not counted. */
export async function countsOf(rig, scenes, make, { samples }) {
  const row = {};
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
