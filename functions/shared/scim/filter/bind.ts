import { type Attribute, comparableText, type ResourceType, undeclared } from '../attribute.js';
import { quote } from '../errors.js';
import { exactNumber } from '../json-text.js';
import { type AttributePath, comparedPath, leafOf, pathName, resolveAmong, resolvePath } from '../path.js';
import { parseInstant } from '../text.js';
import { readBoolean } from '../values.js';
import { filterError } from './parse.js';
import type { AttributeSyntax, FilterSyntax, Operator } from './syntax.js';

export type Comparable = string | number | boolean;

export interface Comparison {
  readonly kind: 'compare';
  readonly path: AttributePath;
  readonly operator: Operator;
  /** As the client wrote it. */
  readonly text: string;
  /** It had no quotes. */
  readonly bare?: boolean;
  /** In the form that `comparable` gives. */
  readonly value: Comparable;
}

/** A filter that has been checked against a schema. An empty `and` is true, and an empty `or` false. */
export type Filter =
  | {
      readonly kind: 'and' | 'or';
      readonly terms: readonly Filter[];
      /** Where the terms are two readings of one string: the likelier one. */
      readonly likeliest?: Comparison;
    }
  | { readonly kind: 'not'; readonly term: Filter }
  | { readonly kind: 'present'; readonly path: AttributePath }
  | { readonly kind: 'valuePath'; readonly path: AttributePath; readonly term: Filter }
  | Comparison;

/** RFC 7644 §3.4.2.2 refuses to order booleans and binary values. Only text has substrings. */
const UNFIT_OPERATORS: Partial<Record<Attribute['type'], Operator[]>> = {
  boolean: ['co', 'sw', 'ew', 'gt', 'ge', 'lt', 'le'],
  binary: ['gt', 'ge', 'lt', 'le'],
  dateTime: ['co', 'sw', 'ew'],
  integer: ['co', 'sw', 'ew'],
  decimal: ['co', 'sw', 'ew'],
};

interface Scope {
  resolve(text: string): AttributePath | undefined;
  knownElsewhere?(text: string): boolean;
}

/** In a search of several types, an attribute that only another type has counts as having no value (RFC 7644 §3.4.2.1). */
export function bindFilter(syntax: FilterSyntax, type: ResourceType, searched: readonly ResourceType[] = []): Filter {
  return bind(syntax, {
    resolve: (text) => resolvePath(type, text),
    knownElsewhere: (text) => searched.some((other) => resolvePath(other, text)),
  });
}

export function bindValueFilter(syntax: FilterSyntax, parent: Attribute): Filter {
  const unknown = (text: string): AttributePath | undefined => (parent.rules?.custom ? [undeclared(text)] : undefined);
  return bind(syntax, { resolve: (text) => resolveAmong(parent.subAttributes, text) ?? unknown(text) });
}

/** Whether a path may put a filter in brackets after the attribute. */
export function takesValueFilter({ type, multiValued, rules }: Attribute): boolean {
  return type === 'complex' || type === 'any' || (multiValued && rules?.custom === true);
}

/** Undefined means that the text is no value of the attribute's type. */
export function comparable(of: Attribute, text: string): Comparable | undefined {
  switch (of.type) {
    case 'boolean':
      return readBoolean(text);
    case 'dateTime':
      return parseInstant(text);
    case 'integer':
    case 'decimal':
      return exactNumber(text);
    default:
      return comparableText(of, text);
  }
}

function bind(syntax: FilterSyntax, scope: Scope): Filter {
  if ('terms' in syntax) return { kind: syntax.kind, terms: syntax.terms.map((term) => bind(term, scope)) };
  if (syntax.kind === 'not') return { kind: 'not', term: bind(syntax.term, scope) };

  const path = scope.resolve(syntax.path);
  if (!path) {
    if (!scope.knownElsewhere?.(syntax.path))
      throw filterError(syntax.position, `${quote(syntax.path)} is not an attribute here`);
    const holdsWhenUnset = syntax.kind === 'compare' && syntax.operator === (syntax.value === null ? 'eq' : 'ne');
    return { kind: holdsWhenUnset ? 'and' : 'or', terms: [] };
  }
  const leaf = leafOf(path);
  if (leaf.mutability === 'writeOnly') throw filterError(syntax.position, `${leaf.name} is never stored`);
  if (syntax.kind === 'present') return { kind: 'present', path };
  if (syntax.kind === 'compare') return bindComparison(syntax, path);
  if (!takesValueFilter(leaf)) throw filterError(syntax.position, `${pathName(path)} has no sub-attributes`);
  return { kind: 'valuePath', path, term: bindValueFilter(syntax.term, leaf) };
}

function bindComparison(syntax: AttributeSyntax & { kind: 'compare' }, written: AttributePath): Filter {
  const { operator, value: text, literal, bare, position } = syntax;
  if (text === null) {
    const present: Filter = { kind: 'present', path: written };
    if (operator !== 'eq' && operator !== 'ne') throw filterError(position, 'null goes with eq or ne');
    return operator === 'ne' ? present : { kind: 'not', term: present };
  }
  const path = comparedPath(written);
  if (!path) throw filterError(position, `${pathName(written)} is complex; name one of its sub-attributes`);
  const leaf = leafOf(path);
  if (UNFIT_OPERATORS[leaf.type]?.includes(operator)) {
    throw filterError(position, `${operator} does not apply to ${pathName(path)}, a ${leaf.type}`);
  }
  const value = comparable(leaf, text);
  if (value === undefined) throw filterError(position, `${pathName(path)} must be compared with a ${leaf.type}`);
  const escaped: Comparison = { kind: 'compare', path, operator, text, bare, value };
  if (literal === undefined || typeof value !== 'string') return escaped;

  const asWritten: Comparison = { ...escaped, text: literal, value: comparableText(leaf, literal) };
  const likeliest = /\p{Cc}/u.test(text) ? asWritten : escaped;
  const isOrdering = ['gt', 'ge', 'lt', 'le'].includes(operator);
  return isOrdering ? likeliest : { kind: operator === 'ne' ? 'and' : 'or', terms: [escaped, asWritten], likeliest };
}
