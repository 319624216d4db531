import { EventBridgeClient } from '@aws-sdk/client-eventbridge';
import type { Context, DynamoDBBatchResponse, DynamoDBRecord, DynamoDBStreamEvent } from 'aws-lambda';
import { isDoctorRealm } from './shared/doctor-realm.js';
import { requiredVariable, variables } from './shared/environment.js';
import { Batch } from './shared/events/batch.js';
import { eventsOf } from './shared/events/derive.js';
import { publish } from './shared/events/publish.js';
import { readWrite } from './shared/events/stream.js';
import type { ScimChange } from './shared/events/types.js';
import { log } from './shared/log.js';
import { impatient } from './shared/sdk.js';

let client: EventBridgeClient | undefined;

/**
 * Publishes the events of a batch of stream records. It goes on past a record that fails, so the others
 * are delivered on the first try, whatever Lambda then retries.
 */
export async function handler({ Records }: DynamoDBStreamEvent, context: Context): Promise<DynamoDBBatchResponse> {
  client ??= new EventBridgeClient(impatient);
  const batch = new Batch(Records);
  const origins = new Map<ScimChange, DynamoDBRecord>();
  for (const record of Records) {
    try {
      const write = readWrite(record);
      for (const event of write ? eventsOf(write) : []) if (!isDoctorRealm(event.detail)) origins.set(event, record);
    } catch (error) {
      // A JSON error would quote the user's data.
      const reason = error instanceof SyntaxError ? 'The stored attributes are not JSON.' : String(error);
      batch.fail(record, { reason, permanent: true });
    }
  }
  const deadline = Date.now() + context.getRemainingTimeInMillis() - 15_000;
  const failures = await publish(client, [...origins.keys()], { bus: requiredVariable(variables.eventBus), deadline });
  for (const [event, record] of origins) {
    const failure = failures.get(event);
    if (failure) batch.fail(record, failure);
  }
  const published = origins.size - failures.size;
  if (published > 0) log('INFO', 'events published', { records: Records.length }, { EventsPublished: published });
  return batch.finish();
}
