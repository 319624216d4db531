import { App, Stack } from 'aws-cdk-lib';
import { Template } from 'aws-cdk-lib/assertions';
import { METRIC_NAMESPACE } from '../../dist/functions/shared/log.js';
import { ScimService } from '../../dist/lib/index.js';
import { printTable } from './measure.js';
import { INVOCATION_PRICE, MONTHLY_PRICES } from './prices.js';

const MINUTES = { minute: 1, hour: 60, day: 24 * 60 };

function runsAMonth({ ScheduleExpression }) {
  const [, count, unit] = /^rate\((\d+) (minute|hour|day)s?\)$/.exec(ScheduleExpression) ?? [];
  if (!unit) throw new Error(`The benchmark cannot read the schedule ${ScheduleExpression}.`);
  return (30 * MINUTES.day) / (count * MINUTES[unit]);
}

/** The service's own metrics that its alarms and dashboard name. */
function customMetrics(alarms, dashboards) {
  const watched = alarms
    .flatMap((alarm) => alarm.Metrics?.flatMap(({ MetricStat }) => MetricStat?.Metric ?? []) ?? [alarm])
    .filter(({ Namespace }) => Namespace === METRIC_NAMESPACE)
    .map(({ MetricName }) => MetricName);
  const shown = JSON.stringify(dashboards).replaceAll('\\', '').matchAll(`"${METRIC_NAMESPACE}","(\\w+)"`);
  return new Set([...watched, ...[...shown].map(([, name]) => name)]);
}

/** What a deployment with default props costs without a request, counted from its template. */
export function idle() {
  const stack = new Stack(new App(), 'Scim');
  new ScimService(stack, 'Scim');
  const template = Template.fromStack(stack);
  const all = (type) => Object.values(template.findResources(type)).map(({ Properties }) => Properties);
  const [alarms, dashboards] = [all('AWS::CloudWatch::Alarm'), all('AWS::CloudWatch::Dashboard')];
  const schedules = all('AWS::Events::Rule').filter(({ ScheduleExpression }) => ScheduleExpression);
  const watched = alarms.flatMap((alarm) => alarm.Metrics?.filter(({ MetricStat }) => MetricStat) ?? [alarm]);
  const rows = [
    [`Metrics that the ${alarms.length} alarms watch`, watched.length, MONTHLY_PRICES.alarmMetric],
    ['Dashboards', dashboards.length, MONTHLY_PRICES.dashboard],
    ['Custom metrics', customMetrics(alarms, dashboards).size, MONTHLY_PRICES.customMetric],
    ...schedules.map((rule) => [`Invocations at ${rule.ScheduleExpression}`, runsAMonth(rule), INVOCATION_PRICE / 1e6]),
  ].map(([Item, Count, price]) => ({ Item, Count, 'Dollars a month': Count * price }));
  const total = rows.reduce((sum, row) => sum + row['Dollars a month'], 0);
  printTable('An idle deployment', [...rows, { Item: 'In all', Count: '', 'Dollars a month': total }]);
}
