import { Duration } from 'aws-cdk-lib';
import type { RestApi } from 'aws-cdk-lib/aws-apigateway';
import * as cloudwatch from 'aws-cdk-lib/aws-cloudwatch';
import { SnsAction } from 'aws-cdk-lib/aws-cloudwatch-actions';
import type { ITable } from 'aws-cdk-lib/aws-dynamodb';
import type { EventSourceMapping } from 'aws-cdk-lib/aws-lambda';
import { CfnQueryDefinition, type ILogGroup } from 'aws-cdk-lib/aws-logs';
import type { ITopic } from 'aws-cdk-lib/aws-sns';
import { Construct } from 'constructs';
import { METRIC_NAMESPACE, type MetricName } from '../../functions/shared/log.js';
import type { Functions } from './functions.js';

export interface MonitoringProps {
  readonly serviceName: string;
  readonly api: RestApi;
  readonly table: ITable;
  readonly functions: Functions['byName'];
  readonly changesMapping: EventSourceMapping;
  readonly logGroup: ILogGroup;
  readonly alarmTopic?: ITopic;
}

const period = Duration.minutes(5);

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
  readonly alarms: cloudwatch.Alarm[] = [];

  constructor(
    scope: Construct,
    id: string,
    private readonly props: MonitoringProps,
  ) {
    super(scope, id);
    this.addAlarms();
    this.addDashboard();
    for (const [name, queryString] of Object.entries(QUERIES)) {
      new CfnQueryDefinition(this, name, {
        name: `${props.serviceName}/${name}`,
        queryString,
        logGroupNames: [props.logGroup.logGroupName],
      });
    }
  }

  private addAlarms(): void {
    const { api, functions, changesMapping } = this.props;
    const dimensionsMap = { EventSourceMappingUUID: changesMapping.eventSourceMappingId };
    const ofMapping = (metricName: string): cloudwatch.Metric =>
      new cloudwatch.Metric({ namespace: 'AWS/Lambda', metricName, dimensionsMap, statistic: 'Sum', period });

    this.alarm('ServerErrors', 'Clients get 5xx answers.', api.metricServerError({ statistic: 'Sum', period }), 1);
    this.alarm('Throttling', 'Clients have been getting 429 for ten minutes.', this.metric('Throttled'), 25, 2);
    const authorizer = {
      failed: this.metric('AuthorizerFailures'),
      throttled: functions.authorizer.metricThrottles({ period }),
    };
    this.alarm(
      'AuthorizerFailures',
      'Tokens cannot be checked.',
      expression('FILL(failed, 0) + FILL(throttled, 0)', authorizer),
      1,
    );
    this.alarm(
      'StreamLag',
      'Events are over a minute late.',
      functions.changes.metric('IteratorAge', { statistic: 'Maximum', period }),
      60_000,
    );
    const lost = {
      kept: ofMapping('OnFailureDestinationDeliveredEventCount'),
      dropped: ofMapping('DroppedEventCount'),
    };
    this.alarm(
      'UndeliveredEvents',
      'Events did not reach the bus.',
      expression('FILL(kept, 0) + FILL(dropped, 0)', lost),
      1,
    );
    // A worker that cannot run at all reports no age, so its failures count too.
    const work = {
      age: this.metric('PendingAgeSeconds', 'Maximum'),
      failed: functions.pending.metricErrors({ period }),
    };
    this.alarm(
      'UnfinishedChange',
      'A large change or a sweep stays unfinished.',
      expression('FILL(age, 0) / 1800 + FLOOR(FILL(failed, 0) / 4)', work),
      1,
    );
  }

  private alarm(
    name: string,
    meaning: string,
    metric: cloudwatch.IMetric,
    threshold: number,
    evaluationPeriods = 1,
  ): void {
    const alarm = new cloudwatch.Alarm(this, name, {
      alarmDescription: `${meaning} See "${name}" in docs/runbook.md of scim-on-aws.`,
      metric,
      threshold,
      evaluationPeriods,
      // Every one of these metrics is silent while nothing happens.
      treatMissingData: cloudwatch.TreatMissingData.NOT_BREACHING,
    });
    if (this.props.alarmTopic) alarm.addAlarmAction(new SnsAction(this.props.alarmTopic));
    this.alarms.push(alarm);
  }

  private addDashboard(): void {
    const { api, table, functions, serviceName } = this.props;
    const graph = (title: string, left: cloudwatch.IMetric[], right?: cloudwatch.IMetric[]): cloudwatch.GraphWidget =>
      new cloudwatch.GraphWidget({ title, left, right, width: 8 });
    const errors = `SEARCH('{${METRIC_NAMESPACE},scimType,service} MetricName="Errors" service="${serviceName}"', 'Sum', 300)`;
    new cloudwatch.Dashboard(this, 'Dashboard', {
      widgets: [
        [new cloudwatch.AlarmStatusWidget({ alarms: this.alarms, width: 24 })],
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
    return new cloudwatch.Metric({
      namespace: METRIC_NAMESPACE,
      metricName,
      dimensionsMap: { service: this.props.serviceName },
      statistic,
      period,
    });
  }
}

function expression(text: string, usingMetrics: Record<string, cloudwatch.IMetric>): cloudwatch.MathExpression {
  return new cloudwatch.MathExpression({ expression: text, usingMetrics, period });
}
