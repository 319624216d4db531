import { type EventBridgeClient, PutEventsCommand, type PutEventsRequestEntry } from '@aws-sdk/client-eventbridge';
import { backOff, mapConcurrently, slicesByBytes } from '../concurrency.js';
import { detailText } from './complete.js';
import { sourceOf } from './kinds.js';
import { inTurns, isUrgent } from './lane.js';
import type { ServiceChange } from './types.js';

/** PutEvents takes 10 entries and 256 KB, counting each entry's source, type and time as well. */
const BATCH_ENTRIES = 10;
const BATCH_BYTES = 250_000;
const ENTRY_OVERHEAD = 100;
const ATTEMPTS = 6;
/** Few, since some Regions allow an account only 400 calls a second. */
const CALLS_AT_ONCE = 4;

/** EventBridge's codes for an entry that is itself at fault. Anything else, a denial too, can end. */
const PERMANENT = /^(MalformedDetail|InvalidArgument|ValidationException|ValidationError)\b/;

export interface Failure {
  readonly reason: string;
  /** No retry can help. */
  readonly permanent: boolean;
}

interface Entry {
  readonly event: ServiceChange;
  readonly request: PutEventsRequestEntry;
  readonly bytes: number;
}

/** Sends every event that it can, the urgent ones first, and tells why the others failed. */
export async function publish(
  client: EventBridgeClient,
  events: readonly ServiceChange[],
  { bus, deadline }: { readonly bus: string; readonly deadline: number },
): Promise<Map<ServiceChange, Failure>> {
  const failures = new Map<ServiceChange, Failure>();
  for (const event of events) failures.set(event, { reason: 'The function ran out of time.', permanent: false });
  const urgent = inTurns(events.filter(isUrgent), ({ detail }) => detail.messageGroup);
  const entries = [...urgent, ...events.filter((event) => !isUrgent(event))].map((event) => toEntry(bus, event));
  await mapConcurrently(batchesOf(entries), CALLS_AT_ONCE, async (batch) => {
    let left = batch;
    for (let attempt = 0; left.length > 0 && attempt < ATTEMPTS && Date.now() < deadline; attempt++) {
      if (attempt > 0) await backOff(attempt, deadline, 50);
      const reasons = await send(client, left);
      for (const [index, { event }] of left.entries()) {
        const reason = reasons[index];
        if (reason) failures.set(event, { reason, permanent: PERMANENT.test(reason) });
        else failures.delete(event);
      }
      left = left.filter(({ event }) => failures.get(event)?.permanent === false);
    }
  });
  return failures;
}

/** For each entry, why it failed, if it did. */
async function send(client: EventBridgeClient, entries: readonly Entry[]): Promise<(string | undefined)[]> {
  try {
    const { Entries = [] } = await client.send(
      new PutEventsCommand({ Entries: entries.map(({ request }) => request) }),
    );
    return entries.map((_, index) =>
      Entries[index]?.EventId ? undefined : (Entries[index]?.ErrorCode ?? 'No result'),
    );
  } catch (error) {
    const reason = error instanceof Error ? `${error.name}: ${error.message}` : String(error);
    if (entries.length === 1 || !PERMANENT.test(reason)) return entries.map(() => reason);
    // One entry has spoilt the request. Sent alone, the others get through.
    return (await Promise.all(entries.map((entry) => send(client, [entry])))).flat();
  }
}

function toEntry(bus: string, event: ServiceChange): Entry {
  const Detail = detailText(event);
  const request = {
    EventBusName: bus,
    Source: sourceOf[event['detail-type']],
    DetailType: event['detail-type'],
    Time: new Date(event.detail.time),
    Detail,
  };
  return { event, request, bytes: Buffer.byteLength(Detail) + ENTRY_OVERHEAD };
}

function batchesOf(entries: readonly Entry[]): Entry[][] {
  return slicesByBytes(entries, ({ bytes }) => bytes, { bytes: BATCH_BYTES, length: BATCH_ENTRIES });
}
