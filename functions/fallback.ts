import { scimHandler } from './shared/http/handler.js';
import { allowedMethods } from './shared/routes.js';
import { ScimError } from './shared/scim/errors.js';

export const handler = scimHandler('fallback', (_, { event }) => {
  const allowed = allowedMethods(event.resource);
  if (allowed.length > 0) throw new ScimError(405, `This path takes ${allowed.join(', ')}.`);
  if (/^\/*Me(\/|$)/.test(event.pathParameters?.proxy ?? ''))
    throw new ScimError(501, 'There is no /Me: a token names an application, not a user.');
  throw new ScimError(404, 'There is no such endpoint. Resources are at /Users and /Groups.');
});
