import { collect } from '../../concurrency.js';
import type { Key } from '../actions.js';
import type { Store } from '../items.js';
import type { Keys } from '../keys.js';
import { isLive } from '../partitions.js';
import { feedKey, type Track } from './feed.js';

/** A short line of one user's history. */
export interface Mention {
  readonly track: Track;
  readonly user: string;
  /** Orders a user's mentions, and is the same when the event comes again. */
  readonly place: string;
  readonly text: string;
}

export function writeMentions({ db, keys }: Store, mentions: readonly Mention[], ttl: number): Promise<void> {
  return db.putMany(itemsOf(keys, mentions).map((item) => ({ ...item, ttl })));
}

export function deleteMentions({ db, keys }: Store, mentions: readonly Mention[]): Promise<void> {
  return db.deleteMany(itemsOf(keys, mentions));
}

function itemsOf(keys: Keys, mentions: readonly Mention[]): (Key & Pick<Mention, 'text'>)[] {
  const items = mentions.map(({ track, user, place, text }) => ({
    ...feedKey(keys, track, `ABOUT#${user}#${place}`),
    text,
  }));
  return [...new Map(items.map((item) => [item.sk, item])).values()];
}

/** The newest first. */
export async function readMentions({ db, keys }: Store, track: Track, user: string, limit: number): Promise<string[]> {
  const range = { ...feedKey(keys, track, `ABOUT#${user}#`), descending: true, limit };
  return (await collect(db.query<{ text: string; ttl: number }>(range))).filter(isLive).map(({ text }) => text);
}
