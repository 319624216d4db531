import type { Attribute } from '../attribute.js';
import { field, isObject, type Json } from '../json.js';
import { leafOf, valuesAt } from '../path.js';
import { compareText, fold } from '../text.js';
import { type Comparable, type Comparison, comparable, type Filter } from './bind.js';
import type { Operator } from './syntax.js';

/** RFC 7644 §3.4.2.2. A multi-valued attribute matches if any of its values does. */
export function matches(filter: Filter, subject: Json): boolean {
  switch (filter.kind) {
    case 'and':
      return filter.terms.every((term) => matches(term, subject));
    case 'or':
      return filter.terms.some((term) => matches(term, subject));
    case 'not':
      return !matches(filter.term, subject);
    case 'present':
      return valuesAt(subject, filter.path).some((value) => value !== '');
    case 'valuePath':
      return valuesAt(subject, filter.path).some((element) => matches(filter.term, element));
    case 'compare': {
      const values = comparedValues(subject, filter);
      return values.length > 0 ? values.some((value) => compares(filter, value)) : filter.operator === 'ne';
    }
  }
}

function comparedValues(subject: Json, { path }: Comparison): Json[] {
  const leaf = leafOf(path);
  const whenAbsent = leaf.rules?.whenAbsent;
  if (whenAbsent === undefined) return valuesAt(subject, path);
  return valuesAt(subject, path.slice(0, -1)).map((holder) => valuesAt(holder, [leaf])[0] ?? whenAbsent);
}

/** The attribute and the value to compare. An undeclared attribute has the type of the value at hand. */
export function typed(of: Attribute, stored: Json): { of: Attribute; value: Comparable | undefined } {
  const simple = isObject(stored) ? field(stored, 'value') : stored;
  if (typeof simple === 'object' || simple === undefined) return { of, value: undefined };
  const isText = of.type !== 'any' || typeof simple === 'string';
  const declared: Attribute = isText ? of : { ...of, type: typeof simple === 'number' ? 'decimal' : 'boolean' };
  return { of: declared, value: comparable(declared, String(simple)) };
}

function compares({ path, operator, text, value: bound }: Comparison, stored: Json): boolean {
  const leaf = leafOf(path);
  const { of, value } = typed(leaf, stored);
  const wanted = of === leaf ? bound : comparable(of, text);
  if (value === undefined || wanted === undefined) return operator === 'ne';
  const asStored = leaf.rules?.mayBeWrapped && ['co', 'sw', 'ew'].includes(operator);
  return holds(operator, value, wanted) || (asStored === true && holds(operator, fold(String(stored)), fold(text)));
}

function holds(operator: Operator, value: Comparable, wanted: Comparable): boolean {
  switch (operator) {
    case 'eq':
      return value === wanted;
    case 'ne':
      return value !== wanted;
    case 'co':
      return String(value).includes(String(wanted));
    case 'sw':
      return String(value).startsWith(String(wanted));
    case 'ew':
      return String(value).endsWith(String(wanted));
    default: {
      const order = typeof wanted === 'number' ? Number(value) - wanted : compareText(String(value), String(wanted));
      return { gt: order > 0, ge: order >= 0, lt: order < 0, le: order <= 0 }[operator];
    }
  }
}
