import type { IncomingMessage } from 'node:http';
import type { APIGatewayProxyEvent } from 'aws-lambda';
import type { Match } from '../../functions/shared/routing.js';

export interface Arrived {
  readonly request: IncomingMessage;
  readonly requestId: string;
  readonly method: string;
  /** With the stage, if there is one. */
  readonly fullPath: string;
  readonly path: string;
  readonly query: string;
  readonly body: string;
}

/** Builds the event of a Lambda proxy integration. */
export function proxyEvent(
  { request, requestId, method, fullPath, path, query, body }: Arrived,
  { route, pathParameters }: Match,
  stage: string,
): APIGatewayProxyEvent {
  const sent = request.rawHeaders.flatMap((name, index): [string, string][] =>
    index % 2 === 0 ? [[name, request.rawHeaders[index + 1] ?? '']] : [],
  );
  const headers = [
    ...sent.filter(([name]) => name.toLowerCase() !== 'x-forwarded-proto'),
    ['X-Forwarded-Proto', 'http'] as [string, string],
  ];
  // API Gateway also splits at a semicolon.
  const parameters = [...new URLSearchParams(query.replaceAll(';', '&'))];
  const { localAddress, localPort, remoteAddress } = request.socket;
  const domainName = request.headers.host ?? `${localAddress}:${localPort}`;
  return {
    resource: route.path,
    path,
    httpMethod: method,
    headers: Object.fromEntries(headers),
    multiValueHeaders: grouped(headers),
    queryStringParameters: parameters.length > 0 ? Object.fromEntries(parameters) : null,
    multiValueQueryStringParameters: parameters.length > 0 ? grouped(parameters) : null,
    pathParameters,
    stageVariables: null,
    body: body === '' ? null : body,
    isBase64Encoded: false,
    requestContext: {
      requestId,
      domainName,
      stage,
      path: fullPath,
      resourcePath: route.path,
      httpMethod: method,
      identity: { sourceIp: remoteAddress },
    },
  } as APIGatewayProxyEvent;
}

function grouped(pairs: readonly [string, string][]): Record<string, string[]> {
  const groups = new Map<string, string[]>();
  for (const [name, value] of pairs) groups.set(name, [...(groups.get(name) ?? []), value]);
  return Object.fromEntries(groups);
}
