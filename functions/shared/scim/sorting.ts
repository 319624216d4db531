import type { ResourceType } from './attribute.js';
import { badRequest, quote } from './errors.js';
import { typed } from './filter/evaluate.js';
import { field, type Json } from './json.js';
import { type AttributePath, comparedPath, leafOf, resolvePath, valuesAt } from './path.js';
import { compareText, cutToBytes } from './text.js';

/** Sort keys are as long as the index's, so that both sort alike and a cursor can hold one. */
export const SORT_KEY_BYTES = 1024;

/** The path to sort a type by, or undefined where only another of the searched types has it. */
export function sortPath(
  sortBy: string,
  type: ResourceType,
  searched: readonly ResourceType[],
): AttributePath | undefined {
  const resolve = (within: ResourceType): AttributePath | undefined => {
    const named = resolvePath(within, sortBy);
    const path = named && comparedPath(named);
    const derived = ['groups', 'members', 'password'].includes(path?.[0]?.name ?? '') || path?.[1]?.name === 'version';
    return derived ? undefined : path;
  };
  if (!searched.some(resolve)) throw badRequest('invalidValue', `${quote(sortBy)} is not an attribute to sort by.`);
  return resolve(type);
}

/** RFC 7644 §3.4.2.3: a multi-valued attribute sorts by its primary value, or else its first. Null means no value. */
export function sortKey(resource: Json, path: AttributePath | undefined): string | null {
  if (!path) return null;
  const primaryOrFirst = (values: Json[]): Json[] =>
    [...values.filter((each) => field(each, 'primary') === true), ...values].slice(0, 1);
  const [stored = null] = valuesAt(resource, path, primaryOrFirst);
  const { of, value } = typed(leafOf(path), stored);
  if (value === undefined || value === '') return null;
  if (typeof value !== 'number') return cutToBytes(String(value), SORT_KEY_BYTES);
  return of.type === 'dateTime' ? new Date(value).toISOString() : orderedText(value);
}

/** Text that sorts as the number does, and before any word. */
function orderedText(number: number): string {
  const bytes = Buffer.alloc(8);
  bytes.writeDoubleBE(Math.abs(number));
  return number < 0
    ? `\u0001${Buffer.from(bytes.map((byte) => ~byte)).toString('hex')}`
    : `\u0002${bytes.toString('hex')}`;
}

/** Ascending, with resources that have no value last (RFC 7644 §3.4.2.3). */
export function compareSortKeys(a: string | null, b: string | null): number {
  return a === null || b === null ? Number(a === null) - Number(b === null) : compareText(a, b);
}
