import { collect, mapConcurrently, slices, slicesByBytes } from '../../concurrency.js';
import type { TypeName } from '../../scim/attribute.js';
import type { Filter } from '../../scim/filter/bind.js';
import { matches } from '../../scim/filter/evaluate.js';
import { leaves, listedIds } from '../../scim/filter/inspect.js';
import { isResourceId } from '../../scim/text.js';
import { readUserBuckets, runsOver, scanRun } from '../../store/directory/buckets.js';
import type { Closeness } from '../../store/directory/groups-of.js';
import { readRealmJobs } from '../../store/directory/jobs.js';
import { findMembers, memberPages } from '../../store/directory/membership-reads.js';
import { inScanOrder, readResource, readResources, scanResources } from '../../store/directory/reads.js';
import type { ResourceItem, Store } from '../../store/items.js';
import { bucketOf } from '../../store/keys.js';
import type { Caller } from '../caller.js';
import { withNames } from '../member-names.js';
import { readGroupsOf, represent, type View } from '../view.js';
import { lookupFor } from './candidates.js';
import { assertTimeLeft, type Hit, type PageHits } from './hit.js';
import { asksForRecent, mayHoldMatches } from './recent.js';

/** As much as a page of a scan. The time is checked only between batches, and a long filter is slow on large users. */
const BATCH_BYTES = 1024 * 1024;

/** The matches among some resources. A walk that stops here goes on after `through`. */
export interface Batch {
  readonly hits: Hit[];
  readonly through: string;
}

/**
 * Every match of a filter, a bounded batch at a time. The order depends only on the filter and the ids,
 * so a walk that goes on after an id meets each lasting resource once.
 */
export async function* walkMatches(
  caller: Caller,
  type: TypeName,
  filter: Filter | undefined,
  after?: string,
): AsyncGenerator<Batch> {
  const { store } = caller;
  const [group, ...others] = (filter && listedIds(filter, 'groups.value')) ?? [];
  if (group !== undefined && others.length === 0) return yield* walkUsersOf(caller, group, after);

  const candidates = filter && (await lookupFor(store, type, filter)?.find());
  if (candidates) return yield* walkCandidates(caller, type, filter, inScanOrder(candidates, after));
  for await (const page of scanForMatches(store, type, filter, after)) {
    for (const items of slices(page, 250)) {
      yield {
        hits: await select(caller, items, filter, { neighbours: true }),
        through: (items.at(-1) as ResourceItem).id,
      };
    }
  }
}

/** Adds a walk's matches after the first `skip` to the page, and returns how many there are in all. */
export async function addWalked(
  caller: Caller,
  walk: AsyncIterable<Batch>,
  skip: number,
  page: PageHits,
): Promise<number> {
  let total = 0;
  let batches = 0;
  for await (const { hits } of walk) {
    if (batches++ > 0) assertTimeLeft(caller);
    for (const hit of hits) if (total++ >= skip && page.room > 0) page.add(hit);
  }
  return total;
}

/** The matches among some ids, in their order. */
export async function* walkCandidates(
  caller: Caller,
  type: TypeName,
  filter: Filter,
  candidates: readonly string[],
): AsyncGenerator<Batch> {
  for (const ids of slices(candidates, 100)) {
    const found = await readResources(caller.store, type, ids);
    for (const some of slicesByBytes(ids, (id) => found.get(id)?.attributes.length ?? 0, { bytes: BATCH_BYTES })) {
      const items = some.flatMap((id) => found.get(id) ?? []);
      yield { hits: await select(caller, items, filter, { neighbours: false }), through: some.at(-1) as string };
    }
  }
}

/** The resources in key order, less the buckets of users that are too old for the filter. */
async function* scanForMatches(
  store: Store,
  type: TypeName,
  filter: Filter | undefined,
  after: string | undefined,
): AsyncGenerator<ResourceItem[]> {
  if (type !== 'User' || !filter || !asksForRecent(filter)) return yield* scanResources(store, type, { after });
  const buckets = await readUserBuckets(store);
  const ahead = buckets.all.filter(({ name }) => after === undefined || name >= bucketOf(after));
  for (const run of runsOver(ahead, mayHoldMatches(buckets, filter))) yield* scanRun(store, run, after);
}

/** The way to list a group of any size: its member keys say who matches, so only the page's users are read. */
async function* walkUsersOf({ store }: Caller, id: string, after?: string): AsyncGenerator<Batch> {
  if (!isResourceId(id)) return;
  const [group, jobs] = await Promise.all([readResource(store, 'Group', id), readRealmJobs(store)]);
  if (!group) return;
  const deleted = new Set(jobs.filter(({ kind }) => kind === 'sweep').map((job) => job.id));
  for await (const members of memberPages(store, group, after, after === undefined ? undefined : 1_024)) {
    const hits = members
      .filter((member) => member.type === 'User' && !deleted.has(member.id))
      .map(({ id, type }) => ({ id, type }));
    const last = members.at(-1);
    if (last) yield { hits, through: last.id };
  }
}

/** Evaluates the filter on each resource, having read the memberships that it tests. */
async function select(
  caller: Caller,
  items: ResourceItem[],
  filter: Filter | undefined,
  closeness: Closeness,
): Promise<Hit[]> {
  const { store } = caller;
  const toHit = ({ item, groups }: View): Hit[] =>
    !filter || matches(filter, represent(caller, { item, groups }))
      ? [{ type: item.kind, id: item.id, item, groups }]
      : [];
  const tests = filter ? leaves(filter) : [];

  if (items[0]?.kind === 'User' && filter && testsGroups(filter)) {
    const groups = await readGroupsOf(
      caller,
      items.map(({ id }) => id),
      closeness,
    );
    return items.flatMap((item) => toHit({ item, groups: groups.get(item.id) }));
  }
  const onMembers = tests.filter(({ name }) => /^members\b/.test(name));
  if (!filter || onMembers.length === 0) return items.flatMap((item) => toHit({ item }));

  const named = namedMembers(filter);
  const hits = await mapConcurrently(items, named ? 16 : 4, async (item): Promise<Hit[]> => {
    const found = await (named ? findMembers(store, item, named) : collect(memberPages(store, item)));
    const members = onMembers.some(({ name }) => name === 'members.display') ? await withNames(caller, found) : found;
    return matches(filter, represent(caller, { item, members })) ? [{ type: item.kind, id: item.id, item }] : [];
  });
  return hits.flat();
}

/** A user's ETag covers its groups. Both change without a write to the user. */
export function testsGroups(filter: Filter): boolean {
  return leaves(filter).some(({ name }) => /^(groups|meta\.version)\b/.test(name));
}

/** The only members that can decide the filter, if every test of members names the ids that it looks for. */
function namedMembers(filter: Filter): string[] | undefined {
  if (filter.kind === 'not') return namedMembers(filter.term);
  if ('terms' in filter) {
    const lists = filter.terms.map(namedMembers);
    return lists.every((list) => list !== undefined) ? [...new Set(lists.flat())] : undefined;
  }
  if (filter.path[0]?.name !== 'members') return [];
  const inner = filter.kind === 'valuePath' && filter.term.kind === 'and' ? filter.term.terms : [];
  const ids = listedIds(filter, 'members.value') ?? inner.map((term) => listedIds(term, 'value')).find(Boolean);
  return ids && [...new Set(ids)].filter(isResourceId);
}
