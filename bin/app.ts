import { App, Stack, Validations } from 'aws-cdk-lib';
import { Topic } from 'aws-cdk-lib/aws-sns';
import { EmailSubscription } from 'aws-cdk-lib/aws-sns-subscriptions';
import { AwsSolutionsChecks } from 'cdk-nag';
import { ScimService } from '../lib/index.js';

const app = new App();
const stack = new Stack(app, 'Scim', {
  stackName: app.node.tryGetContext('stackName'),
  description: 'A multi-tenant SCIM 2.0 server',
});

const alarmEmail: string | undefined = app.node.tryGetContext('alarmEmail');
const alarmTopic = alarmEmail ? new Topic(stack, 'Alarms', { enforceSSL: true }) : undefined;
if (alarmEmail) alarmTopic?.addSubscription(new EmailSubscription(alarmEmail));

// The ids "Scim" here and above are part of the table's identity. Add props freely, but keep the ids.
new ScimService(stack, 'Scim', { alarmTopic, portal: { productName: 'Your product' } });

Validations.of(app).addPlugins(new AwsSolutionsChecks(app));
