import { handler as bulk } from './bulk.js';
import { handler as discovery } from './discovery.js';
import { handler as fallback } from './fallback.js';
import { handler as createGroup } from './groups/create.js';
import { handler as deleteGroup } from './groups/delete.js';
import { handler as patchGroup } from './groups/patch.js';
import { handler as readGroup } from './groups/read.js';
import { handler as replaceGroup } from './groups/replace.js';
import { handler as searchGroups } from './groups/search.js';
import { handler as search } from './search.js';
import type { Handler } from './shared/http/handler.js';
import { BASE_PATH, type FunctionName, routes } from './shared/routes.js';
import { router } from './shared/routing.js';
import { handler as createUser } from './users/create.js';
import { handler as deleteUser } from './users/delete.js';
import { handler as patchUser } from './users/patch.js';
import { handler as readUser } from './users/read.js';
import { handler as replaceUser } from './users/replace.js';
import { handler as searchUsers } from './users/search.js';

const handlers: Partial<Record<FunctionName, Handler>> = {
  'users/create': createUser,
  'users/read': readUser,
  'users/replace': replaceUser,
  'users/patch': patchUser,
  'users/delete': deleteUser,
  'users/search': searchUsers,
  'groups/create': createGroup,
  'groups/read': readGroup,
  'groups/replace': replaceGroup,
  'groups/patch': patchGroup,
  'groups/delete': deleteGroup,
  'groups/search': searchGroups,
  search,
  bulk,
  discovery,
  fallback,
};

const findRoute = router(routes);

const DISCOVERY_UNDER_SCIM = /^scim\/((?:ServiceProviderConfig|ResourceTypes|Schemas).*)/;

function tidy(path: string): string {
  const withSingleSlashes = path.split('/').filter(Boolean).join('/');
  return withSingleSlashes
    .replace(DISCOVERY_UNDER_SCIM, '$1')
    .replace(/\bServiceProviderConfigs$/, 'ServiceProviderConfig');
}

/**
 * Serves the paths under a base URL for which API Gateway has no route, though their meaning is plain.
 * SCIM for Keycloak doubles a slash, SailPoint writes SCIM 1's /ServiceProviderConfigs, and Beyond
 * Identity's page has discovery under /scim.
 */
export const handler: Handler = (event, context) => {
  const { tenant, realm, proxy = '' } = event.pathParameters ?? {};
  // The basic profile is Beyond Identity's page and no more.
  const isBasic = event.requestContext.authorizer?.profile === 'basic';
  const path = isBasic ? DISCOVERY_UNDER_SCIM.exec(proxy)?.[1] : tidy(proxy);
  const match = path !== undefined && findRoute(event.httpMethod, `${BASE_PATH}/${path}`);
  const meant = match && handlers[match.route.function];
  if (!meant) return fallback(event, context);
  return meant(
    { ...event, resource: match.route.path, pathParameters: { ...match.pathParameters, tenant, realm } },
    context,
  );
};
