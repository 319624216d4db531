import type { RestApi } from 'aws-cdk-lib/aws-apigateway';
import * as cloudwatch from 'aws-cdk-lib/aws-cloudwatch';
import type { ITable } from 'aws-cdk-lib/aws-dynamodb';
import type { EventSourceMapping } from 'aws-cdk-lib/aws-lambda';
import { CfnQueryDefinition, type ILogGroup } from 'aws-cdk-lib/aws-logs';
import { Construct } from 'constructs';
import { METRIC_NAMESPACE, type MetricName } from '../../functions/shared/log.js';
import { type Alarms, expression, period, sumOf } from './alarms.js';
import type { Functions } from './functions.js';
import type { Mappings } from './stream.js';

export interface MonitoringProps {
  readonly serviceName: string;
  readonly api: RestApi;
  readonly table: ITable;
  readonly functions: Functions['byName'];
  readonly mappings: Mappings;
  readonly logGroup: ILogGroup;
  readonly alarms: Alarms;
}

const QUERIES = {
  'Requests of a realm': `fields @timestamp, application, operation, id, status, changed, detail, warning, requestId
| filter message = "request" and tenant = "TENANT" and realm = "REALM"
| sort @timestamp desc`,
  'Failures of a realm': `filter message = "request" and tenant = "TENANT" and realm = "REALM" and (status >= 400 or ispresent(warning))
| stats count(*) as requests, max(@timestamp) as latest by application, operation, status, detail, warning
| sort requests desc`,
  'Who deactivated or deleted a user': `fields @timestamp, tenant, realm, application, operation, deactivated, deleted, requestId
| filter message = "request" and (deactivated like "USER_ID" or deleted like "USER_ID")
| sort @timestamp desc`,
};

/** The alarms, the dashboard and the saved queries. */
export class Monitoring extends Construct {
  constructor(
    scope: Construct,
    id: string,
    private readonly props: MonitoringProps,
  ) {
    super(scope, id);
    this.addRequestAlarms();
    this.addStreamAlarms();
    this.addDashboard();
    for (const [name, queryString] of Object.entries(QUERIES)) {
      new CfnQueryDefinition(this, name, {
        name: `${props.serviceName}/${name}`,
        queryString,
        logGroupNames: [props.logGroup.logGroupName],
      });
    }
  }

  private addRequestAlarms(): void {
    const { api, functions, alarms } = this.props;
    alarms.add(this, 'ServerErrors', {
      meaning: "Clients get 5xx answers. A function that the account's Lambda concurrency throttles gives 500 too.",
      metric: api.metricServerError({ statistic: 'Sum', period }),
    });
    alarms.add(this, 'Throttling', {
      meaning: 'Clients have been getting 429 for ten minutes.',
      metric: this.metric('Throttled'),
      threshold: 25,
      evaluationPeriods: 2,
    });
    alarms.add(this, 'AuthorizerFailures', {
      meaning: 'Tokens cannot be checked.',
      metric: sumOf({
        failed: this.metric('AuthorizerFailures'),
        throttled: functions.authorizer.metricThrottles({ period }),
      }),
    });
  }

  private addStreamAlarms(): void {
    const { functions, mappings, alarms } = this.props;
    alarms.add(this, 'StreamLag', {
      meaning: 'Events are over a minute late.',
      metric: functions.changes.metric('IteratorAge', { statistic: 'Maximum', period }),
      threshold: 60_000,
    });
    alarms.add(this, 'UndeliveredEvents', {
      meaning: 'Events did not reach the bus.',
      metric: sumOf({
        kept: mappingMetric(mappings.changes, 'OnFailureDestinationDeliveredEventCount'),
        dropped: mappingMetric(mappings.changes, 'DroppedEventCount'),
        setAside: this.metric('EventsSetAside'),
      }),
    });
    // A worker that cannot run at all reports no age, so its failures count too.
    const work = {
      age: this.metric('PendingAgeSeconds', 'Maximum'),
      failed: functions.pending.metricErrors({ period }),
    };
    alarms.add(this, 'UnfinishedChange', {
      meaning: 'A large change or a sweep stays unfinished.',
      metric: expression('FILL(age, 0) / 1800 + FLOOR(FILL(failed, 0) / 4)', work),
    });
    for (const [id, name] of [
      ['Changes', 'changes'],
      ['Pending', 'pending'],
    ] as const) {
      // An empty poll reports 0, so only a reader that has stopped is silent.
      alarms.add(this, `${id}Stopped`, {
        entry: 'ReaderStopped',
        meaning: `The stream's reader "${name}" has not polled for 15 minutes.`,
        metric: mappingMetric(mappings[name], 'PolledEventCount'),
        comparisonOperator: cloudwatch.ComparisonOperator.LESS_THAN_THRESHOLD,
        threshold: 0,
        evaluationPeriods: 3,
        treatMissingData: cloudwatch.TreatMissingData.BREACHING,
      });
      alarms.add(this, `${id}Throttled`, {
        entry: 'ReaderThrottled',
        meaning: `Lambda has been throttling the stream's reader "${name}" for ten minutes.`,
        metric: functions[name].metricThrottles({ period }),
        evaluationPeriods: 2,
      });
    }
  }

  private addDashboard(): void {
    const { api, table, functions, serviceName } = this.props;
    const graph = (title: string, left: cloudwatch.IMetric[], right?: cloudwatch.IMetric[]): cloudwatch.GraphWidget =>
      new cloudwatch.GraphWidget({ title, left, right, width: 8 });
    const errors = `SEARCH('{${METRIC_NAMESPACE},scimType,service} MetricName="Errors" service="${serviceName}"', 'Sum', 300)`;
    new cloudwatch.Dashboard(this, 'Dashboard', {
      widgets: [
        [new cloudwatch.AlarmStatusWidget({ alarms: this.props.alarms.all, width: 24 })],
        [
          graph('Requests', [
            this.metric('Requests'),
            api.metricClientError({ period }),
            api.metricServerError({ period }),
          ]),
          graph('Errors by scimType', [new cloudwatch.MathExpression({ expression: errors, label: '', period })]),
          graph(
            'Latency',
            ['p50', 'p99'].map((statistic) => api.metricLatency({ statistic, period })),
          ),
        ],
        [
          graph('Retries, 429s and what was left out', [
            this.metric('AttributesIgnored'),
            this.metric('Retries'),
            this.metric('Throttled'),
            this.metric('MembersLeftOut'),
          ]),
          graph('Table capacity', [
            table.metricConsumedReadCapacityUnits({ period }),
            table.metricConsumedWriteCapacityUnits({ period }),
          ]),
          graph(
            'Events',
            [this.metric('EventsPublished'), this.metric('EventFailures')],
            [functions.changes.metric('IteratorAge', { statistic: 'Maximum', period })],
          ),
        ],
        [graph('Age of pending work', [this.metric('PendingAgeSeconds', 'Maximum')])],
      ],
    });
  }

  private metric(metricName: MetricName, statistic = 'Sum'): cloudwatch.Metric {
    return this.props.alarms.metric(metricName, statistic);
  }
}

function mappingMetric({ eventSourceMappingId }: EventSourceMapping, metricName: string): cloudwatch.Metric {
  const dimensionsMap = { EventSourceMappingUUID: eventSourceMappingId };
  return new cloudwatch.Metric({ namespace: 'AWS/Lambda', metricName, dimensionsMap, statistic: 'Sum', period });
}
