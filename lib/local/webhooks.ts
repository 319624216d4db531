import { randomBytes, randomUUID } from 'node:crypto';
import type { SQSBatchResponse } from 'aws-lambda';
import { variables } from '../../functions/shared/environment.js';
import type { ServiceEvent } from '../../functions/shared/events/types.js';
import { log } from '../../functions/shared/log.js';
import { type Endpoint, MOST_TRIES } from '../../functions/shared/webhooks/schedule.js';
import type { Invoke } from './lambda.js';
import { type Listening, listen, type Reply } from './listen.js';

interface Message {
  readonly queueArn: string;
  readonly body: string;
  tries: number;
  visibleAt: number;
}

export interface WebhookSecrets {
  readonly current: string;
  readonly previous?: string;
}

const BATCH_SIZE = 10;
const VISIBILITY_MS = 180_000;

export function newWebhookSecret(): string {
  return `whsec_${randomBytes(32).toString('base64')}`;
}

/** Stands in for the webhooks' queues and for Secrets Manager, so that the function that sends runs unchanged. */
export class WebhookQueues {
  /** By id, which is also the receipt handle. */
  readonly messages = new Map<string, Message>();
  /** The events that were tried for the last time. */
  readonly failed: string[] = [];
  readonly endpoints: Endpoint[] = [];

  constructor(private readonly secrets: WebhookSecrets) {}

  async start(urls: readonly string[]): Promise<Listening> {
    const server = await listen(0, async ({ headers }, body) =>
      this.answer(String(headers['x-amz-target']), JSON.parse(body ?? '')),
    );
    for (const [index, url] of urls.entries())
      this.endpoints.push({
        url,
        secretId: 'webhooks',
        queueArn: `queue-${index}`,
        queueUrl: `${server.url}/queue-${index}`,
      });
    return server;
  }

  enqueue(event: ServiceEvent): void {
    for (const { queueArn } of this.endpoints)
      this.messages.set(randomUUID(), { queueArn, body: JSON.stringify(event), tries: 0, visibleAt: 0 });
  }

  /** Hands the function one batch of a queue, as Lambda's poller would. False means that nothing was due. */
  async poll(invoke: Invoke, { queueArn }: Endpoint): Promise<boolean> {
    const due = [...this.messages]
      .filter(([, each]) => each.queueArn === queueArn && each.visibleAt <= Date.now())
      .slice(0, BATCH_SIZE);
    if (due.length === 0) return false;
    const Records = due.map(([id, message]) => {
      message.visibleAt = Date.now() + VISIBILITY_MS;
      const attributes = { ApproximateReceiveCount: String(++message.tries) };
      return { messageId: id, receiptHandle: id, body: message.body, eventSourceARN: queueArn, attributes };
    });
    const { batchItemFailures } = (await invoke('webhooks', { Records })) as SQSBatchResponse;
    for (const [id, { tries, body }] of due) {
      const hasFailed = batchItemFailures.some(({ itemIdentifier }) => itemIdentifier === id);
      if (hasFailed && tries < MOST_TRIES) continue;
      this.messages.delete(id);
      if (!hasFailed) continue;
      this.failed.push(body);
      log('ERROR', 'webhook', { detail: `An event was given up after ${tries} tries.` });
    }
    return true;
  }

  private answer(
    target: string,
    input: { VersionStage?: string; ReceiptHandle?: string; VisibilityTimeout?: number },
  ): Reply {
    const reply = (status: number, body: object): Reply => ({ status, headers: {}, body: JSON.stringify(body) });
    if (target.endsWith('GetSecretValue')) {
      const SecretString = input.VersionStage === 'AWSPREVIOUS' ? this.secrets.previous : this.secrets.current;
      return SecretString ? reply(200, { SecretString }) : reply(400, { __type: 'ResourceNotFoundException' });
    }
    const message = this.messages.get(input.ReceiptHandle ?? '');
    if (message) message.visibleAt = Date.now() + (input.VisibilityTimeout ?? 0) * 1000;
    return reply(200, {});
  }
}

/** The variables that lead the function to the stand-in. */
export function webhookSettings({ endpoints }: WebhookQueues, { url }: Listening): Record<string, string> {
  return {
    [variables.webhooks]: JSON.stringify(endpoints),
    AWS_ENDPOINT_URL_SQS: url,
    AWS_ENDPOINT_URL_SECRETS_MANAGER: url,
  };
}
