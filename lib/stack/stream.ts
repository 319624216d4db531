import { Duration, type RemovalPolicy } from 'aws-cdk-lib';
import type { Table } from 'aws-cdk-lib/aws-dynamodb';
import { type IEventBus, Rule, Schedule } from 'aws-cdk-lib/aws-events';
import { LambdaFunction } from 'aws-cdk-lib/aws-events-targets';
import { PolicyStatement } from 'aws-cdk-lib/aws-iam';
import {
  type EventSourceMapping,
  type EventSourceMappingOptions,
  FilterCriteria,
  MetricType,
  StartingPosition,
} from 'aws-cdk-lib/aws-lambda';
import { BlockPublicAccess, Bucket, BucketEncryption } from 'aws-cdk-lib/aws-s3';
import { Construct } from 'constructs';
import { variables } from '../../functions/shared/environment.js';
import { STREAM_BATCH_SIZE, streamFilters } from '../../functions/shared/events/stream.js';
import type { Functions } from './functions.js';

export type Mappings = Readonly<Record<keyof typeof streamFilters, EventSourceMapping>>;

export interface StreamProps {
  readonly table: Table;
  readonly functions: Functions['byName'];
  readonly eventBus: IEventBus;
  readonly eventMark?: string;
  readonly feedRetention: Duration;
  readonly removalPolicy: RemovalPolicy;
}

/** The stream's two readers. They are apart so that a deactivation never waits while a large change is applied. */
export class Stream extends Construct {
  /** Holds, whole, each batch of records whose events could not be delivered. */
  readonly undelivered: Bucket;
  readonly mappings: Mappings;

  constructor(scope: Construct, id: string, props: StreamProps) {
    super(scope, id);
    const { table, functions, eventBus, removalPolicy } = props;
    const { encryptionKey } = table;
    this.undelivered = new Bucket(this, 'Undelivered', {
      blockPublicAccess: BlockPublicAccess.BLOCK_ALL,
      enforceSSL: true,
      encryption: encryptionKey ? BucketEncryption.KMS : BucketEncryption.S3_MANAGED,
      encryptionKey,
      removalPolicy,
    });
    const { bucketArn } = this.undelivered;
    functions.changes.addEnvironment(variables.eventBus, eventBus.eventBusArn);
    functions.changes.addToRolePolicy(
      new PolicyStatement({ actions: ['events:PutEvents'], resources: [eventBus.eventBusArn] }),
    );
    functions.changes.addToRolePolicy(
      new PolicyStatement({ actions: ['s3:PutObject', 's3:ListBucket'], resources: [bucketArn, `${bucketArn}/*`] }),
    );
    encryptionKey?.grant(functions.changes, 'kms:GenerateDataKey');

    functions.changes.addEnvironment(variables.feedSeconds, String(props.feedRetention.toSeconds()));
    if (props.eventMark) functions.changes.addEnvironment(variables.eventMark, props.eventMark);
    functions.changes.addEnvironment(variables.undeliveredBucket, this.undelivered.bucketName);

    const changes = read(props, 'changes', {
      // No count, which an outage would use up in minutes. The function itself sets aside what can never succeed.
      retryAttempts: -1,
      // Short of the stream's 24 hours, so that an old record is set aside and not lost.
      maxRecordAge: Duration.hours(22),
      bisectBatchOnError: true,
      reportBatchItemFailures: true,
      // S3 gets the records themselves; SQS and SNS would get only their numbers.
      onFailure: { bind: () => ({ destination: bucketArn }) },
    });
    // The job stays in the table, so a record that is dropped costs only the wait for the schedule.
    this.mappings = { changes, pending: read(props, 'pending', { retryAttempts: 1 }) };
    new Rule(this, 'Resume', {
      schedule: Schedule.rate(Duration.minutes(1)),
      targets: [new LambdaFunction(functions.pending, { retryAttempts: 0 })],
    });
  }
}

function read(
  { table, functions }: StreamProps,
  name: keyof typeof streamFilters,
  options: EventSourceMappingOptions,
): EventSourceMapping {
  table.grantStreamRead(functions[name]);
  return functions[name].addEventSourceMapping('Stream', {
    eventSourceArn: table.tableStreamArn,
    startingPosition: StartingPosition.TRIM_HORIZON,
    batchSize: STREAM_BATCH_SIZE,
    metricsConfig: { metrics: [MetricType.EVENT_COUNT] },
    filters: [FilterCriteria.filter(streamFilters[name])],
    ...options,
  });
}
