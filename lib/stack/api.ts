import { type CfnResource, type Duration, Stack } from 'aws-cdk-lib';
import * as apigateway from 'aws-cdk-lib/aws-apigateway';
import type { IFunction } from 'aws-cdk-lib/aws-lambda';
import type { ILogGroup } from 'aws-cdk-lib/aws-logs';
import { ARecord, RecordTarget } from 'aws-cdk-lib/aws-route53';
import { ApiGateway } from 'aws-cdk-lib/aws-route53-targets';
import { CfnWebACLAssociation } from 'aws-cdk-lib/aws-wafv2';
import { Construct } from 'constructs';
import { variables } from '../../functions/shared/environment.js';
import { type FunctionName, routes } from '../../functions/shared/routes.js';
import { gatewayResponses } from '../gateway.js';
import type { Functions } from './functions.js';
import type { ScimServiceProps } from './props.js';

export interface ApiProps extends ScimServiceProps {
  readonly serviceName: string;
  readonly functions: Functions['byName'] & Partial<Record<FunctionName, IFunction>>;
  readonly logGroup: ILogGroup;
  readonly authorizerCacheTtl: Duration;
}

/** It leaves out the query string and the gateway's error message, which can hold a token. */
const ACCESS_LOG = {
  message: 'gateway',
  requestId: '$context.requestId',
  method: '$context.httpMethod',
  route: '$context.resourcePath',
  status: '$context.status',
  responseType: '$context.error.responseType',
  tenant: '$context.authorizer.tenant',
  realm: '$context.authorizer.realm',
  sourceIp: '$context.identity.sourceIp',
  durationMs: '$context.responseLatency',
};

/** A method takes two calls. */
const CREATED_AT_ONCE = 3;

/** A REST API, since only that kind can make its own refusals SCIM errors and take a WAF. */
export class Api extends Construct {
  readonly restApi: apigateway.RestApi;
  readonly url: string;

  constructor(scope: Construct, id: string, props: ApiProps) {
    super(scope, id);
    const { domain, throttle, webAclArn } = props;
    this.restApi = new apigateway.RestApi(this, 'RestApi', {
      restApiName: props.serviceName,
      description: 'SCIM 2.0',
      endpointTypes: [apigateway.EndpointType.REGIONAL],
      // That role is one setting for the whole account, and not ours to overwrite.
      cloudWatchRole: false,
      deployOptions: {
        throttlingRateLimit: throttle?.rateLimit,
        throttlingBurstLimit: throttle?.burstLimit,
        tracingEnabled: props.tracing,
        ...(props.accessLogs && {
          accessLogDestination: new apigateway.LogGroupLogDestination(props.logGroup),
          accessLogFormat: apigateway.AccessLogFormat.custom(JSON.stringify(ACCESS_LOG)),
        }),
      },
      domainName: domain && {
        domainName: domain.name,
        certificate: domain.certificate,
        securityPolicy: apigateway.SecurityPolicy.TLS_1_2,
      },
    });
    this.restApi.node.tryRemoveChild('Endpoint');
    this.addRoutes(props);
    this.addGatewayResponses();
    this.requireTls12();
    this.paceCreation();

    const { restApiId, deploymentStage } = this.restApi;
    const { region, urlSuffix } = Stack.of(this);
    this.url = domain
      ? `https://${domain.name}`
      : `https://${restApiId}.execute-api.${region}.${urlSuffix}/${deploymentStage.stageName}`;
    if (domain?.hostedZone) {
      new ARecord(this, 'Alias', {
        zone: domain.hostedZone,
        recordName: `${domain.name}.`,
        target: RecordTarget.fromAlias(new ApiGateway(this.restApi)),
      });
    }
    if (webAclArn) new CfnWebACLAssociation(this, 'WebAcl', { resourceArn: deploymentStage.stageArn, webAclArn });
  }

  private addRoutes({ functions, issuers = [], authorizerCacheTtl }: ApiProps): void {
    functions.authorizer.addEnvironment(variables.issuers, Stack.of(this).toJsonString(issuers));
    const authorizer = new apigateway.RequestAuthorizer(this, 'Authorizer', {
      handler: functions.authorizer,
      identitySources: [apigateway.IdentitySource.header('Authorization')],
      resultsCacheTtl: authorizerCacheTtl,
    });
    for (const { method, path, function: name, authorized } of routes) {
      const handler = functions[name];
      // A prop has not turned this function on.
      if (!handler) continue;
      // One permission per function, not per route, keeps two services within one stack's 500 resources.
      const integration = new apigateway.LambdaIntegration(handler, { scopePermissionToMethod: false });
      this.restApi.root.resourceForPath(path).addMethod(method, integration, authorized ? { authorizer } : {});
    }
  }

  /** The default host would take TLS 1.0. BASIC adds no check of the host name, which a proxy in front would fail. */
  private requireTls12(): void {
    const api = this.restApi.node.defaultChild as apigateway.CfnRestApi;
    api.securityPolicy = 'SecurityPolicy_TLS13_1_2_2021_06';
    api.endpointAccessMode = 'BASIC';
  }

  /** CloudFormation would create all routes at once, and API Gateway takes 5 paths and 10 calls a second. */
  private paceCreation(): void {
    const kinds = [apigateway.CfnResource, apigateway.CfnMethod, apigateway.CfnGatewayResponse];
    // A path comes before all that is below it, so these chains close no circle.
    const parts = this.restApi.node
      .findAll()
      .filter((part): part is CfnResource => kinds.some((kind) => part instanceof kind));
    for (const [index, part] of parts.entries()) {
      const earlier = parts[index - CREATED_AT_ONCE];
      if (earlier) part.node.addDependency(earlier);
    }
  }

  private addGatewayResponses(): void {
    for (const [type, { status, headers, body }] of Object.entries(gatewayResponses)) {
      const literals = Object.entries(headers).map(([name, value]) => [name, `'${value}'`]);
      this.restApi.addGatewayResponse(type, {
        type: apigateway.ResponseType.of(type),
        statusCode: String(status),
        responseHeaders: { ...Object.fromEntries(literals), 'X-Request-Id': 'context.requestId' },
        templates: { 'application/json': body, 'application/scim+json': body },
      });
    }
  }
}
