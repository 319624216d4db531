import { EventBridgeClient } from '@aws-sdk/client-eventbridge';
import type { Context, DynamoDBBatchResponse, DynamoDBRecord, DynamoDBStreamEvent } from 'aws-lambda';
import { requiredVariable, variables } from './shared/environment.js';
import { eventsOf } from './shared/events/derive.js';
import { publish } from './shared/events/publish.js';
import { readWrite } from './shared/events/stream.js';
import type { ScimChange } from './shared/events/types.js';
import { log } from './shared/log.js';

let client: EventBridgeClient | undefined;

/**
 * Publishes the events of a batch of stream records. It goes on past a record that fails, so the others
 * are delivered on the first try, whatever Lambda then retries or sets aside.
 */
export async function handler({ Records }: DynamoDBStreamEvent, context: Context): Promise<DynamoDBBatchResponse> {
  client ??= new EventBridgeClient({
    maxAttempts: 1,
    requestHandler: { connectionTimeout: 2_000, requestTimeout: 4_000, throwOnRequestTimeout: true },
  });
  const failures = new Map<DynamoDBRecord, string>();
  const origins = new Map<ScimChange, DynamoDBRecord>();
  for (const record of Records) {
    try {
      const write = readWrite(record);
      for (const event of write ? eventsOf(write) : []) origins.set(event, record);
    } catch (error) {
      // A JSON error would quote the user's data.
      failures.set(record, error instanceof SyntaxError ? 'The stored attributes are not JSON.' : String(error));
    }
  }
  const deadline = Date.now() + context.getRemainingTimeInMillis() - 5_000;
  const undelivered = await publish(client, requiredVariable(variables.eventBus), [...origins.keys()], deadline);
  for (const { event, reason } of undelivered) failures.set(origins.get(event) as DynamoDBRecord, reason);

  for (const [{ dynamodb }, detail] of failures) {
    log(
      'ERROR',
      'record failed',
      { pk: dynamodb?.Keys?.pk?.S, sk: dynamodb?.Keys?.sk?.S, sequenceNumber: dynamodb?.SequenceNumber, detail },
      { EventFailures: 1 },
    );
  }
  const published = origins.size - undelivered.length;
  if (published > 0) log('INFO', 'events published', { records: Records.length }, { EventsPublished: published });
  return {
    batchItemFailures: Records.filter((record) => failures.has(record)).map(({ dynamodb }) => ({
      itemIdentifier: dynamodb?.SequenceNumber ?? '',
    })),
  };
}
