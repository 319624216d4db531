import {
  DescribeStreamCommand,
  DynamoDBStreamsClient,
  GetRecordsCommand,
  GetShardIteratorCommand,
  type ShardIteratorType,
} from '@aws-sdk/client-dynamodb-streams';
import type { DynamoDBRecord } from 'aws-lambda';
import { localClientConfig } from './table.js';

/** By shard, the sequence number of the last record that was read. */
export type Checkpoint = Readonly<Record<string, string | undefined>>;

/** Reads a table's stream after a checkpoint, or else from the moment at which it is opened. */
export class StreamReader {
  private readonly client: DynamoDBStreamsClient;
  /** By shard, its iterator; undefined once the shard has ended. */
  private readonly iterators = new Map<string, string | undefined>();
  private lastRead: Checkpoint = {};

  private constructor(
    endpoint: string,
    private readonly StreamArn: string,
  ) {
    const { region, credentials } = localClientConfig(endpoint);
    this.client = new DynamoDBStreamsClient({ endpoint, region, credentials });
  }

  static async open(endpoint: string, streamArn: string, checkpoint?: Checkpoint): Promise<StreamReader> {
    const reader = new StreamReader(endpoint, streamArn);
    reader.lastRead = checkpoint ?? {};
    await reader.findShards(checkpoint ? 'TRIM_HORIZON' : 'LATEST');
    return reader;
  }

  /** It is the same object until more has been read. */
  get checkpoint(): Checkpoint {
    return this.lastRead;
  }

  /** The records since the last call, up to a batch per shard. */
  async next(): Promise<DynamoDBRecord[]> {
    if (![...this.iterators.values()].some(Boolean)) await this.findShards('TRIM_HORIZON');
    const records: DynamoDBRecord[] = [];
    for (const shard of this.iterators.keys())
      records.push(...(await this.read(shard).catch((error) => this.readAgain(shard, error))));
    return records;
  }

  private async read(shard: string): Promise<DynamoDBRecord[]> {
    const ShardIterator = this.iterators.get(shard);
    if (!ShardIterator) return [];
    const { Records = [], NextShardIterator } = await this.client.send(
      new GetRecordsCommand({ ShardIterator, Limit: 1_000 }),
    );
    this.iterators.set(shard, NextShardIterator);
    const last = Records.at(-1)?.dynamodb?.SequenceNumber;
    if (last) this.lastRead = { ...this.lastRead, [shard]: last };
    return Records as DynamoDBRecord[];
  }

  /** An iterator lasts 15 minutes, and a laptop sleeps longer. Another table's writes can spoil a new stream's first one. */
  private async readAgain(shard: string, error: Error): Promise<DynamoDBRecord[]> {
    if (error.name !== 'ExpiredIteratorException' && error.name !== 'TrimmedDataAccessException') throw error;
    if (error.name === 'ExpiredIteratorException') await this.resume(shard, 'TRIM_HORIZON');
    else await this.position(shard, 'TRIM_HORIZON');
    return this.read(shard);
  }

  close(): void {
    this.client.destroy();
  }

  private async findShards(from: ShardIteratorType): Promise<void> {
    const { StreamDescription } = await this.client.send(new DescribeStreamCommand({ StreamArn: this.StreamArn }));
    for (const { ShardId = '' } of StreamDescription?.Shards ?? [])
      if (!this.iterators.has(ShardId)) await this.resume(ShardId, from);
  }

  private async resume(shard: string, ifUnread: ShardIteratorType): Promise<void> {
    const last = this.lastRead[shard];
    if (!last) return this.position(shard, ifUnread);
    await this.position(shard, 'AFTER_SEQUENCE_NUMBER', last).catch((error: Error) => {
      // The stream keeps a record for a day.
      if (error.name !== 'TrimmedDataAccessException') throw error;
      return this.position(shard, 'TRIM_HORIZON');
    });
  }

  private async position(ShardId: string, from: ShardIteratorType, SequenceNumber?: string): Promise<void> {
    const input = { StreamArn: this.StreamArn, ShardId, ShardIteratorType: from, SequenceNumber };
    this.iterators.set(ShardId, (await this.client.send(new GetShardIteratorCommand(input))).ShardIterator);
  }
}

/** Lambda's event filtering, for patterns that list the allowed values. */
export function passesFilter(pattern: object, value: unknown): boolean {
  if (Array.isArray(pattern)) return pattern.includes(value);
  return Object.entries(pattern).every(([key, inner]) =>
    passesFilter(inner, (value as Record<string, unknown> | undefined)?.[key]),
  );
}
