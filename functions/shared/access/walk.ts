import { randomUUID } from 'node:crypto';
import { collect } from '../concurrency.js';
import { listAnnounced } from '../store/access/announcements.js';
import {
  abandonWalk,
  beginTurn,
  type Cause,
  finishWalk,
  handOverWalk,
  type Leg,
  type Route,
  startWalks,
  type WalkItem,
} from '../store/access/walks.js';
import { memberPages } from '../store/directory/membership-reads.js';
import { readResource, scanResources } from '../store/directory/reads.js';
import { isBeingErased, readErasure } from '../store/erasure.js';
import type { Member, Store } from '../store/items.js';
import type { Look } from './look.js';
import { review } from './review.js';

// Looks at the access of many people, in turns, so that `changes` need not.

/** Progress is kept by the page, so a table too slow for a usual page in one turn would hold the walk for ever. */
const PAGE_SIZE = { usual: 64, afterFailure: 8 } as const;

/** It leaves most of the partition's reads to requests, and makes events no faster than `changes` sends them. */
const LOOKS_AT_ONCE = 4;

/** A walk that meets more groups than this visits the whole realm instead, which keeps its item small. */
const MOST_LEGS = 200;

/** A turn makes no call after this. */
const LONGEST_TURN_MS = 8_000;

/** Two workers must not share a walk: one could pass a user for whom the other then writes something stale, and dies. */
const ABANDONED_MS = 2 * LONGEST_TURN_MS;

/** Gives every user an event, and also those who were deleted without one. */
export async function announceAll(store: Store, by: string): Promise<void> {
  const legs: Leg[] = [{ of: 'realm' }, { of: 'announced' }];
  await startWalks(store, [{ id: randomUUID(), legs, cause: { by, announcesAll: true } }], await readErasure(store));
}

/** Works on a walk for about so long, and for at least one page. `running` means that another worker has it. */
export async function takeTurn(
  realm: Store,
  found: WalkItem,
  milliseconds: number,
): Promise<'finished' | 'unfinished' | 'running'> {
  const { db } = realm;
  const isFree = found.handedOver || Date.now() - found.touchedAt > ABANDONED_MS;
  const walk = isFree && (await beginTurn(db, found));
  if (!walk) return 'running';

  const store = { ...realm, db: db.yielding(walk.touchedAt + LONGEST_TURN_MS) };
  const cause: Cause = JSON.parse(walk.cause);
  const start: Route = { ...JSON.parse(walk.route), ...(!found.handedOver && { pageSize: PAGE_SIZE.afterFailure }) };
  let route: Route | undefined = start;
  try {
    do route = await walkOnePage(store, route, cause);
    while (route && Date.now() < walk.touchedAt + milliseconds);
  } catch (error) {
    // If this fails too, the schedule finds the walk.
    await (route && route !== start ? handOverWalk(db, walk, route) : abandonWalk(db, walk)).catch(() => undefined);
    throw error;
  }
  await (route ? handOverWalk(db, walk, route) : finishWalk(db, walk));
  return route ? 'unfinished' : 'finished';
}

/** Returns how to go on, or undefined at the end. */
async function walkOnePage(store: Store, route: Route, cause: Cause): Promise<Route | undefined> {
  const leg = route.legs[route.at];
  const erasure = await readErasure(store);
  if (!leg || isBeingErased(erasure)) return undefined;

  const { members, isLast } = await readPage(store, leg, route);
  const { announcesAll, ...undo } = cause;
  const isForced = announcesAll && leg.of === 'realm';
  const looks = members.flatMap(({ id, type }): Look[] =>
    type === 'User' ? [{ ...undo, id, isOneOfMany: true, isForced }] : [],
  );
  await review(store, looks, { erasure, width: LOOKS_AT_ONCE });

  // Each group is visited once, so a circle ends.
  const known = new Set(route.legs.flatMap((each) => (each.of === 'group' ? [each.group] : [])));
  const nested = members.filter(({ id, type }) => type === 'Group' && !known.has(id));
  const legs = [...route.legs, ...nested.map(({ id }): Leg => ({ of: 'group', group: id }))];
  const { at, pageSize } = route;
  if (legs.length > MOST_LEGS) return { legs: [{ of: 'realm' }], at: 0, pageSize };
  if (!isLast) return { legs, at, after: members.at(-1)?.id, pageSize };
  return at + 1 < legs.length ? { legs, at: at + 1, pageSize } : undefined;
}

interface Page {
  readonly members: readonly Member[];
  readonly isLast: boolean;
}

async function readPage(store: Store, leg: Leg, { after, pageSize = PAGE_SIZE.usual }: Route): Promise<Page> {
  const pageOf = (members: readonly Member[]): Page => ({ members, isLast: members.length < pageSize });
  const asUser = (id: string): Member => ({ id, type: 'User' });
  switch (leg.of) {
    case 'list': {
      const from = after === undefined ? 0 : leg.users.indexOf(after) + 1;
      return pageOf(leg.users.slice(from, from + pageSize).map(asUser));
    }
    case 'group':
      return pageOf(await readMembers(store, leg.group, after, pageSize));
    case 'realm':
      return pageOf(
        (await collect(scanResources(store, 'User', { after, limit: pageSize }))).map(({ id }) => asUser(id)),
      );
    case 'announced':
      return pageOf((await listAnnounced(store, after, pageSize)).map(asUser));
  }
}

/** A deleted group has none: its sweep gives each of its members a look. */
async function readMembers(store: Store, id: string, after: string | undefined, most: number): Promise<Member[]> {
  const group = await readResource(store, 'Group', id);
  let members: Member[] = [];
  for await (const page of group ? memberPages(store, group, after, most) : []) {
    members = members.concat(page);
    if (members.length >= most) break;
  }
  return members.slice(0, most);
}
