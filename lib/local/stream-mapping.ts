import { setTimeout as sleep } from 'node:timers/promises';
import type { DynamoDBBatchResponse, DynamoDBRecord } from 'aws-lambda';
import { STREAM_BATCH_SIZE, streamFilters } from '../../functions/shared/events/stream.js';
import { log } from '../../functions/shared/log.js';
import type { Invoke } from './lambda.js';
import { passesFilter } from './stream-reader.js';

const RETRY_MS = 1_000;

/** Stands in for one event source mapping of the stream. It hands its function a batch at a time, in order. */
export class StreamMapping {
  private readonly waiting: DynamoDBRecord[] = [];
  private isDelivering = false;

  constructor(
    private readonly name: keyof typeof streamFilters,
    private readonly invoke: Invoke,
    private readonly signal: AbortSignal,
  ) {}

  get isIdle(): boolean {
    return !this.isDelivering;
  }

  /** It does not wait for the function, so one that is behind holds up neither the reading nor the other mapping. */
  offer(records: readonly DynamoDBRecord[]): void {
    this.waiting.push(...records.filter((record) => passesFilter(streamFilters[this.name], record)));
    if (this.isIdle) void this.deliverAll();
  }

  private async deliverAll(): Promise<void> {
    this.isDelivering = true;
    while (this.waiting.length > 0 && !this.signal.aborted)
      await this.deliver(this.waiting.splice(0, STREAM_BATCH_SIZE));
    this.isDelivering = false;
  }

  /** As Lambda does, it starts again from the first record that failed until all are through. */
  private async deliver(batch: DynamoDBRecord[]): Promise<void> {
    let left = await this.tryOnce(batch);
    while (left.length > 0) {
      await sleep(RETRY_MS, undefined, { signal: this.signal }).catch(() => undefined);
      left = this.signal.aborted ? [] : await this.tryOnce(left);
    }
  }

  /** Returns the records that must be sent again. */
  private async tryOnce(Records: DynamoDBRecord[]): Promise<DynamoDBRecord[]> {
    try {
      const response = (await this.invoke(this.name, { Records })) as DynamoDBBatchResponse | undefined;
      const [failure] = response?.batchItemFailures ?? [];
      if (!failure) return [];
      return Records.slice(Records.findIndex(({ dynamodb }) => dynamodb?.SequenceNumber === failure.itemIdentifier));
    } catch (error) {
      if (!this.signal.aborted) log('ERROR', 'trigger failed', { detail: String(error) });
      return Records;
    }
  }
}
