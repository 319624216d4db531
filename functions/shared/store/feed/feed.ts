import { randomBytes } from 'node:crypto';
import { backOff, collect } from '../../concurrency.js';
import { type Action, absent, has, type Key } from '../actions.js';
import { overloaded } from '../database.js';
import { type Erasure, isEmpty, notErasedSince } from '../erasure.js';
import type { Store } from '../items.js';
import { endOf, type Keys } from '../keys.js';
import { expiryIn, isLive, partitionOf } from '../partitions.js';
import { backlogItem } from './backlogs.js';

// A realm's events, numbered from 1 without holes. Events are JSON text here.

/**
 * `access.changed` is numbered apart, under keys of its own. So it costs nothing to readers who do not ask for it,
 * and release 8ee4038, whose typed client reads the table, never meets it.
 */
export type Track = 'directory' | 'access';

/** The end of the feed. An append is conditional on it, so no reader can pass an event that is still to come. */
export interface Head {
  /** Tells this feed from that of an earlier realm of the same name. */
  readonly feedId: string;
  /** The number of the last event. */
  readonly last: number;
  readonly appendedAt: string;
  /** The span that is being filled. Release 8ee4038 drops it, which leaves some events in no span. */
  readonly span?: Pick<Span, 'first' | 'types'>;
}

/** Says which types some whole packs hold, so that a reader who wants none of them can pass them unread. */
export interface Span {
  readonly first: number;
  readonly last: number;
  readonly types: readonly string[];
  readonly ttl: number;
}

/** Several events in one item. */
export interface Pack {
  readonly first: number;
  /** One on each line. */
  readonly events: string;
  readonly ttl: number;
}

/** The events of one stream record. Its `mark` keeps a record that comes again from being appended again. */
export interface Addition {
  readonly mark: string;
  readonly events: readonly string[];
  readonly types: readonly string[];
  /** How many of its lines of history may be left to a backlog. */
  readonly linesThatMayWait: number;
}

const BACKLOG = 'BACKLOG#';
const PACK = 'PACK#';
const PACK_BYTES = 64 * 1024;
const SPAN = 'SPAN#';
const SPAN_EVENTS = 1_000;

/** With its packs, this stays within a transaction's 100 items, and within a second of a partition's writes. */
const AT_ONCE = { additions: 64, bytes: 256 * 1024 };

/** Fewer lines than this are written at once. */
const BACKLOG_LINES = 16;

/** Longer than the stream keeps a record. */
const MARK_SECONDS = 3 * 24 * 3600;

export function feedKey(keys: Keys, track: Track, sk: string): Key {
  return { pk: partitionOf('feed', keys), sk: track === 'access' ? `ACCESS#${sk}` : sk };
}

/** A pack or span is filed under its last event, so a range that starts at a number starts with the one that holds it. */
function numbered(keys: Keys, track: Track, prefix: string, last: number): Key {
  return feedKey(keys, track, prefix + String(last).padStart(15, '0'));
}

export function readHead({ db, keys }: Store, track: Track = 'directory'): Promise<Head | undefined> {
  return db.get(feedKey(keys, track, 'HEAD'));
}

/**
 * Returns the additions that it has put under a backlog. One that was appended before is never among them.
 * It returns undefined, and appends nothing, if the realm is empty: the doctor's realms are erased without a note.
 * It throws if the realm's erasure is no longer the one by which the events were chosen.
 */
export async function append(
  store: Store,
  track: Track,
  additions: readonly Addition[],
  keepSeconds: number,
  erasure: Erasure | undefined,
): Promise<Addition[] | undefined> {
  const underBacklog: Addition[] = [];
  const distinct = [...new Map(additions.map((addition) => [addition.mark, addition])).values()];
  for (let left of grouped(distinct, ({ events }) => events.join(), AT_ONCE.bytes, AT_ONCE.additions)) {
    for (let attempt = 0; left.length > 0; attempt++) {
      const head = await readHead(store, track);
      if (!head && (await isEmpty(store))) return undefined;
      const failed = await store.db.transact([
        ...appendActions(store.keys, track, head, left, keepSeconds),
        notErasedSince(store.keys, erasure),
      ]);
      if (failed.length === 0) {
        if (needsBacklog(left)) underBacklog.push(...left);
        break;
      }
      if (failed.some(({ guards }) => guards === 'sameRealm')) throw new Error('The realm is being deleted.');
      left = left.filter(({ mark }) => !failed.some(({ subject }) => subject === mark));
      const isOvertaken = failed.some(({ guards }) => guards === 'current');
      if (isOvertaken && !(await backOff(attempt, store.db.deadline))) throw overloaded();
    }
  }
  return underBacklog;
}

function needsBacklog(additions: readonly Addition[]): boolean {
  return additions.reduce((sum, { linesThatMayWait }) => sum + linesThatMayWait, 0) >= BACKLOG_LINES;
}

function appendActions(
  keys: Keys,
  track: Track,
  head: Head | undefined,
  additions: readonly Addition[],
  keepSeconds: number,
): Action[] {
  const first = (head?.last ?? 0) + 1;
  const ttl = expiryIn(keepSeconds);
  let last = first - 1;
  const packs = grouped(
    additions.flatMap(({ events }) => events),
    (event) => event,
    PACK_BYTES,
  ).map((events): Action => {
    const pack: Pack = { first: last + 1, events: events.join('\n'), ttl };
    last += events.length;
    return { put: { ...numbered(keys, track, PACK, last), ...pack } };
  });
  const span: Span = {
    first: head?.span?.first ?? first,
    last,
    types: [...new Set([...(head?.span?.types ?? []), ...additions.flatMap(({ types }) => types)])],
    ttl,
  };
  const isFull = last - span.first + 1 >= SPAN_EVENTS;
  const next: Head = {
    feedId: head?.feedId ?? randomBytes(6).toString('hex'),
    last,
    appendedAt: new Date().toISOString(),
    ...(!isFull && { span: { first: span.first, types: span.types } }),
  };
  const { feedId } = next;
  const backlog = backlogItem(numbered(keys, track, `${BACKLOG}${feedId}#`, last), { track, feedId, first, last, ttl });
  return [
    {
      put: { ...feedKey(keys, track, 'HEAD'), ...next },
      condition: head ? has({ feedId: head.feedId, last: head.last }) : absent,
      guards: 'current',
    },
    ...packs,
    ...(isFull ? [{ put: { ...numbered(keys, track, SPAN, last), ...span } }] : []),
    ...(needsBacklog(additions) ? [{ put: backlog }] : []),
    ...additions.map(({ mark }) => ({
      put: { ...feedKey(keys, track, `MARK#${mark}`), ttl: expiryIn(MARK_SECONDS) },
      condition: absent,
      subject: mark,
    })),
  ];
}

/** Splits a list into runs of at most so many bytes and entries. A larger entry stands alone. */
function grouped<T>(list: readonly T[], textOf: (each: T) => string, bytes: number, most = list.length): T[][] {
  const runs: T[][] = [];
  let used = 0;
  for (const each of list) {
    const size = Buffer.byteLength(textOf(each));
    const run = runs.at(-1);
    const fits = run && run.length < most && used + size <= bytes;
    if (fits) run.push(each);
    else runs.push([each]);
    used = fits ? used + size : size;
  }
  return runs;
}

/** The packs that hold the events after one number, up to another that ends a pack. Expired ones are among them. */
export function readPacks(store: Store, track: Track, after: number, last: number): AsyncGenerator<Pack> {
  return readNumbered(store, track, PACK, after, last);
}

/** The same for the spans that are full. */
export function readSpans(store: Store, track: Track, after: number, last: number): AsyncGenerator<Span> {
  return readNumbered(store, track, SPAN, after, last);
}

async function* readNumbered<T>(
  { db, keys }: Store,
  track: Track,
  prefix: string,
  after: number,
  last: number,
): AsyncGenerator<T> {
  if (after >= last) return;
  const [from, to] = [numbered(keys, track, prefix, after + 1), numbered(keys, track, prefix, last)];
  for await (const page of db.query<T>({ pk: from.pk, sk: [from.sk, to.sk], pageSize: 50 })) yield* page;
}

export async function readLatestPacks({ db, keys }: Store, limit: number): Promise<Pack[]> {
  const range = { pk: partitionOf('feed', keys), sk: [PACK, endOf(PACK)] as const, descending: true, limit };
  return (await collect(db.query<Pack>(range))).filter(isLive);
}
