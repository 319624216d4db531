/** The attribute operators of RFC 7644 §3.4.2.2, less `pr`, which takes no value. */
export const operators = ['eq', 'ne', 'co', 'sw', 'ew', 'gt', 'ge', 'lt', 'le'] as const;
export type Operator = (typeof operators)[number];

/**
 * A filter as written. Values stay text until they meet their attribute's type, which is how
 * `active eq "True"` and `externalId eq 007` both come out right.
 */
export type FilterSyntax =
  | { readonly kind: 'and' | 'or'; readonly terms: readonly FilterSyntax[] }
  | { readonly kind: 'not'; readonly term: FilterSyntax }
  | AttributeSyntax;

export type AttributeSyntax = { readonly path: string; readonly position: number } & (
  | { readonly kind: 'present' }
  | ({ readonly kind: 'compare'; readonly operator: Operator } & ValueSyntax)
  | { readonly kind: 'valuePath'; readonly term: FilterSyntax }
);

export interface ValueSyntax {
  readonly value: string | null;
  /** The value had no quotes. */
  readonly bare?: boolean;
  /** What stands between the quotes, where a client that escapes nothing would mean just that. */
  readonly literal?: string;
}

export function printFilter(filter: FilterSyntax): string {
  switch (filter.kind) {
    case 'and':
    case 'or':
      return filter.terms
        .map((term) => ('terms' in term ? `(${printFilter(term)})` : printFilter(term)))
        .join(` ${filter.kind} `);
    case 'not':
      return `not (${printFilter(filter.term)})`;
    case 'present':
      return `${filter.path} pr`;
    case 'compare':
      return `${filter.path} ${filter.operator} ${JSON.stringify(filter.value)}`;
    case 'valuePath':
      return `${filter.path}[${printFilter(filter.term)}]`;
  }
}
