import { createHash } from 'node:crypto';
import { Duration, type RemovalPolicy, Stack, Token, Validations } from 'aws-cdk-lib';
import { type IEventBus, Rule } from 'aws-cdk-lib/aws-events';
import { SqsQueue } from 'aws-cdk-lib/aws-events-targets';
import type { IKey } from 'aws-cdk-lib/aws-kms';
import { SqsEventSource } from 'aws-cdk-lib/aws-lambda-event-sources';
import type { ISecret } from 'aws-cdk-lib/aws-secretsmanager';
import { Queue, QueueEncryption } from 'aws-cdk-lib/aws-sqs';
import { Construct } from 'constructs';
import { variables } from '../../functions/shared/environment.js';
import { sourceOf } from '../../functions/shared/events/kinds.js';
import type { ServiceEventType } from '../../functions/shared/events/types.js';
import { type Endpoint, MOST_TRIES } from '../../functions/shared/webhooks/schedule.js';
import { functionTimeoutSeconds } from '../gateway.js';
import { type Alarms, period } from './alarms.js';
import type { Functions } from './functions.js';

export interface ScimWebhook {
  /** An HTTPS URL. */
  readonly url: string;
  /** Its value is the base64 of 24 to 64 random bytes, with or without `whsec_` before it. */
  readonly secret: ISecret;
  /** @default all */
  readonly eventTypes?: readonly ServiceEventType[];
  /**
   * Identifies the endpoint's queues. With a name, waiting events follow a change of the URL.
   * @default derived from the URL
   */
  readonly name?: string;
}

export interface WebhookProps extends ScimWebhook {
  readonly functions: Functions;
  readonly eventBus: IEventBus;
  /** Set where other services may use the bus too. */
  readonly eventMark?: string;
  readonly alarms: Alarms;
  readonly encryptionKey?: IKey;
  readonly removalPolicy: RemovalPolicy;
}

const SETTINGS: Record<keyof ScimWebhook, true> = { url: true, secret: true, eventTypes: true, name: true };

export function webhookName({ name, url }: ScimWebhook, index: number): string {
  return (
    name ??
    (Token.isUnresolved(url) ? String(index) : createHash('sha256').update(String(url)).digest('hex').slice(0, 8))
  );
}

export function* webhookProblems(webhooks: readonly ScimWebhook[]): Generator<string> {
  if (!Array.isArray(webhooks)) return yield 'webhooks must be a list of endpoints.';
  const names = webhooks.map(webhookName);
  for (const [index, webhook] of webhooks.entries()) {
    const { url, secret, eventTypes, name = 'unnamed' } = webhook;
    const where = `webhooks[${index}]`;
    for (const key of Object.keys(webhook))
      if (!Object.hasOwn(SETTINGS, key))
        yield `${where} has ${key}, which is not a setting. They are: ${Object.keys(SETTINGS).join(', ')}.`;
    if (!Token.isUnresolved(url) && !(/^https:\/\/[^/@]+(\/|$)/.test(url) && URL.canParse(url)))
      yield `${where}.url must start with https://, and hold no user name or password.`;
    if (!secret?.secretArn) yield `${where}.secret must be a secret of Secrets Manager.`;
    if (
      eventTypes !== undefined &&
      !(Array.isArray(eventTypes) && eventTypes.length > 0 && eventTypes.every((type) => Object.hasOwn(sourceOf, type)))
    )
      yield `${where}.eventTypes must list some of: ${Object.keys(sourceOf).join(', ')}.`;
    if (!/^[\w-]{1,32}$/.test(name)) yield `${where}.name must be 1 to 32 letters, digits, hyphens or underscores.`;
    if (names.indexOf(names[index] ?? '') < index) yield `${where} needs a name of its own.`;
  }
}

/** One endpoint. It has a queue and a function of its own, so that its failures delay no other. */
export class Webhook extends Construct {
  constructor(scope: Construct, id: string, props: WebhookProps) {
    super(scope, id);
    const { url, secret, eventTypes, eventMark, encryptionKey, alarms } = props;
    const common = {
      enforceSSL: true,
      retentionPeriod: Duration.days(14),
      encryption: encryptionKey ? QueueEncryption.KMS : QueueEncryption.SQS_MANAGED,
      encryptionMasterKey: encryptionKey,
    };
    const failed = new Queue(this, 'Failed', { ...common, removalPolicy: props.removalPolicy });
    const queue = new Queue(this, 'Queue', {
      ...common,
      visibilityTimeout: Duration.seconds(6 * functionTimeoutSeconds('webhooks')),
      deadLetterQueue: { queue: failed, maxReceiveCount: MOST_TRIES },
    });
    new Rule(this, 'Rule', {
      eventBus: props.eventBus,
      eventPattern: {
        source: [...new Set(Object.values(sourceOf))],
        detailType: eventTypes && [...eventTypes],
        detail: eventMark ? { service: [eventMark] } : undefined,
      },
      targets: [new SqsQueue(queue, { deadLetterQueue: failed })],
    });

    const sender = props.functions.create('webhooks', { id });
    const endpoint: Endpoint = {
      url,
      secretId: secret.secretFullArn ?? secret.secretName,
      queueArn: queue.queueArn,
      queueUrl: queue.queueUrl,
    };
    sender.addEnvironment(variables.webhooks, Stack.of(this).toJsonString([endpoint]));
    secret.grantRead(sender);
    // An endpoint that hangs must not take the account's concurrency from the providers.
    sender.addEventSource(
      new SqsEventSource(queue, { batchSize: 10, maxConcurrency: 5, reportBatchItemFailures: true }),
    );
    Validations.of(failed).acknowledge({ id: 'AwsSolutions-SQS3', reason: 'It is the dead-letter queue.' });

    alarms.add(this, 'Late', {
      entry: 'WebhookLate',
      meaning: 'A webhook has been failing for over an hour.',
      metric: queue.metricApproximateAgeOfOldestMessage({ period }),
      threshold: 3_600,
    });
    alarms.add(this, 'GivenUp', {
      entry: 'WebhookFailed',
      meaning: `Events have not reached a webhook in three days, and wait in ${failed.queueArn}.`,
      metric: failed.metricApproximateNumberOfMessagesVisible({ period }),
    });
  }
}
