import { slices } from '../concurrency.js';
import type { AnyFeedEntry } from '../events/types.js';
import { type BacklogItem, finishBacklog } from '../store/feed/backlogs.js';
import { readHead, readPacks } from '../store/feed/feed.js';
import { deleteMentions, type Mention, writeMentions } from '../store/feed/mentions.js';
import type { Store } from '../store/items.js';
import { mentionsIn } from './history.js';

// A large change has a line of history for each member. `pending` writes those, so that no leaver waits for them.

/** One call at a time, which leaves the feed's partition to `changes`. */
const LINES_AT_ONCE = 25;

/** The lines of memberships and of roles come in masses. A user's own never wait, since warnings rest on them. */
export function mayWait({ data }: AnyFeedEntry): boolean {
  return 'member' in data || 'roles' in data;
}

/** Doing it again changes nothing. If the time runs out, the backlog stays. */
export async function clearBacklog(store: Store, backlog: BacklogItem, until: number): Promise<void> {
  const isRealmGone = async (): Promise<boolean> => (await readHead(store, backlog.track))?.feedId !== backlog.feedId;
  const mentions = await mentionsOf(store, backlog);
  if (await isRealmGone()) return finishBacklog(store.db, backlog);

  const left = slices(mentions, LINES_AT_ONCE);
  while (left.length > 0 && Date.now() < until) await writeMentions(store, left.pop() ?? [], backlog.ttl);
  // They may have come too late to be erased with it.
  if (await isRealmGone()) await deleteMentions(store, mentions);
  if (left.length === 0) await finishBacklog(store.db, backlog);
}

async function mentionsOf(store: Store, { track, first, last }: BacklogItem): Promise<Mention[]> {
  const entries: AnyFeedEntry[] = [];
  for await (const { events } of readPacks(store, track, first - 1, last))
    for (const text of events.split('\n')) entries.push(JSON.parse(text));
  return entries.filter(mayWait).flatMap(mentionsIn);
}
