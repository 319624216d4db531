import type { Attribute } from '../attribute.js';
import type { Json, JsonObject } from '../json.js';
import { exactNumber } from '../json-text.js';
import { leafOf, pathName } from '../path.js';
import type { Comparison, Filter } from './bind.js';

export interface Leaf {
  /** The whole path from the resource, such as `emails.value`. */
  readonly name: string;
  readonly comparison?: Comparison;
}

/** Every test in a filter, whatever joins them. */
export function leaves(filter: Filter, above: readonly Attribute[] = []): Leaf[] {
  if ('terms' in filter) return filter.terms.flatMap((term) => leaves(term, above));
  if (filter.kind === 'not') return leaves(filter.term, above);
  const path = [...above, ...filter.path];
  if (filter.kind === 'valuePath') return leaves(filter.term, path);
  return [{ name: pathName(path), comparison: filter.kind === 'compare' ? filter : undefined }];
}

/** The ids of a filter that says no more than `<name> eq "a" or <name> eq "b"`. */
export function listedIds(filter: Filter, name: string, above: readonly Attribute[] = []): string[] | undefined {
  if (filter.kind === 'valuePath') return listedIds(filter.term, name, [...above, ...filter.path]);
  if (filter.kind === 'compare') {
    return filter.operator === 'eq' && pathName([...above, ...filter.path]) === name ? [filter.text] : undefined;
  }
  if (filter.kind !== 'or') return undefined;
  const lists = filter.terms.map((term) => listedIds(term, name, above));
  return lists.every((list) => list !== undefined) ? lists.flat() : undefined;
}

/** The element that a value filter of `eq` and `and` describes. */
export function describedElement(filter: Filter): JsonObject | undefined {
  if (filter.kind === 'compare' && filter.operator === 'eq') return { [pathName(filter.path)]: meantValue(filter) };
  if ('terms' in filter && filter.likeliest) return describedElement(filter.likeliest);
  if (filter.kind !== 'and') return undefined;
  const parts = filter.terms.map(describedElement);
  return parts.every((part) => part !== undefined) ? Object.fromEntries(parts.flatMap(Object.entries)) : undefined;
}

function meantValue({ path, text, bare, value }: Comparison): Json {
  const { type } = leafOf(path);
  if (type === 'boolean' || type === 'integer' || type === 'decimal') return value;
  if (type !== 'any' || !bare) return text;
  return /^(true|false)$/i.test(text) ? text.toLowerCase() === 'true' : (exactNumber(text) ?? text);
}
