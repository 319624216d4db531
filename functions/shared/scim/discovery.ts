import type { Attribute } from './attribute.js';
import type { Json, JsonObject } from './json.js';
import { limits } from './limits.js';
import type { Profile } from './profile.js';

const CORE = 'urn:ietf:params:scim:schemas:core:2.0';

export function listResponse(resources: JsonObject[], paging: JsonObject): JsonObject {
  return {
    schemas: ['urn:ietf:params:scim:api:messages:2.0:ListResponse'],
    ...paging,
    itemsPerPage: resources.length,
    Resources: resources,
  };
}

export function serviceProviderConfig({ supports }: Profile, baseUrl: string): JsonObject {
  return {
    schemas: [`${CORE}:ServiceProviderConfig`],
    patch: { supported: supports.patch },
    bulk: {
      supported: supports.bulk,
      maxOperations: supports.bulk ? limits.bulkOperations : 0,
      maxPayloadSize: supports.bulk ? limits.bodyBytes : 0,
    },
    filter: { supported: true, maxResults: limits.maxPageSize },
    changePassword: { supported: false },
    sort: { supported: supports.sort },
    etag: { supported: supports.etag },
    pagination: {
      cursor: supports.listResponse,
      index: true,
      defaultPaginationMethod: 'index',
      defaultPageSize: limits.defaultPageSize,
      maxPageSize: limits.maxPageSize,
    },
    authenticationSchemes: [
      {
        type: 'oauthbearertoken',
        name: 'OAuth Bearer Token',
        description: 'A token for this realm, in the Authorization header.',
        specUri: 'https://www.rfc-editor.org/info/rfc6750',
        primary: true,
      },
    ],
    meta: { resourceType: 'ServiceProviderConfig', location: `${baseUrl}/ServiceProviderConfig` },
  };
}

export function resourceTypes({ types }: Profile, baseUrl: string): JsonObject[] {
  return Object.values(types).map(({ name, schema, extensions }) => ({
    schemas: [`${CORE}:ResourceType`],
    id: name,
    name,
    description: schema.description,
    endpoint: `/${name}s`,
    schema: schema.id,
    ...(extensions.length > 0 && { schemaExtensions: extensions.map(({ id }) => ({ schema: id, required: false })) }),
    meta: { resourceType: 'ResourceType', location: `${baseUrl}/ResourceTypes/${name}` },
  }));
}

/** RFC 7643 §7. */
export function schemas({ types }: Profile, baseUrl: string): JsonObject[] {
  return Object.values(types)
    .flatMap(({ schema, extensions }) => [schema, ...extensions])
    .map(({ id, name, description, attributes }) => ({
      schemas: [`${CORE}:Schema`],
      id,
      name,
      description,
      attributes: attributes.map(published),
      meta: { resourceType: 'Schema', location: `${baseUrl}/Schemas/${id}` },
    }));
}

function published({ rules: _, subAttributes, canonicalValues, referenceTypes, ...characteristics }: Attribute): Json {
  return {
    ...characteristics,
    canonicalValues: canonicalValues && [...canonicalValues],
    referenceTypes: referenceTypes && [...referenceTypes],
    subAttributes: subAttributes?.map(published),
  };
}
