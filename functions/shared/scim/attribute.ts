import { field, isObject, type Json } from './json.js';
import { parseEmbedded } from './json-text.js';
import { memoized } from './memo.js';
import { fold, sameName } from './text.js';

/** The data types of RFC 7643 §2.3. */
export const dataTypes = [
  'string',
  'boolean',
  'decimal',
  'integer',
  'dateTime',
  'binary',
  'reference',
  'complex',
] as const;

/** An attribute's characteristics, in the words of RFC 7643 §7. */
export interface Attribute {
  readonly name: string;
  readonly description: string;
  /** `any` is the type of a custom attribute that nobody has declared. Its value says what it is. */
  readonly type: (typeof dataTypes)[number] | 'any';
  readonly multiValued: boolean;
  readonly required: boolean;
  readonly caseExact: boolean;
  readonly mutability: 'readOnly' | 'readWrite' | 'immutable' | 'writeOnly';
  readonly returned: 'always' | 'default' | 'request' | 'never';
  readonly uniqueness: 'none' | 'server';
  readonly canonicalValues?: readonly string[];
  readonly referenceTypes?: readonly string[];
  readonly subAttributes?: readonly Attribute[];
  readonly rules?: Rules;
}

/** Rules of this server, which /Schemas has no words for. */
export interface Rules {
  /** Null, removal, or absence from a PUT keeps the stored value. */
  readonly keptWhenUnset?: boolean;
  /** What it means to have no value. */
  readonly whenAbsent?: boolean;
  readonly maxValues?: number;
  readonly must?: { readonly be: string; readonly test: (value: string | number | boolean) => boolean };
  /** Another name that a provider has for it. */
  readonly alias?: string;
  /** Its text may be a JSON object, and then stands for that object's `value`. */
  readonly mayBeWrapped?: boolean;
  /** It belongs to a custom extension, so its stored key can be in any letter case. */
  readonly custom?: boolean;
  /** It keeps sub-attributes that nobody has declared. */
  readonly open?: boolean;
}

export interface Schema {
  readonly id: string;
  readonly name: string;
  readonly description: string;
  readonly attributes: readonly Attribute[];
  /** Of a built-in schema: matches the start of a path that names it, in any spelling that clients use. */
  readonly prefix?: RegExp;
}

export type TypeName = 'User' | 'Group';

export interface ResourceType {
  readonly name: TypeName;
  readonly schema: Schema;
  readonly extensions: readonly Schema[];
  /** The common and core attributes, and each extension as one complex attribute named by its URN. */
  readonly attributes: readonly Attribute[];
  /** Which custom extensions are kept. */
  readonly customExtensions: 'none' | 'declared' | 'any';
  /** Whether a value of the wrong JSON type, such as a number for text, is read as it was meant. */
  readonly lenient: boolean;
}

export const typeNames: readonly TypeName[] = ['User', 'Group'];

/** The attribute that is unique in a realm. */
export const nameAttribute = { User: 'userName', Group: 'displayName' } as const;

/** The attribute that shows memberships, which are stored apart from the resource. */
export const membershipAttribute = { User: 'groups', Group: 'members' } as const;

export function attribute(name: string, description: string, characteristics: Partial<Attribute> = {}): Attribute {
  return {
    name,
    description,
    type: characteristics.subAttributes ? 'complex' : 'string',
    multiValued: false,
    required: false,
    caseExact: false,
    mutability: 'readWrite',
    returned: 'default',
    uniqueness: 'none',
    ...characteristics,
  };
}

/** A custom attribute that is kept as it was sent. */
export function undeclared(name: string): Attribute {
  return attribute(name, '', { type: 'any', rules: { custom: true, open: true } });
}

/** Names are case-insensitive (RFC 7643 §2.1). */
export function findAttribute(among: readonly Attribute[] | undefined, name: string): Attribute | undefined {
  return among?.find((each) => sameName(each.name, name) || sameName(each.rules?.alias ?? each.name, name));
}

export function subAttribute(parent: Attribute, name: string): Attribute | undefined {
  return findAttribute(parent.subAttributes, name) ?? (parent.rules?.open ? undeclared(name) : undefined);
}

/** The form in which two values of an attribute are the same. */
export function comparableText(of: Attribute, text: string): string {
  const meant = wrappedValue(of, text) ?? text;
  return of.caseExact ? meant : fold(meant);
}

/** Entra ID sends a role as `{"value": "{\"id\":\"7\",\"value\":\"Auditor\"}"}`, and means Auditor. */
export function wrappedValue(of: Attribute | undefined, text: Json | undefined): string | undefined {
  return of?.rules?.mayBeWrapped && typeof text === 'string' ? unwrap(text) : undefined;
}

const unwrap = memoized((text: string): string | undefined => {
  const wrapper = parseEmbedded(text);
  const value = isObject(wrapper) ? field(wrapper, 'value') : undefined;
  return typeof value === 'string' ? value : undefined;
});
