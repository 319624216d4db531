import { ChangeMessageVisibilityCommand, SQSClient } from '@aws-sdk/client-sqs';
import type { SQSBatchResponse, SQSEvent, SQSRecord } from 'aws-lambda';
import { requiredVariable, variables } from './shared/environment.js';
import { toEntry } from './shared/events/kinds.js';
import type { ServiceEvent } from './shared/events/types.js';
import { log } from './shared/log.js';
import { impatient } from './shared/sdk.js';
import { type Endpoint, RETRY_WAITS } from './shared/webhooks/schedule.js';
import { send } from './shared/webhooks/send.js';

let client: SQSClient | undefined;

/** Sends the events in an endpoint's queue. Those that fail stay there, hidden until their next try. */
export async function handler({ Records }: SQSEvent): Promise<SQSBatchResponse> {
  const endpoints: Endpoint[] = JSON.parse(requiredVariable(variables.webhooks));
  const delivered = await Promise.all(Records.map((record) => deliver(endpoints, record)));
  const failed = Records.filter((_, index) => !delivered[index]);
  return { batchItemFailures: failed.map(({ messageId }) => ({ itemIdentifier: messageId })) };
}

async function deliver(endpoints: readonly Endpoint[], record: SQSRecord): Promise<boolean> {
  const endpoint = endpoints.find(({ queueArn }) => queueArn === record.eventSourceARN);
  if (!endpoint) throw new Error(`No endpoint belongs to ${record.eventSourceARN}.`);
  const attempt = Number(record.attributes.ApproximateReceiveCount);
  const fields: Record<string, unknown> = { host: new URL(endpoint.url).host, attempt };
  try {
    const entry = toEntry(JSON.parse(record.body) as ServiceEvent);
    const { tenant, realm, eventId } = entry.data;
    Object.assign(fields, { tenant, realm, eventId, type: entry.type });
    await send(endpoint, entry);
    log('INFO', 'webhook', fields, { WebhooksDelivered: 1 });
    return true;
  } catch (error) {
    const detail =
      error instanceof Error && !(error instanceof SyntaxError) ? error.message : 'The message is not an event.';
    log(
      'WARN',
      'webhook',
      { ...fields, detail, cause: await postpone(endpoint, record, attempt) },
      { WebhookFailures: 1 },
    );
    return false;
  }
}

/** Enqueuing again would trip Lambda's loop detection. If this fails, the next try comes after the queue's own time-out. */
function postpone({ queueUrl }: Endpoint, { receiptHandle }: SQSRecord, attempt: number): Promise<string | undefined> {
  client ??= new SQSClient(impatient);
  // After the last try, the queue moves the message to that of the failures.
  const input = { QueueUrl: queueUrl, ReceiptHandle: receiptHandle, VisibilityTimeout: RETRY_WAITS[attempt - 1] ?? 0 };
  return client.send(new ChangeMessageVisibilityCommand(input)).then(() => undefined, String);
}
