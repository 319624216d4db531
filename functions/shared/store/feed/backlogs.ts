import { changes, has, type Key } from '../actions.js';
import type { Database } from '../database.js';
import { assertFormat, FORMAT } from '../table.js';
import type { Track } from './feed.js';

// A backlog names some packs of the feed whose lines of history are still to be written. feed/backlog.ts does the work.

export type BacklogItem = Key & {
  readonly kind: 'backlog';
  readonly format: number;
  /** Always set, since that is what brings a record of the stream to `pending`. */
  readonly handedOver: true;
  readonly track: Track;
  readonly feedId: string;
  /** The numbers of the packs' first and last event. */
  readonly first: number;
  readonly last: number;
  /** How many of the lines are done. */
  readonly written: number;
  /** That of the packs, and so of the lines. */
  readonly ttl: number;
  readonly indexPk: string;
  /** When it was written. */
  readonly indexSk: string;
};

/** The index partition that lists the backlogs of all realms. It has no "#", so it is no realm's. */
const BACKLOGS_INDEX = 'backlogs';

export function backlogItem(
  key: Key,
  packs: Pick<BacklogItem, 'track' | 'feedId' | 'first' | 'last' | 'ttl'>,
): BacklogItem {
  const index = { indexPk: BACKLOGS_INDEX, indexSk: new Date().toISOString() };
  return { ...key, kind: 'backlog', format: FORMAT, handedOver: true, written: 0, ...packs, ...index };
}

export async function readBacklog(db: Database, { pk, sk }: Key): Promise<BacklogItem | undefined> {
  const backlog = await db.get<BacklogItem>({ pk, sk });
  if (backlog) assertFormat(backlog);
  return backlog;
}

/** The backlogs of every realm, the oldest first, as far as the index knows. */
export function listBacklogs(db: Database): AsyncGenerator<Key[]> {
  return db.query<Key>({ pk: BACKLOGS_INDEX, onIndex: true });
}

/** Its stream record starts the next turn. Of two workers that began at the same line, only one starts another. */
export async function handOverBacklog(db: Database, backlog: BacklogItem, written: number): Promise<void> {
  const { pk, sk } = backlog;
  await db.transact([{ update: { pk, sk }, with: changes({ written }), condition: has({ written: backlog.written }) }]);
}

export function finishBacklog(db: Database, backlog: BacklogItem): Promise<void> {
  return db.deleteMany([backlog]);
}
