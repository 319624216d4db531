import { accountChecks } from '../../lib/doctor/account.js';
import { runCheck } from '../../lib/doctor/check.js';
import { alarmMark } from '../../lib/gateway.js';
import { listen } from '../../lib/local/listen.js';

const TOPIC = 'arn:aws:sns:us-east-1:111111111111:alarms';
const sound = {
  concurrency: 1_000,
  state: 'Enabled',
  actions: [TOPIC],
  topic: {
    Policy: '{"Statement":[{"Effect":"Allow","Principal":{"AWS":"*"},"Action":["SNS:Publish"]}]}',
    SubscriptionsConfirmed: '1',
  },
};

/** Answers as Lambda, CloudWatch and SNS do. */
function answer({ url, headers }, { concurrency, state, actions, topic, denied }) {
  const json = (body, status = 200, more = {}) => ({ status, headers: more, body: JSON.stringify(body) });
  if (denied)
    return json({ __type: 'AccessDeniedException', message: 'No.' }, 403, {
      'x-amzn-errortype': 'AccessDeniedException',
    });
  if (url.includes('account-settings')) return json({ AccountLimit: { UnreservedConcurrentExecutions: concurrency } });
  if (url.includes('event-source-mappings'))
    return json({ EventSourceMappings: [{ State: url.includes('pending') ? state : 'Enabled' }] });
  if (headers['x-amz-target']?.endsWith('DescribeAlarms')) {
    const alarm = (AlarmName, AlarmActions) => ({ AlarmName, AlarmActions, AlarmDescription: alarmMark(AlarmName) });
    return json({ MetricAlarms: [alarm('serviceName', actions), alarm('another', [])] });
  }
  const entries = Object.entries(topic).map(
    ([key, value]) => `<entry><key>${key}</key><value>${value}</value></entry>`,
  );
  const result = `<GetTopicAttributesResult><Attributes>${entries.join('')}</Attributes></GetTopicAttributesResult>`;
  return { status: 200, headers: {}, body: `<GetTopicAttributesResponse>${result}</GetTopicAttributesResponse>` };
}

async function resultsOf(account) {
  const server = await listen(0, async (request) => answer(request, { ...sound, ...account }));
  const deployment = { aws: { endpoint: server.url }, output: (name) => name };
  return Promise.all(accountChecks.map((check) => runCheck(check, deployment))).finally(server.close);
}

test.each([
  [{}, []],
  [{ concurrency: 10 }, [/allows 10 .*Service Quotas/]],
  [{ state: 'Disabled' }, [/mapping is Disabled/]],
  [{ actions: [] }, [/notifies nobody.*alarmTopic/]],
  [
    { topic: { Policy: '{"Statement":[{"Effect":"Deny","Principal":"*","Action":"sns:Publish"}]}' } },
    [/refuses alarms/],
  ],
  [{ topic: { ...sound.topic, KmsMasterKeyId: 'alias/aws/sns' } }, [/key of your own/]],
  [{ topic: { ...sound.topic, SubscriptionsConfirmed: '0' } }, [/no subscriber/]],
])('an account with %j', async (account, failures) => {
  const details = (await resultsOf(account)).filter(({ ok, skipped }) => !ok || skipped).map(({ detail }) => detail);
  expect(details).toEqual(failures.map((pattern) => expect.stringMatching(pattern)));
});

test('what the caller may not read is skipped', async () => {
  expect((await resultsOf({ denied: true })).map(({ skipped }) => skipped)).toEqual([true, true, true, true]);
});
