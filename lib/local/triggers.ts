import { setTimeout as sleep } from 'node:timers/promises';
import { PASS_INTERVAL_SECONDS } from '../../functions/shared/google/settings.js';
import { log } from '../../functions/shared/log.js';
import { LANES } from '../../functions/shared/webhooks/endpoint.js';
import type { GoogleServices } from './google.js';
import type { Invoke } from './lambda.js';
import { StreamMapping } from './stream-mapping.js';
import type { Checkpoint, StreamReader } from './stream-reader.js';
import type { WebhookQueues } from './webhooks.js';

const POLL_MS = 200;
/** Lambda's poller gets a message as soon as it arrives. */
const QUEUE_POLL_MS = 20;
/** More often than on AWS, because a restart here is what leaves a job behind. */
const SCHEDULE_MS = 5_000;

export interface Sources {
  readonly reader?: StreamReader;
  /** Is told how far `changes` has come. The schedule finds what `pending` has missed. */
  readonly onCheckpoint?: (checkpoint: Checkpoint) => void;
  readonly queues: WebhookQueues;
  readonly google?: GoogleServices;
}

export interface Triggers {
  /** Resolves once the stream's readers have dealt with all that has been written. */
  catchUp(): Promise<void>;
}

/** Runs what the stack's event source mappings and schedule run, until the signal ends it. */
export function startTriggers(invoke: Invoke, sources: Sources, signal: AbortSignal): Triggers {
  const { reader, onCheckpoint, queues, google } = sources;
  const changes = new StreamMapping('changes', invoke, signal);
  const mappings = [changes, new StreamMapping('pending', invoke, signal)];
  const waiting: (() => void)[] = [];
  /** How far the mappings have been offered records, if that is news. */
  let offered: Checkpoint | undefined;

  function checkpointIfIdle(): void {
    if (!offered || !changes.isIdle) return;
    onCheckpoint?.(offered);
    offered = undefined;
  }
  signal.addEventListener('abort', checkpointIfIdle);

  /** Repeats a task, and rests whenever it had nothing to do. */
  async function repeat(restMs: number, task: () => Promise<boolean>): Promise<void> {
    let failing = false;
    while (!signal.aborted) {
      let busy = false;
      try {
        busy = await task();
        failing = false;
      } catch (error) {
        if (!failing && !signal.aborted) log('ERROR', 'trigger failed', { detail: String(error) });
        failing = true;
      }
      if (!busy) await sleep(restMs, undefined, { signal }).catch(() => undefined);
    }
  }

  void repeat(POLL_MS, async () => {
    checkpointIfIdle();
    // A function that is at work may write after this read.
    const due = mappings.every(({ isIdle }) => isIdle) ? waiting.length : 0;
    const records = (await reader?.next()) ?? [];
    if (records.length === 0) for (const resolve of waiting.splice(0, due)) resolve();
    for (const mapping of mappings) mapping.offer(records);
    if (records.length > 0) offered = reader?.checkpoint;
    return records.length > 0;
  });
  for (const endpoint of queues.endpoints)
    for (const lane of LANES) void repeat(QUEUE_POLL_MS, () => queues.poll(invoke, endpoint, lane));
  void repeat(SCHEDULE_MS, () => invoke('health', {}).then(() => false));
  void repeat(SCHEDULE_MS, () => invoke('pending', {}).then(() => false));
  if (google) {
    void repeat(PASS_INTERVAL_SECONDS * 1000, () => invoke('google', {}).then(() => false));
    void repeat(POLL_MS, async () => {
      // One realm's long pass must not keep the next message waiting.
      void google.poll();
      return false;
    });
  }
  return { catchUp: () => new Promise((resolve) => waiting.push(resolve)) };
}
