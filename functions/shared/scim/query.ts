import { isUrn } from './custom/urn.js';
import { badRequest } from './errors.js';
import { parseFilter } from './filter/parse.js';
import type { FilterSyntax } from './filter/syntax.js';
import { asList, field, type JsonObject } from './json.js';
import { limits } from './limits.js';
import type { Profile } from './profile.js';
import type { Selection } from './projection.js';

export interface Query extends Selection {
  readonly filter?: FilterSyntax;
  readonly sortBy?: string;
  readonly descending: boolean;
  readonly startIndex: number;
  readonly count: number;
  /** Set for cursor paging; empty on the first page. */
  readonly cursor?: string;
}

/** Reads the query parameters of a GET or the body of a POST to /.search, which have the same names (RFC 7644 §3.4.2, §3.4.3). */
export function readQuery(profile: Profile, parameters: JsonObject): Query {
  const filter = text(parameters, 'filter');
  const sortOrder = (profile.supports.sort && text(parameters, 'sortOrder')?.toLowerCase()) || 'ascending';
  if (sortOrder !== 'ascending' && sortOrder !== 'descending')
    throw badRequest('invalidValue', 'sortOrder must be ascending or descending.');
  const startIndex = Math.max(1, integer(parameters, 'startIndex') ?? 1);
  // A bare array has no place for nextCursor.
  const cursor = profile.supports.listResponse ? text(parameters, 'cursor') : undefined;
  if (cursor !== undefined && startIndex > 1)
    throw badRequest('invalidValue', 'Page by cursor or by startIndex, not both.');
  return {
    ...readSelection(parameters),
    filter: filter ? parseFilter(filter, { lenient: profile.types.User.lenient }) : undefined,
    sortBy: (profile.supports.sort && text(parameters, 'sortBy')) || undefined,
    descending: sortOrder === 'descending',
    startIndex,
    count: Math.min(limits.maxPageSize, Math.max(0, integer(parameters, 'count') ?? limits.defaultPageSize)),
    cursor,
  };
}

export function readSelection(parameters: JsonObject): Selection {
  return { attributes: names(parameters, 'attributes'), excludedAttributes: names(parameters, 'excludedAttributes') };
}

function names(parameters: JsonObject, name: string): string[] | undefined {
  const list = asList(field(parameters, name)).flatMap((value) => {
    if (typeof value !== 'string') throw badRequest('invalidValue', `${name} must be a list of attribute names.`);
    return value
      .split(',')
      .map((each) => each.trim())
      .filter(Boolean);
  });
  if (list.filter(isUrn).length > limits.customPerRequest)
    throw badRequest('tooMany', `${name} has more names with a URN than the limit of ${limits.customPerRequest}.`);
  return list.length > 0 ? [...new Set(list)] : undefined;
}

export function text(parameters: JsonObject, name: string): string | undefined {
  const [value, ...others] = new Set(asList(field(parameters, name)));
  const scimType = name === 'filter' ? 'invalidFilter' : 'invalidValue';
  if (others.length > 0) throw badRequest(scimType, `${name} is given more than once.`);
  if (typeof value === 'object' || typeof value === 'boolean')
    throw badRequest(scimType, `${name} must be text or a number.`);
  return value === undefined ? undefined : String(value).trim();
}

export function integer(parameters: JsonObject, name: string): number | undefined {
  const value = text(parameters, name);
  if (!value) return undefined;
  if (!/^[+-]?\d+$/.test(value)) throw badRequest('invalidValue', `${name} must be a whole number.`);
  return Math.min(Number(value), Number.MAX_SAFE_INTEGER);
}
