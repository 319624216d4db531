import type { DynamoDBBatchResponse, DynamoDBRecord } from 'aws-lambda';
import { mapConcurrently } from '../concurrency.js';
import { log } from '../log.js';
import type { Failure } from './publish.js';
import { setAside } from './set-aside.js';

/** The records of one invocation, and which of them have failed. */
export class Batch {
  private readonly failures = new Map<DynamoDBRecord, Failure>();

  constructor(readonly records: readonly DynamoDBRecord[]) {}

  /** A record that may still succeed in part is tried again, even if another part never will. */
  fail(record: DynamoDBRecord, failure: Failure): void {
    if (this.failures.get(record)?.permanent !== false) this.failures.set(record, failure);
  }

  retry(records: Iterable<DynamoDBRecord>, error: unknown): void {
    for (const record of records) this.fail(record, { reason: String(error), permanent: false });
  }

  /** Sets aside what can never be delivered, and has Lambda send the other failures again. */
  async finish(): Promise<DynamoDBBatchResponse> {
    await mapConcurrently([...this.failures], 16, async ([record, { reason, permanent }]) => {
      const { Keys, SequenceNumber } = record.dynamodb ?? {};
      const trouble = permanent ? await setAside(record, reason).then(() => undefined, String) : undefined;
      const isSetAside = permanent && trouble === undefined;
      if (isSetAside) this.failures.delete(record);
      log(
        'ERROR',
        isSetAside ? 'record set aside' : 'record failed',
        { pk: Keys?.pk?.S, sk: Keys?.sk?.S, sequenceNumber: SequenceNumber, detail: reason, cause: trouble },
        { EventFailures: 1, EventsSetAside: Number(isSetAside) },
      );
    });
    const retried = this.records.filter((record) => this.failures.has(record));
    return { batchItemFailures: retried.map(({ dynamodb }) => ({ itemIdentifier: dynamodb?.SequenceNumber ?? '' })) };
  }
}
