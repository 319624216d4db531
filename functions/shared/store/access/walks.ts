import { slices } from '../../concurrency.js';
import { type Action, absent, changes, has, type Key } from '../actions.js';
import type { Database } from '../database.js';
import { type Erasure, notErasedSince } from '../erasure.js';
import type { MemberChange, Store } from '../items.js';
import type { Keys } from '../keys.js';
import { partitionOf } from '../partitions.js';
import { assertFormat, FORMAT } from '../table.js';
import type { Role } from './roles.js';

// A walk is the job of looking at many people's access. access/walk.ts does the work.

export type MembershipChange = MemberChange & { readonly group: string };

/** Some of the people whom a walk visits. */
export type Leg =
  | { readonly of: 'list'; readonly users: readonly string[] }
  | { readonly of: 'group'; readonly group: string }
  | { readonly of: 'realm' }
  /** Those of whom something was announced, and who may be gone since. */
  | { readonly of: 'announced' };

/** Where a walk goes, and how far it has come. */
export interface Route {
  readonly legs: readonly Leg[];
  /** The index of the present leg. */
  readonly at: number;
  /** The last id of that leg that is done. */
  readonly after?: string;
  /** Is set once a turn has got nowhere. */
  readonly pageSize?: number;
}

/** Why a walk was started. */
export interface Cause {
  readonly by: string;
  readonly earlierRoles?: readonly Role[];
  readonly memberships?: readonly MembershipChange[];
  /** The operator asked for an event for everyone, changed or not. */
  readonly announcesAll?: boolean;
}

export interface Walk {
  readonly id: string;
  readonly legs: readonly Leg[];
  readonly cause: Cause;
}

export type WalkItem = Key & {
  readonly kind: 'walk';
  readonly format: number;
  /** JSON text, as is `cause`. */
  readonly route: string;
  readonly cause: string;
  readonly turn: number;
  /** Nobody is working on it, and the stream's worker is to go on. */
  readonly handedOver: boolean;
  /** When its latest turn began. */
  readonly touchedAt: number;
  readonly progressAt: number;
  readonly indexPk: string;
  readonly indexSk: string;
};

/** The index partition that lists the walks of all realms. It has no "#", so it is no realm's. */
const WALKS_INDEX = 'walks';

/** So many fit in a transaction's 4 MB, however large they are. */
const STARTED_AT_ONCE = 10;

function keyOf(keys: Keys, id: string): Key {
  return { pk: partitionOf('access', keys), sk: `WALK#${id}` };
}

/** Leaves out each whose id is that of a walk under way. */
export async function startWalks(
  { db, keys }: Store,
  walks: readonly Walk[],
  erasure: Erasure | undefined,
): Promise<void> {
  const puts = new Map(
    walks.map((walk): [string, Action] => [walk.id, { put: itemOf(keys, walk), condition: absent }]),
  );
  // One transaction at a time, since each checks the realm's erasure, and they would conflict there.
  for (let left of slices([...puts.values()], STARTED_AT_ONCE)) {
    while (left.length > 0) {
      const failed = await db.transact([...left, notErasedSince(keys, erasure)]);
      if (failed.some(({ guards }) => guards === 'sameRealm')) throw new Error('The realm is being deleted.');
      left = failed.length > 0 ? left.filter((put) => !failed.includes(put)) : [];
    }
  }
}

function itemOf(keys: Keys, { id, legs, cause }: Walk): WalkItem {
  return {
    ...keyOf(keys, id),
    kind: 'walk',
    format: FORMAT,
    route: JSON.stringify({ legs, at: 0 } satisfies Route),
    cause: JSON.stringify(cause),
    turn: 0,
    handedOver: true,
    touchedAt: 0,
    progressAt: Date.now(),
    indexPk: WALKS_INDEX,
    indexSk: id,
  };
}

export async function readWalk(db: Database, { pk, sk }: Key): Promise<WalkItem | undefined> {
  const walk = await db.get<WalkItem>({ pk, sk });
  if (walk) assertFormat(walk);
  return walk;
}

/** The unfinished walks of every realm, as far as the index knows. */
export function listWalks(db: Database): AsyncGenerator<Key[]> {
  return db.query<Key>({ pk: WALKS_INDEX, onIndex: true });
}

/** Returns the walk as this worker now holds it, or undefined if another was quicker. */
export async function beginTurn(db: Database, walk: WalkItem): Promise<WalkItem | undefined> {
  const set = { turn: walk.turn + 1, handedOver: false, touchedAt: Date.now() };
  return (await update(db, walk, set)) ? { ...walk, ...set } : undefined;
}

/** Its stream record starts the next turn. */
export async function handOverWalk(db: Database, walk: WalkItem, route: Route): Promise<void> {
  await update(db, walk, { route: JSON.stringify(route), handedOver: true, progressAt: Date.now() });
}

/** For a turn that got nowhere. The schedule tries again, since the stream would do so without a pause. */
export async function abandonWalk(db: Database, walk: WalkItem): Promise<void> {
  await update(db, walk, { touchedAt: 0 });
}

export async function finishWalk(db: Database, { pk, sk, turn }: WalkItem): Promise<void> {
  await db.transact([{ delete: { pk, sk }, condition: has({ turn }) }]);
}

async function update(db: Database, { pk, sk, turn }: WalkItem, set: Partial<WalkItem>): Promise<boolean> {
  return (await db.transact([{ update: { pk, sk }, with: changes(set), condition: has({ turn }) }])).length === 0;
}
