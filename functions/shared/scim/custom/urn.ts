import { builtInSchemas } from '../schemas.js';
import { sameName } from '../text.js';

// RFC 7644 §3.10 writes an extension's attribute as <URN>:<name>. A URN has colons of its own, so
// without a schema it takes the rules below to tell where it ends.

/** The end of a URN that is formed like the RFC's own, as Entra ID's always are. */
const CONVENTIONAL = /^urn:.*?:\d+\.\d+:(?:User|Group)(?=$|[:.][^:]*$)/is;

export function isUrn(text: string): boolean {
  return /^urn:./is.test(text);
}

export interface UrnPath {
  readonly extension: string;
  /** The attribute's dotted name, or undefined for the whole extension. */
  readonly name?: string;
}

export interface UrnHints {
  /** The extensions that are declared or stored. */
  readonly known?: readonly string[];
  /** The `schemas` of the body, which providers rarely fill in. */
  readonly listed?: readonly string[];
  /** Whether the value that goes with the text is an object. */
  readonly holdsObject?: boolean;
}

/** Splits text that names a custom extension or one of its attributes. Undefined means that it names neither. */
export function splitUrn(text: string, hints: UrnHints = {}): UrnPath | undefined {
  const extension = isUrn(text) ? extensionIn(text, hints) : '';
  if (!isUrn(extension) || isBuiltIn(extension)) return undefined;
  return { extension, name: text.slice(extension.length + 1) || undefined };
}

function extensionIn(text: string, { known = [], listed = [], holdsObject }: UrnHints): string {
  const isText = (urn: string): boolean => sameName(urn, text);
  if (known.some(isText) || listed.some(isText)) return text;
  const conventional = CONVENTIONAL.exec(text)?.[0];
  if (conventional) return conventional;
  const holder = known.find((urn) => /^[:.][^:]+$/.test(after(urn, text) ?? ''));
  // Only a colon can start a name that holds an object: urn:example:hr.v2 is an extension of its own.
  if (holder && (!holdsObject || text[holder.length] === ':')) return holder;
  return holdsObject ? text : text.slice(0, text.lastIndexOf(':'));
}

/** What follows a name at the start of the text, if the text starts with it. */
export function after(name: string, text: string): string | undefined {
  return sameName(text.slice(0, name.length), name) ? text.slice(name.length) : undefined;
}

/** Whether it is the core or the enterprise URN, in any of their spellings. */
export function isBuiltIn(urn: string): boolean {
  return builtInSchemas.some(({ prefix }) => urn.replace(prefix, '') === '');
}
