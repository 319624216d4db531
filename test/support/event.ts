import { posix } from 'node:path';
import { BASE_PATH, fillPath, routes } from '../../functions/shared/routes.js';
import { router } from '../../functions/shared/routing.js';

const findRoute = router(routes);

/** A request as API Gateway hands it to a function, with the authorizer's result at hand. */
export function eventOf(realm, method, url, body) {
  const [tail, query] = url.split('?');
  const path = posix.normalize(fillPath(BASE_PATH, realm) + tail);
  const { route, pathParameters } = findRoute(method, path);
  const authorizer = {
    ...realm,
    profile: 'standard',
    application: 'bench',
    scopes: 'scim:all',
    expiresAt: '9999999999',
  };
  const event = {
    resource: route.path,
    httpMethod: method,
    headers: { 'Content-Type': 'application/scim+json' },
    queryStringParameters: Object.fromEntries(new URLSearchParams(query)),
    pathParameters,
    body: body && JSON.stringify(body),
    requestContext: { authorizer, requestId: 'bench', domainName: 'scim.example.com', path },
  };
  return { name: route.function, event };
}
