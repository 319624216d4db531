import { type Attribute, findAttribute, type ResourceType, undeclared } from './attribute.js';
import { isUrn } from './custom/urn.js';
import { isEmpty, isObject, type Json, type JsonObject } from './json.js';
import { leafOf, locate, namesResource, resolvePath } from './path.js';

/** The `attributes` and `excludedAttributes` of a request (RFC 7644 §3.9). */
export interface Selection {
  readonly attributes?: readonly string[];
  readonly excludedAttributes?: readonly string[];
}

/** A path as names in lower case, which is how declared and undeclared ones compare. */
type Names = readonly string[];

interface Choice {
  readonly only?: readonly Names[];
  readonly excluded: readonly Names[];
}

/** Some paths of a request. The undeclared ones can only be resolved against a resource. */
class Paths {
  readonly declared: Names[];
  private readonly undeclared: string[];

  constructor(type: ResourceType, texts: readonly string[]) {
    // The bare core URN stands for the core attributes.
    const core = type.schema.attributes.map(({ name }) => name);
    const paths = texts
      .flatMap((text) => (namesResource(type, text) ? core : text))
      .map((text) => resolvePath(type, text))
      .filter((path) => path !== undefined);
    this.undeclared = paths.filter(([{ type }]) => type === 'any').map(([{ name }]) => name);
    this.declared = distinct(paths.filter(([{ type }]) => type !== 'any').map((path) => path.map(({ name }) => name)));
  }

  in(resource: JsonObject): Names[] {
    if (this.undeclared.length === 0 || !Object.keys(resource).some(isUrn)) return this.declared;
    const found = this.undeclared.flatMap((text) => locate(resource, text).map(({ keys }) => keys));
    return [...this.declared, ...distinct(found)];
  }
}

/** Decides which attributes of a type a response holds. Unknown names are ignored. */
export class Projection {
  private readonly only?: Paths;
  private readonly excluded: Paths;

  constructor(
    private readonly type: ResourceType,
    { attributes, excludedAttributes = [] }: Selection,
  ) {
    // Microsoft's reference client asks for emails[type eq "work"], and gets all of emails.
    this.only =
      attributes &&
      new Paths(
        type,
        attributes.map((name) => name.split('[', 1).join()),
      );
    this.excluded = new Paths(type, excludedAttributes);
  }

  /** Whether any of a declared attribute is returned. */
  returns(name: string): boolean {
    const path = resolvePath(this.type, name);
    const choice = { only: this.only?.declared, excluded: this.excluded.declared };
    return (
      path !== undefined &&
      keeps(
        choice,
        leafOf(path),
        path.map((each) => each.name.toLowerCase()),
      )
    );
  }

  /** Whether the client asked for the attribute by name. */
  asksFor(name: string): boolean {
    return this.only !== undefined && this.returns(name);
  }

  apply(resource: JsonObject): JsonObject {
    const choice = { only: this.only?.in(resource), excluded: this.excluded.in(resource) };
    const projected = pick(choice, resource, this.type.attributes, []);
    return { ...projected, schemas: schemasInUse(this.type, projected) };
  }
}

/** RFC 7643 §3: the core URN, and that of each extension that has a value. */
export function schemasInUse(type: ResourceType, attributes: JsonObject): string[] {
  return [type.schema.id, ...Object.keys(attributes).filter(isUrn)];
}

/** Applies `returned` (RFC 7643 §7) and the request's choice to one attribute. */
function keeps({ only, excluded }: Choice, of: Attribute, path: Names): boolean {
  if (of.returned === 'never') return false;
  if (isAlwaysReturned(of)) return true;
  if (excluded.some((other) => startsWith(path, other))) return false;
  if (of.returned === 'request') return only?.some((other) => startsWith(other, path)) ?? false;
  return !only || only.some((other) => startsWith(path, other) || startsWith(other, path));
}

function isAlwaysReturned({ returned, subAttributes, rules }: Attribute): boolean {
  return returned === 'always' || (rules?.custom === true && (subAttributes?.some(isAlwaysReturned) ?? false));
}

function pick(
  choice: Choice,
  object: JsonObject,
  declared: readonly Attribute[] | undefined,
  above: Names,
): JsonObject {
  const entries: [string, Json][] = [];
  for (const [key, value] of Object.entries(object)) {
    const of = declared?.find(({ name }) => name === key) ?? findAttribute(declared, key) ?? undeclared(key);
    const path = [...above, key.toLowerCase()];
    if (value === undefined || !keeps(choice, of, path)) continue;
    const picked = narrowsBelow(choice, of, path) ? narrow(choice, value, of, path) : value;
    if (picked !== undefined) entries.push([key, picked]);
  }
  return Object.fromEntries(entries);
}

function narrowsBelow({ only, excluded }: Choice, of: Attribute, path: Names): boolean {
  // Only a declared extension has sub-attributes that are stored and have a `returned` of their own.
  if (of.rules?.custom && of.subAttributes && of.returned !== 'always') return true;
  const isBelow = (other: Names): boolean => other.length > path.length && startsWith(other, path);
  return excluded.some(isBelow) || (only?.some(isBelow) ?? false);
}

function narrow(choice: Choice, value: Json, of: Attribute, path: Names): Json | undefined {
  if (Array.isArray(value)) {
    const elements = value.map((each) => narrow(choice, each, of, path)).filter((each) => each !== undefined);
    return elements.length > 0 || value.length === 0 ? elements : undefined;
  }
  if (!isObject(value)) return !choice.only || choice.only.some((other) => startsWith(path, other)) ? value : undefined;
  const picked = pick(choice, value, of.subAttributes, path);
  return isEmpty(picked) ? undefined : picked;
}

function distinct(paths: readonly Names[]): Names[] {
  const lowered = paths.map((path) => path.map((name) => name.toLowerCase()));
  return [...new Map(lowered.map((path) => [JSON.stringify(path), path])).values()];
}

function startsWith(path: Names, prefix: Names): boolean {
  return prefix.every((name, index) => path[index] === name);
}
