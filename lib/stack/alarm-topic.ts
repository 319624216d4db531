import { Annotations, Aspects, Stack } from 'aws-cdk-lib';
import { PolicyStatement, ServicePrincipal } from 'aws-cdk-lib/aws-iam';
import { CfnKey } from 'aws-cdk-lib/aws-kms';
import { CfnTopic, CfnTopicPolicy, type ITopic, TopicPolicy } from 'aws-cdk-lib/aws-sns';
import type { Construct } from 'constructs';
import { admitsAlarms, CLOUDWATCH, isManagedSnsKey } from '../topic-policy.js';

/** Sees to it that alarms can reach the topic. It looks at synthesis, when the app has said all about the topic. */
export function admitAlarms(scope: Construct, topic: ITopic): void {
  Aspects.of(scope).add({
    visit(node) {
      if (node !== scope) return;
      extendOwnPolicy(scope, topic);
      for (const problem of problemsOf(topic))
        Annotations.of(scope).addWarningV2('scim-on-aws:alarmTopic', `No alarm can reach alarmTopic. ${problem}`);
    },
  });
}

/** Any policy, such as that of `enforceSSL`, replaces SNS's default one. A topic without one is left alone. */
function extendOwnPolicy(scope: Construct, topic: ITopic): void {
  const policy = topic.node.children.find((child) => child instanceof TopicPolicy);
  if (!policy || admitsAlarms(Stack.of(topic).resolve(policy.document))) return;
  topic.addToResourcePolicy(
    new PolicyStatement({
      principals: [new ServicePrincipal(CLOUDWATCH)],
      actions: ['sns:Publish'],
      resources: [topic.topicArn],
      conditions: { StringEquals: { 'aws:SourceAccount': Stack.of(scope).account } },
    }),
  );
}

function* problemsOf(topic: ITopic): Generator<string> {
  const stack = Stack.of(topic);
  const text = (value: unknown): string => JSON.stringify(stack.resolve(value) ?? '');
  const resources = stack.node.findAll().filter((each) => Stack.of(each) === stack);
  const policies = resources
    .filter((each) => each instanceof CfnTopicPolicy)
    .filter(({ topics }) => text(topics).includes(text(topic.topicArn)));
  if (policies.some(({ policyDocument }) => !admitsAlarms(stack.resolve(policyDocument))))
    yield `Its policy must allow sns:Publish to ${CLOUDWATCH}.`;

  const { defaultChild } = topic.node;
  const keyId = defaultChild instanceof CfnTopic ? defaultChild.kmsMasterKeyId : undefined;
  if (isManagedSnsKey(stack.resolve(keyId)))
    yield 'CloudWatch cannot use the key alias/aws/sns. Use a key of your own.';
  const key = resources.filter((each) => each instanceof CfnKey).find(({ attrArn }) => text(attrArn) === text(keyId));
  if (key && !text(key.keyPolicy).includes(CLOUDWATCH))
    yield `Its key must allow kms:Decrypt and kms:GenerateDataKey* to ${CLOUDWATCH}.`;
}
