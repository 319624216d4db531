import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { App, Duration, RemovalPolicy, Stack } from 'aws-cdk-lib';
import { Annotations, Match, Template } from 'aws-cdk-lib/assertions';
import { Certificate } from 'aws-cdk-lib/aws-certificatemanager';
import { UserPool } from 'aws-cdk-lib/aws-cognito';
import { EventBus } from 'aws-cdk-lib/aws-events';
import { AccountRootPrincipal, Role } from 'aws-cdk-lib/aws-iam';
import { Alias, Key } from 'aws-cdk-lib/aws-kms';
import { RetentionDays } from 'aws-cdk-lib/aws-logs';
import { HostedZone } from 'aws-cdk-lib/aws-route53';
import { Secret } from 'aws-cdk-lib/aws-secretsmanager';
import { Topic, TopicPolicy } from 'aws-cdk-lib/aws-sns';
import { AwsSolutionsChecks } from 'cdk-nag';
import { BASE_PATH, functionNames } from '../../functions/shared/routes.js';
import { ScimService } from '../../lib/index.js';
import { execute } from '../support/command.js';
import { functions, isAllowed, resourcesOf, template } from '../support/template.js';

const newStack = (name = 'Test') => new Stack(new App(), name);

describe('the app', () => {
  test('keeps the logical id and the keys of its table, which a deploy must never replace', () => {
    expect(resourcesOf('AWS::DynamoDB::Table')).toMatchObject([
      {
        id: 'ScimTable1660736D',
        DeletionPolicy: 'RetainExceptOnCreate',
        UpdateReplacePolicy: 'Retain',
        BillingMode: 'PAY_PER_REQUEST',
        KeySchema: [{ AttributeName: 'pk' }, { AttributeName: 'sk' }],
        GlobalSecondaryIndexes: [
          {
            IndexName: 'names',
            KeySchema: [{ AttributeName: 'indexPk' }, { AttributeName: 'indexSk' }],
            Projection: { ProjectionType: 'KEYS_ONLY' },
          },
        ],
        PointInTimeRecoverySpecification: { PointInTimeRecoveryEnabled: true },
        StreamSpecification: { StreamViewType: 'NEW_AND_OLD_IMAGES' },
        TimeToLiveSpecification: { AttributeName: 'ttl', Enabled: true },
      },
    ]);
  });

  test('has a Regional API, and one function with its own role for each operation', () => {
    expect(resourcesOf('AWS::ApiGateway::RestApi')).toMatchObject([{ EndpointConfiguration: { Types: ['REGIONAL'] } }]);
    expect([...functions.keys()].sort()).toEqual([...functionNames, 'portal'].sort());
    expect(new Set([...functions.values()].map(({ Role }) => Role['Fn::GetAtt'][0])).size).toBe(functions.size);
    for (const each of functions.values())
      expect(each).toMatchObject({ Runtime: 'nodejs24.x', Architectures: ['arm64'] });
  });

  test('lets only the token endpoint, the portal and the 404 past the authorizer', () => {
    const open = resourcesOf('AWS::ApiGateway::Method').filter(
      ({ AuthorizationType }) => AuthorizationType !== 'CUSTOM',
    );
    expect(
      open.map(({ Integration }) => /Functions(Token|Portal|Fallback)/.exec(JSON.stringify(Integration))?.[1]).sort(),
    ).toEqual(['Fallback', 'Fallback', 'Portal', 'Portal', 'Token', 'Token']);
  });

  test('never lets a gateway response quote the request', () => {
    const responses = resourcesOf('AWS::ApiGateway::GatewayResponse');
    expect(responses.length).toBeGreaterThan(10);
    for (const { ResponseTemplates, StatusCode } of responses) {
      expect(JSON.parse(ResponseTemplates['application/json']).status).toBe(StatusCode);
      expect(JSON.stringify(ResponseTemplates)).not.toContain('$');
    }
  });

  test('keeps credentials from the resource functions, and each function to its kinds of data', () => {
    const may = (name, action, partitionKeys, attributes) =>
      isAllowed(name, { action: `dynamodb:${action}`, resource: 'table', partitionKeys, attributes });
    const reaching = (action, keys) => [...functions.keys()].filter((name) => may(name, action, keys));
    expect(reaching('BatchGetItem', ['auth:a#b'])).toEqual(['token', 'authorizer', 'health', 'portal']);
    expect(reaching('BatchGetItem', ['a#b', 'auth:a#b'])).toEqual(['portal']);
    expect(reaching('PutItem', ['auth:a#b'])).toEqual(['token', 'portal']);
    expect(reaching('PutItem', ['a#b'])).not.toContain('portal');
    expect(
      ['PutItem', 'UpdateItem', 'DeleteItem', 'BatchWriteItem'].flatMap((action) => reaching(action, ['roles:a#b'])),
    ).toEqual(['portal']);
    expect(reaching('PutItem', ['feed:a#b'])).toEqual(['changes']);
    expect(resourcesOf('AWS::SQS::Queue')).toEqual([]);
    expect([
      may('token', 'PutItem', ['a#b']),
      may('authorizer', 'UpdateItem', ['auth:a#b'], ['publicKey']),
      may('users/read', 'PutItem', ['a#b']),
    ]).toEqual([false, false, false]);
  });

  test('outlasts an outage of 22 hours, and then sets records aside whole', () => {
    const [bucket] = resourcesOf('AWS::S3::Bucket');
    expect(resourcesOf('AWS::Lambda::EventSourceMapping')[0]).toMatchObject({
      MaximumRetryAttempts: -1,
      MaximumRecordAgeInSeconds: 22 * 3600,
      FunctionResponseTypes: ['ReportBatchItemFailures'],
      DestinationConfig: { OnFailure: { Destination: { 'Fn::GetAtt': [bucket.id, 'Arn'] } } },
    });
  });

  test('has a runbook entry for each alarm, and no other', () => {
    const named = resourcesOf('AWS::CloudWatch::Alarm').map(
      ({ AlarmDescription }) => /See "(\w+)"/.exec(AlarmDescription)[1],
    );
    const entries = [...readFileSync('docs/runbook.md', 'utf8').matchAll(/^## (\w+)$/gm)].map(([, name]) => name);
    expect(new Set(entries)).toEqual(
      new Set([
        ...named,
        'WebhookLate',
        'WebhookStalled',
        'WebhookFailed',
        'WebhookLost',
        'SignInCheckFailing',
        'GoogleFunctionFailing',
        'SyncHeld',
        'SyncFailed',
      ]),
    );
  });

  test('alarms when either stream reader is silent or throttled', () => {
    const alarms = resourcesOf('AWS::CloudWatch::Alarm');
    for (const { id, FunctionName, MetricsConfig } of resourcesOf('AWS::Lambda::EventSourceMapping')) {
      const on = (metric, Value) =>
        alarms.find(({ MetricName, Dimensions }) => MetricName === metric && Dimensions[0].Value.Ref === Value);
      expect([MetricsConfig, on('PolledEventCount', id), on('Throttles', FunctionName.Ref)]).toMatchObject([
        { Metrics: ['EventCount'] },
        { TreatMissingData: 'breaching' },
        { Threshold: 1 },
      ]);
    }
  });

  test('requires TLS 1.2, and creates at most three routes at a time', () => {
    expect(resourcesOf('AWS::ApiGateway::RestApi')).toMatchObject([
      { SecurityPolicy: 'SecurityPolicy_TLS13_1_2_2021_06', EndpointAccessMode: 'BASIC' },
    ]);
    let waiting = ['Resource', 'Method', 'GatewayResponse'].flatMap((type) => resourcesOf(`AWS::ApiGateway::${type}`));
    while (waiting.length > 0) {
      const ready = waiting.filter(({ DependsOn = [] }) => !waiting.some(({ id }) => DependsOn.includes(id)));
      expect([1, 2, 3]).toContain(ready.length);
      waiting = waiting.filter((each) => !ready.includes(each));
    }
  });

  test('has saved queries that use only fields of the request log', () => {
    const source = readFileSync('functions/shared/http/middleware.ts', 'utf8');
    const queries = resourcesOf('AWS::Logs::QueryDefinition').map(({ QueryString }) =>
      QueryString.replace(/"[^"]*"|@\w+|\w+\(|as \w+|sort \w+/g, ''),
    );
    const fields = new Set(queries.join(' ').match(/\b[a-z]\w+/gi)).values();
    const keywords = ['fields', 'filter', 'and', 'or', 'like', 'sort', 'desc', 'stats', 'by', 'message'];
    expect(queries).toHaveLength(3);
    expect(
      [...fields].filter((name) => !keywords.includes(name) && !new RegExp(`^ {6}${name}[:,]`, 'm').test(source)),
    ).toEqual([]);
    expect(Object.keys(template.Outputs)).toEqual(expect.arrayContaining(['ScimBaseUrl', 'ScimTableName']));
  });
});

describe('the construct', () => {
  test('takes every prop, and still passes cdk-nag', () => {
    const stack = newStack();
    const pool = new UserPool(new Stack(App.of(stack), 'Users'), 'Pool');
    const service = new ScimService(stack, 'Scim', {
      issuers: [
        { issuer: `https://cognito-idp.${stack.region}.amazonaws.com/pool`, clientIds: ['c'], tenant: 'a', realm: 'b' },
      ],
      domain: {
        name: 'scim.example.com',
        certificate: Certificate.fromCertificateArn(
          stack,
          'Certificate',
          'arn:aws:acm:us-east-1:111111111111:certificate/c',
        ),
        hostedZone: HostedZone.fromHostedZoneAttributes(stack, 'Zone', { hostedZoneId: 'Z1', zoneName: 'example.com' }),
      },
      webAclArn: 'arn:aws:wafv2:us-east-1:111111111111:regional/webacl/acl/1',
      throttle: { rateLimit: 50, burstLimit: 100 },
      authorizerCacheTtl: Duration.seconds(0),
      encryptionKey: new Key(stack, 'Key', { enableKeyRotation: true }),
      logRetention: RetentionDays.ONE_WEEK,
      removalPolicy: RemovalPolicy.DESTROY,
      eventBus: EventBus.fromEventBusName(stack, 'Bus', 'ours'),
      alarmTopic: Topic.fromTopicArn(stack, 'Topic', 'arn:aws:sns:us-east-1:111111111111:alarms'),
      realmRateLimit: 50,
      problemBodies: false,
      portal: { productName: 'Product', color: '#ffcc00', logo: 'data:image/svg+xml,<svg/>' },
      google: {
        clientId: 'id.apps.googleusercontent.com',
        clientSecret: Secret.fromSecretNameV2(stack, 'G', 'google'),
      },
      feedRetention: Duration.days(7),
      webhooks: [
        {
          url: 'https://app.example.com/a',
          secret: Secret.fromSecretNameV2(stack, 'A', 'a'),
          eventTypes: ['user.deleted', 'access.changed'],
        },
        {
          url: 'https://app.example.com/b',
          secret: Secret.fromSecretCompleteArn(
            stack,
            'B',
            'arn:aws:secretsmanager:us-east-1:111111111111:secret:b-abcdef',
          ),
        },
      ],
      tracing: true,
      accessLogs: true,
    });
    service.guardUserPool(pool);
    service.grantAdmin(new Role(stack, 'Settings', { assumedBy: new AccountRootPrincipal() }));
    service.grantRead(new Role(stack, 'Product', { assumedBy: new AccountRootPrincipal() }));
    const made = Template.fromStack(stack);
    made.resourceCountIs('AWS::SQS::Queue', 7);
    made.hasResourceProperties('AWS::SQS::Queue', {
      RedrivePolicy: { maxReceiveCount: 13 },
      MessageRetentionPeriod: 14 * 86_400,
    });
    made.hasResourceProperties('AWS::Events::Rule', {
      EventPattern: {
        source: Match.arrayWith(['scim-on-aws', 'scim-on-aws.access']),
        'detail-type': ['user.deleted', 'access.changed'],
        detail: { service: [Match.anyValue()] },
      },
    });
    const entries = readFileSync('docs/runbook.md', 'utf8');
    for (const { AlarmDescription } of resourcesOf('AWS::CloudWatch::Alarm', made.toJSON()))
      expect(entries).toContain(`## ${/See \\"(\w+)/.exec(JSON.stringify(AlarmDescription))[1]}\n`);
    const reading = resourcesOf('AWS::IAM::Policy', made.toJSON()).find(({ id }) => id.startsWith('Product'));
    expect(reading.PolicyDocument.Statement.filter(({ Action }) => String(Action).includes('dynamodb'))).toMatchObject([
      {
        Action: ['dynamodb:GetItem', 'dynamodb:BatchGetItem', 'dynamodb:Query'],
        Condition: {
          'ForAllValues:StringNotLike': { 'dynamodb:LeadingKeys': expect.arrayContaining(['auth:*', 'problems:*']) },
        },
      },
    ]);
    expect(service.url).toBe('https://scim.example.com');
    made.hasResourceProperties('AWS::ApiGateway::DomainName', {
      DomainName: 'scim.example.com',
      EndpointConfiguration: { Types: ['REGIONAL'] },
    });
    made.hasResourceProperties('AWS::Route53::RecordSet', { Name: 'scim.example.com.' });
    made.resourceCountIs('AWS::WAFv2::WebACLAssociation', 1);
    made.resourceCountIs('AWS::Events::EventBus', 0);
    made.hasResourceProperties('AWS::ApiGateway::Stage', {
      TracingEnabled: true,
      AccessLogSetting: Match.anyValue(),
      MethodSettings: [Match.objectLike({ ThrottlingRateLimit: 50 })],
    });
    made.hasResourceProperties('AWS::ApiGateway::Authorizer', { AuthorizerResultTtlInSeconds: 0 });
    made.hasResource('AWS::DynamoDB::Table', {
      DeletionPolicy: 'Delete',
      Properties: Match.objectLike({ SSESpecification: Match.objectLike({ SSEType: 'KMS' }) }),
    });
    made.hasResourceProperties('AWS::Logs::LogGroup', { RetentionInDays: 7 });
    made.allResourcesProperties('AWS::CloudWatch::Alarm', {
      AlarmActions: ['arn:aws:sns:us-east-1:111111111111:alarms'],
    });
    made.allResourcesProperties('AWS::Lambda::Function', { TracingConfig: { Mode: 'Active' } });
    // Every role that touches the table needs its key.
    const policies = resourcesOf('AWS::IAM::Policy', made.toJSON()).map((policy) =>
      JSON.stringify(policy.PolicyDocument),
    );
    const needed = policies.filter((text) => text.includes('dynamodb:'));
    expect(needed.length).toBeGreaterThan(19);
    expect(needed.filter((text) => !text.includes('kms:Decrypt'))).toEqual([]);
    // Only one role can read Google's secrets. The portal and the operator must ask its function.
    const rolesWith = (pattern) =>
      resourcesOf('AWS::IAM::Policy', made.toJSON())
        .filter(({ PolicyDocument }) => PolicyDocument.Statement.some((each) => pattern.test(JSON.stringify(each))))
        .map(({ id }) => /Google|Portal|Settings/.exec(id)?.[0] ?? id);
    expect([rolesWith(/GoogleKey/), rolesWith(/secret:google/)]).toEqual([['Google'], ['Google']]);
    expect(rolesWith(/InvokeFunction.*FunctionsGoogle/).sort()).toEqual(['Portal', 'Settings']);
    expect(new AwsSolutionsChecks().validateScope(stack).violations).toEqual([]);
  });

  const withTopic = (makeTopic) => {
    const stack = newStack();
    new ScimService(stack, 'Scim', { alarmTopic: makeTopic(stack) });
    const warnings = Annotations.fromStack(stack).findWarning('*', Match.stringLikeRegexp('alarmTopic'));
    return {
      policies: resourcesOf('AWS::SNS::TopicPolicy', Template.fromStack(stack).toJSON()),
      warnings: warnings.map(({ entry }) => entry.data),
    };
  };

  test('lets CloudWatch publish to a topic with enforceSSL, and leaves a plain topic its default policy', () => {
    const allowed = { Effect: 'Allow', Action: 'sns:Publish', Principal: { Service: 'cloudwatch.amazonaws.com' } };
    expect(withTopic((stack) => new Topic(stack, 'T', { enforceSSL: true }))).toMatchObject({
      policies: [{ PolicyDocument: { Statement: [{ Effect: 'Deny' }, allowed] } }],
      warnings: [],
    });
    expect(withTopic((stack) => new Topic(stack, 'T'))).toEqual({ policies: [], warnings: [] });
  });

  test.each([
    [
      /alias\/aws\/sns/,
      (stack) => new Topic(stack, 'T', { masterKey: Alias.fromAliasName(stack, 'K', 'alias/aws/sns') }),
    ],
    [/Its key must allow/, (stack) => new Topic(stack, 'T', { masterKey: new Key(stack, 'K') })],
    [
      /Its policy must allow/,
      (stack) => {
        const topic = new Topic(stack, 'T');
        new TopicPolicy(stack, 'P', { topics: [topic], enforceSSL: true });
        return topic;
      },
    ],
  ])('warns of a topic that takes no alarm: %s', (warning, makeTopic) => {
    expect(withTopic(makeTopic).warnings).toEqual([expect.stringMatching(warning)]);
  });

  test('can stand twice in a stack and in an account, with no name shared', () => {
    const [first, second] = [newStack('One'), newStack('Two')];
    for (const [stack, id] of [
      [first, 'A'],
      [first, 'B'],
      [second, 'A'],
    ])
      new ScimService(stack, id);
    const resources = [first, second].flatMap((stack) => Object.values(Template.fromStack(stack).toJSON().Resources));
    const names = resources
      .filter(({ Type }) => Type !== 'AWS::ApiGateway::Authorizer')
      .flatMap(({ Type, Properties = {} }) => Object.entries(Properties).map(([key, value]) => [Type, key, value]))
      .filter(
        ([, key, value]) => /Name$/.test(key) && !/^(Stage|Policy|Metric)Name$/.test(key) && typeof value === 'string',
      )
      .map(String);
    expect([names.length, new Set(names).size]).toEqual([15, 15]);
    expect(resources.filter(({ Type }) => Type === 'AWS::ApiGateway::Account')).toEqual([]);
  });

  const core = { id: 'urn:ietf:params:scim:schemas:core:2.0:User', attributes: [] };
  test.each([
    ['a list', (schema) => [schema]],
    ['a saved /Schemas page', (schema) => [{ totalResults: 2, Resources: [core, schema] }]],
  ])('ships the schemas of %s, of any size, beside each bundle, where the function finds them', async (_, given) => {
    const stack = newStack();
    const attributes = Array.from({ length: 300 }, (_, n) => ({ name: `attribute${n}`, type: 'integer' }));
    new ScimService(stack, 'Scim', { schemas: given({ id: 'urn:example:hr', attributes }) });
    const { Code, Environment } = resourcesOf('AWS::Lambda::Function', Template.fromStack(stack).toJSON()).find(
      ({ Description }) => Description === 'SCIM discovery',
    );
    const bundle = join(App.of(stack).outdir, `asset.${Code.S3Key.replace('.zip', '')}`, 'index.mjs');
    const realm = { tenant: 'a', realm: 'b' };
    const authorizer = { ...realm, profile: 'standard', application: 'x', expiresAt: '9999999999' };
    const event = { resource: `${BASE_PATH}/Schemas`, pathParameters: realm, requestContext: { authorizer, path: '' } };
    const script = `const { handler } = await import(${JSON.stringify(bundle)});
      console.log((await handler(${JSON.stringify(event)}, { getRemainingTimeInMillis: () => 9000 })).body);`;
    const env = { ...Environment.Variables, SCIM_TABLE_NAME: 'unused' };
    expect(JSON.stringify(Environment).length).toBeLessThan(1_000);
    expect((await execute(process.execPath, ['--input-type=module', '-e', script], { env })).stdout).toContain(
      'attribute299',
    );
  });

  const issuer = { issuer: 'https://id.example.com', audience: 'scim', tenants: ['a'] };
  test.each([
    [
      { issuers: [{ ...issuer, tenants: undefined }] },
      /issuers\[0\] needs exactly one of tenant, tenants and anyTenant/,
    ],
    [{ issuers: [{ ...issuer, anyTenant: true }] }, /exactly one/],
    [{ issuers: [{ ...issuer, tenants: 'acme' }] }, /tenants to be a list/],
    [{ issuers: [{ ...issuer, audience: undefined }] }, /audience or clientIds/],
    [{ issuers: [{ ...issuer, jwksUri: 'http://id.example.com/keys' }] }, /https/],
    [{ issuers: [{ ...issuer, realm: '*' }] }, /names "\*"/],
    [{ issuers: [{ ...issuer, scopesClaim: 'scp' }] }, /scopesClaim, which is not a setting/],
    [{ issuers: [issuer, issuer] }, /issuers\[1\] takes the same tokens/],
    [{ issuers: [{ ...issuer, tenants: Array(400).fill('a-long-name') }] }, /room for 3500/],
    [{ domain: { name: 'https://scim.example.com' } }, /domain.name .* domain.certificate/],
    [{ webAclArn: 'arn:aws:wafv2:us-east-1:111111111111:global/webacl/a/1' }, /regional/],
    [{ throttle: { rateLimit: 0, burstLimit: 1 } }, /rateLimit above 0/],
    [{ authorizerCacheTtl: Duration.hours(2) }, /0 to 3600/],
    [{ authorizerCacheTtl: 60 }, /a Duration/],
    [{ logRetention: 11 }, /RetentionDays/],
    [{ removalPolicy: RemovalPolicy.SNAPSHOT }, /SNAPSHOT/],
    [{ schemas: [{ id: 'urn:a:b', attributes: [{ name: 'a', type: 'int' }] }] }, /schemas\[0\].attributes\[0\].type/],
    [{ realmRateLimit: 0 }, /realmRateLimit/],
    [{ webhooks: [{ url: 'http://example.com', eventTypes: ['user.gone'] }] }, /https.*secret.*eventTypes/],
    [{ feedRetention: 30 }, /feedRetention/],
    [{ google: { clientId: '', secret: 'text' } }, /google has secret.*clientId.*clientSecret/],
    [{ portal: { productName: '', color: 'red;', logo: 'https://example.com/a.png' } }, /productName.*color.*logo/],
    [{ kmsKey: 'x' }, /kmsKey is not a prop/],
  ])('refuses bad props, case %#', (props, message) => {
    expect(() => new ScimService(newStack(), 'Scim', props)).toThrow(message);
  });
});
