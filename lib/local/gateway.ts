import { randomUUID } from 'node:crypto';
import type { IncomingMessage } from 'node:http';
import type { APIGatewayProxyEvent, APIGatewayProxyResult } from 'aws-lambda';
import { routes as ownRoutes, type Route } from '../../functions/shared/routes.js';
import { router } from '../../functions/shared/routing.js';
import { GATEWAY_TIMEOUT_SECONDS, type GatewayResponses, gatewayResponses } from '../gateway.js';
import { AuthorizerCache, allows } from './authorizer-cache.js';
import type { Invoke } from './lambda.js';
import { type Listening, listen, type Reply } from './listen.js';
import { proxyEvent } from './proxy-event.js';
import { LOCAL_REGION } from './table.js';

export interface ServedRequest {
  readonly requestId: string;
  readonly method: string;
  /** Without the query, which can hold a secret. */
  readonly path: string;
  readonly status: number;
  /** The gateway's own reason, if the answer is its own. */
  readonly refusal?: string;
}

export interface GatewayOptions {
  readonly onRequest?: (request: ServedRequest) => void;
  readonly port: number;
  readonly invoke: Invoke;
  readonly cacheSeconds: number;
  readonly routes?: readonly Route[];
  readonly responses?: GatewayResponses;
  /** Serves under this first segment, as the default host does. Without one it acts as a custom domain. */
  readonly stage?: string;
}

const LAMBDA_PAYLOAD_BYTES = 6 * 1024 * 1024;

/** API Gateway renames these when they come from a function. */
const REMAPPED = /^(www-authenticate|authorization|connection|content-md5|date|max-forwards|server|user-agent)$/i;

/** A stand-in for API Gateway, with its events, its authorizer cache, its own answers and its limits. */
export function startGateway({
  port,
  invoke,
  cacheSeconds,
  routes = ownRoutes,
  responses = gatewayResponses,
  stage,
  onRequest,
}: GatewayOptions): Promise<Listening> {
  const findRoute = router(routes);
  const cache = new AuthorizerCache(cacheSeconds);
  const stageName = stage ?? 'local';

  async function handle(request: IncomingMessage, body: string | undefined, requestId: string): Promise<Reply> {
    const [, fullPath = '', query = ''] = /^([^?]*)\??(.*)$/s.exec((request.url ?? '').replace(/^\/+/, '/')) ?? [];
    if (body === undefined) return responses.REQUEST_TOO_LARGE;
    if (/[|{}]/.test(query)) return responses.DEFAULT_4XX;
    const method = String(request.headers['x-http-method-override'] ?? request.method).toUpperCase();
    const path = stage ? fullPath.slice(stage.length + 1) : fullPath;
    const match = (!stage || fullPath.startsWith(`/${stage}/`)) && findRoute(method, path);
    if (!match) return responses.MISSING_AUTHENTICATION_TOKEN;

    const event = proxyEvent({ request, requestId, method, fullPath, path, query, body }, match, stageName);
    const refusal = match.route.authorized ? await authorize(event, request.headers.authorization) : undefined;
    if (refusal) return refusal;
    if (exceedsPayload(event, body)) return responses.REQUEST_TOO_LARGE;
    const result = (await invoke(match.route.function, event).catch(() => undefined)) as
      | APIGatewayProxyResult
      | undefined;
    if (!result || exceedsPayload(result, result.body)) return responses.DEFAULT_5XX;
    const headers = Object.entries(result.headers ?? {}).map(([name, value]) => [
      REMAPPED.test(name) ? `X-Amzn-Remapped-${name}` : name,
      String(value),
    ]);
    return { status: result.statusCode, headers: Object.fromEntries(headers), body: result.body };
  }

  /** Adds the authorizer's context to the event, or gives the gateway's refusal. */
  async function authorize(event: APIGatewayProxyEvent, header: string | undefined): Promise<Reply | undefined> {
    if (!header) return responses.UNAUTHORIZED;
    const methodArn = `arn:aws:execute-api:${LOCAL_REGION}:000000000000:local/${stageName}/${event.httpMethod}${event.path}`;
    try {
      const result = await cache.resultFor(header, () =>
        invoke('authorizer', { ...event, body: undefined, type: 'REQUEST', methodArn }),
      );
      if (!allows(result, methodArn)) return responses.ACCESS_DENIED;
      event.requestContext.authorizer = { ...result.context, principalId: result.principalId };
      return undefined;
    } catch (error) {
      return (error as Error).message === 'Unauthorized' ? responses.UNAUTHORIZED : responses.AUTHORIZER_FAILURE;
    }
  }

  return listen(port, async (request, body) => {
    const requestId = randomUUID();
    let timer: NodeJS.Timeout | undefined;
    const timeout = new Promise<Reply>((resolve) => {
      timer = setTimeout(resolve, GATEWAY_TIMEOUT_SECONDS * 1000, responses.INTEGRATION_TIMEOUT);
    });
    const reply = await Promise.race([handle(request, body, requestId), timeout]).finally(() => clearTimeout(timer));
    const refusal = Object.values(responses).includes(reply) ? JSON.parse(reply.body).detail : undefined;
    const [path = ''] = (request.url ?? '').split('?', 1);
    onRequest?.({ requestId, method: request.method ?? '', path, status: reply.status, refusal });
    return { ...reply, headers: { ...reply.headers, 'X-Request-Id': requestId, 'x-amzn-RequestId': requestId } };
  });
}

/** Escaping makes a character at most six bytes, so a short body needs no measuring. */
function exceedsPayload(payload: object, body: string): boolean {
  return body.length > 500_000 && Buffer.byteLength(JSON.stringify(payload)) > LAMBDA_PAYLOAD_BYTES;
}
