import { setTimeout as sleep } from 'node:timers/promises';
import type { AnyFeedEntry } from '../events/types.js';
import { type BacklogItem, finishBacklog, handOverBacklog } from '../store/feed/backlogs.js';
import { readHead, readPacks } from '../store/feed/feed.js';
import { deleteMentions, type Mention, writeMentions } from '../store/feed/mentions.js';
import type { Store } from '../store/items.js';
import { mentionsIn } from './history.js';

// A large change has a line of history for each member. `pending` writes those, so that no leaver waits for them.

/** Half of the 1,000 writes a second that the feed's partition takes. The rest is for `changes`. */
const PACE = { lines: 25, milliseconds: 50 } as const;

/** The lines of memberships and of roles come in masses. A user's own never wait, since warnings rest on them. */
export function mayWait({ data }: AnyFeedEntry): boolean {
  return 'member' in data || 'roles' in data;
}

/** Writes lines until about then, and at least some. Doing it again changes nothing. */
export async function workOnBacklog(
  store: Store,
  backlog: BacklogItem,
  until: number,
): Promise<'finished' | 'unfinished'> {
  const isRealmGone = async (): Promise<boolean> => (await readHead(store, backlog.track))?.feedId !== backlog.feedId;
  const mentions = (await isRealmGone()) ? [] : await mentionsOf(store, backlog);
  let { written } = backlog;
  try {
    do {
      const some = mentions.slice(written, written + PACE.lines);
      await Promise.all([writeMentions(store, some, backlog.ttl), sleep(PACE.milliseconds)]);
      written += some.length;
    } while (written < mentions.length && Date.now() < until);
  } finally {
    // Lines may have come too late to be erased with the realm, also by a call that failed.
    if (await isRealmGone()) await deleteMentions(store, mentions);
    if (written >= mentions.length) await finishBacklog(store.db, backlog);
    else if (written > backlog.written) await handOverBacklog(store.db, backlog, written);
  }
  return written < mentions.length ? 'unfinished' : 'finished';
}

async function mentionsOf(store: Store, { track, first, last }: BacklogItem): Promise<Mention[]> {
  const entries: AnyFeedEntry[] = [];
  for await (const { events } of readPacks(store, track, first - 1, last))
    for (const text of events.split('\n')) entries.push(JSON.parse(text));
  return entries.filter(mayWait).flatMap(mentionsIn);
}
