import { nextInstant } from '../support/seed.js';
import { countsOf, loadScenes } from './counts.js';
import { printTable } from './measure.js';
import { withoutStream } from './rig.js';
import { patchOf, search } from './samples.js';

const SAMPLES = 3;
const HR = 'urn:example:params:scim:schemas:extension:hr:2.0:User';

/** Custom attributes that one user in 2, in 5 and in 50 shares. */
const attributesOf = (n) => ({ active: true, [HR]: { half: n % 2, fifth: n % 5, fiftieth: n % 50 } });

/** The users are small and have no look-ups, since DynamoDB Local is slow to load and to scan a large realm. */
export async function filters(rig) {
  const scenes = await withoutStream(rig, () => loadScenes(rig, 'filtered', attributesOf, { bare: true }));
  const retitle = ({ realm }, id, value) =>
    rig.send(realm, 'PATCH', `/Users/${id}`, patchOf({ op: 'replace', path: 'title', value }));

  async function changedSince(scene, n) {
    const before = await nextInstant();
    for (const id of scene.ids.slice(n * 10, n * 10 + 10)) await retitle(scene, id, before);
    return search({ filter: `meta.lastModified gt "${before}"` });
  }
  const laterPage =
    (query, share) =>
    async ({ realm, ids }, n) => {
      if (n === 0) await rig.send(realm, ...search({ ...query, count: 0 }));
      return search({ ...query, startIndex: 2 + Math.floor((Math.max(0, ids.length * share - 102) * n) / SAMPLES) });
    };
  const active = { filter: 'active eq true' };
  const rare = { filter: `${HR}:fiftieth eq 1` };
  async function afterWrite(scene, n) {
    const request = await laterPage(active, 1)(scene, n);
    await retitle(scene, scene.ids[n], 'Retitled');
    return request;
  }

  const rows = [];
  for (const [Request, make, samples = SAMPLES] of [
    ['meta.lastModified gt, 10 users changed', changedSince],
    ['The first page of active eq true', () => search(active), 1],
    ['A later page', laterPage(active, 1)],
    ['A later page, after a write', afterWrite],
    ['A later page of a custom attribute, 1 user in 2', laterPage({ filter: `${HR}:half eq 1` }, 1 / 2)],
    ['1 user in 50, without groups', laterPage({ ...rare, attributes: 'userName' }, 1 / 50)],
    ['1 user in 50', laterPage(rare, 1 / 50), 1],
    ['1 user in 5', laterPage({ filter: `${HR}:fifth eq 1` }, 1 / 5)],
  ]) {
    rows.push({ Request, ...(await countsOf(rig, scenes, make, { samples })) });
  }
  printTable('Filters: calls / rounds / items read / items written', rows);
}
