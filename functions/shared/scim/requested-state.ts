import { type Attribute, nameAttribute, type ResourceType } from './attribute.js';
import { isActive } from './changes.js';
import { keepCustom, withoutCustom } from './custom/keep.js';
import { badRequest, ScimError } from './errors.js';
import type { IgnoredAttributes } from './ignored-attributes.js';
import { asList, field, isEmpty, isObject, type Json, type JsonObject, jsonBytes, sameJson } from './json.js';
import { limits } from './limits.js';
import { whileRemembering } from './memo.js';
import { PAST_A_LIMIT } from './patch/custom-guard.js';
import { Draft } from './patch/draft.js';
import type { MemberEdit } from './patch/members.js';
import type { Operation } from './patch/request.js';
import { storedAt } from './patch/target.js';
import { type AttributePath, leafOf, pathName } from './path.js';

/** What a request wants a resource to become: valid attributes, and the edits to its members. */
export interface RequestedState {
  readonly attributes: JsonObject;
  readonly memberEdits: readonly MemberEdit[];
  /** The request holds nothing but those edits. */
  readonly onlyMembers?: boolean;
  readonly ignored?: IgnoredAttributes;
}

/** Reads the body of a POST (RFC 7644 §3.3), or of a PUT over what is `stored` (§3.5.1). */
export function readResource(type: ResourceType, body: JsonObject, stored: JsonObject = {}): RequestedState {
  const kept = type.attributes.filter(({ name, rules }) => rules?.keptWhenUnset && stored[name] !== undefined);
  const draft = new Draft(type, Object.fromEntries(kept.map(({ name }) => [name, stored[name]])));
  draft.readResource(body);
  return { ...finish(type, draft, stored), onlyMembers: false };
}

/** Applies a PATCH, wholly or not at all (RFC 7644 §3.5.2). `shown` is the resource as a client sees it. */
export function applyPatch(
  type: ResourceType,
  operations: readonly Operation[],
  { stored, shown }: { readonly stored: JsonObject; readonly shown: JsonObject },
): RequestedState {
  const draft = new Draft(type, stored);
  const perform = (operation: Operation, index: number): void => {
    try {
      draft.perform(operation, shown);
    } catch (error) {
      if (!(error instanceof ScimError)) throw error;
      throw new ScimError(error.status, `Operation ${index + 1}: ${error.message}`, error.scimType);
    }
  };
  whileRemembering(() => operations.forEach(perform));
  dropStaleDescriptions(type, draft, stored);
  return finish(type, draft, stored);
}

/** Spells out what the absence of an attribute means, which makes a user `active`. */
export function withDefaults(type: ResourceType, attributes: JsonObject): JsonObject {
  const absent = type.attributes.filter(({ name, rules }) => rules?.whenAbsent !== undefined && !(name in attributes));
  if (absent.length === 0) return attributes;
  return { ...attributes, ...Object.fromEntries(absent.map(({ name, rules }) => [name, rules?.whenAbsent])) };
}

/** The declared attributes of the extensions, with the sub-attributes of those that are single. */
function extensionPaths({ attributes, extensions }: ResourceType): AttributePath[] {
  const below = (path: AttributePath): AttributePath[] =>
    leafOf(path).multiValued ? [] : (leafOf(path).subAttributes ?? []).map((sub) => [...path, sub]);
  const inExtensions = attributes
    .filter(({ name }) => extensions.some(({ id }) => id === name))
    .flatMap((container) => below([container]));
  return [...inExtensions, ...inExtensions.flatMap(below)];
}

/** A new manager must not inherit the old one's name and URL. The same goes for any declared reference. */
function dropStaleDescriptions(type: ResourceType, draft: Draft, stored: JsonObject): void {
  const describes = ({ name }: Attribute): boolean => ['$ref', 'display', 'displayName'].includes(name);
  for (const path of extensionPaths(type).filter((each) => each.length === 3 && describes(leafOf(each)))) {
    const idIn = (attributes: JsonObject): unknown => field(storedAt(attributes, path.slice(0, -1)), 'value');
    const isStale = idIn(stored) !== undefined && idIn(stored) !== idIn(draft.attributes);
    if (isStale && !draft.written.has(pathName(path))) draft.set(path, null);
  }
}

function finish(type: ResourceType, draft: Draft, stored: JsonObject): RequestedState {
  const { memberEdits, ignored, written } = draft;
  checkDeclared(type, draft, stored);
  // A provider shows a refusal to its administrator, but no custom value is worth somebody keeping their access.
  const mayEndAccess = !isEmpty(stored) && (!isActive(draft.attributes) || memberEdits.some(({ op }) => op !== 'add'));
  if (draft.custom.fault && !mayEndAccess) throw draft.custom.fault;

  const { attributes, leftOut } = keepCustom(draft.attributes, stored);
  for (const name of leftOut) ignored.add(name, PAST_A_LIMIT);
  assertValid(type, attributes);
  return { attributes, memberEdits, ignored, onlyMembers: written.size === 0 };
}

/** Holds the declared extensions that the request has changed to `required` and `immutable` (RFC 7643 §7). */
function checkDeclared(type: ResourceType, draft: Draft, stored: JsonObject): void {
  for (const path of extensionPaths(type)) {
    const { required, mutability } = leafOf(path);
    if (!required && mutability !== 'immutable') continue;
    const holderIn = (attributes: JsonObject): Json | undefined => storedAt(attributes, path.slice(0, -1));
    const [before, after] = [storedAt(stored, path), storedAt(draft.attributes, path)];
    const hasChanged = !sameJson(holderIn(stored), holderIn(draft.attributes));
    draft.custom.tolerate(path, () => {
      if (mutability === 'immutable' && before !== undefined && !sameJson(before, after)) {
        draft.set(path, before);
        if (after !== undefined) throw badRequest('mutability', `${pathName(path)} is immutable.`);
      } else if (required && hasChanged && after === undefined && isObject(holderIn(draft.attributes))) {
        throw badRequest('invalidValue', `${pathName(path)} is required.`);
      }
    });
  }
}

function assertValid(type: ResourceType, attributes: JsonObject): void {
  for (const { name, required, rules } of type.attributes) {
    const value = attributes[name];
    if (required && String(value ?? '').trim() === '') throw badRequest('invalidValue', `${name} is required.`);
    if (rules?.maxValues && asList(value).length > rules.maxValues) {
      throw badRequest('invalidValue', `${name} has more values than the limit of ${rules.maxValues}.`);
    }
  }
  // A default that was spelled out on the client's behalf does not count against it.
  if (jsonBytes({ ...withoutCustom(attributes), active: undefined }) > limits.resourceBytes) {
    throw new ScimError(
      413,
      `The ${type.name} is larger than the limit of ${limits.resourceBytes / 1024} KB, not counting members.`,
    );
  }
  const name = nameAttribute[type.name];
  if ([...String(attributes[name] ?? '')].length > limits.nameCharacters) {
    throw badRequest('invalidValue', `${name} is longer than the limit of ${limits.nameCharacters} characters.`);
  }
}
