import { variables } from '../environment.js';
import { sourceOf, toEntry } from '../events/kinds.js';
import {
  type AccessChange,
  type AnyFeedEntry,
  HEALTH_EVENT_SOURCE,
  type RoleChange,
  type ScimChange,
  type ServiceChange,
} from '../events/types.js';
import { watchHealth } from '../health/watch.js';
import type { Erasure } from '../store/erasure.js';
import { type Addition, append, type Track } from '../store/feed/feed.js';
import { writeMentions } from '../store/feed/mentions.js';
import type { Store } from '../store/items.js';
import { expiryIn } from '../store/partitions.js';
import { mayWait } from './backlog.js';
import { DEFAULT_FEED_SECONDS, trackOf } from './feed.js';
import { mentionsIn } from './history.js';

/** Keeps the events of some stream records of one realm. Doing it again changes nothing. */
export async function recordActivity(
  store: Store,
  records: readonly (readonly ServiceChange[])[],
  erasure: Erasure | undefined,
): Promise<void> {
  const keepSeconds = Number(process.env[variables.feedSeconds] ?? DEFAULT_FEED_SECONDS);
  const entries = records.map((events) => events.filter(belongsInFeed).map(toEntry));
  const underBacklog = new Set<string>();
  for (const track of ['directory', 'access'] as const) {
    const additions = entries.flatMap((some) => additionOf(some, track) ?? []);
    const left = await append(store, track, additions, keepSeconds, erasure);
    if (!left) return;
    for (const { mark } of left) underBacklog.add(mark);
  }
  const due = entries.flatMap((some) =>
    underBacklog.has(some[0]?.data.eventId ?? '') ? some.filter((entry) => !mayWait(entry)) : some,
  );
  await writeMentions(store, due.flatMap(mentionsIn), expiryIn(keepSeconds));
  await watchHealth(store, records.flat());
}

/** The entries of one record, if they belong to this track. */
function additionOf(entries: readonly AnyFeedEntry[], track: Track): Addition | undefined {
  const [first] = entries;
  if (!first || trackOf(first.type) !== track) return undefined;
  return {
    mark: first.data.eventId,
    events: entries.map((entry) => JSON.stringify(entry)),
    types: entries.map(({ type }) => type),
    linesThatMayWait: entries.filter(mayWait).flatMap(mentionsIn).length,
  };
}

function belongsInFeed(event: ServiceChange): event is ScimChange | RoleChange | AccessChange {
  return sourceOf[event['detail-type']] !== HEALTH_EVENT_SOURCE;
}
