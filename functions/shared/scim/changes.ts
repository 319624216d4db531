import { isUrn } from './custom/urn.js';
import { isObject, type Json, type JsonObject, ownValue, sameJson } from './json.js';

export interface AttributeChange {
  /** The name of an extension's attribute carries its URN (RFC 7644 §3.10). */
  readonly name: string;
  /** The value before the change, or null if there was none. */
  readonly previous: Json;
}

/** The attributes that differ, in the order of their names. */
export function attributeChanges(before: JsonObject, after: JsonObject): AttributeChange[] {
  const inside = (value: Json | undefined): JsonObject => (isObject(value) ? value : {});
  return differences(before, after)
    .flatMap((change) => {
      if (!isUrn(change.name)) return [change];
      return differences(inside(change.previous), inside(after[change.name])).map(({ name, previous }) => ({
        name: `${change.name}:${name}`,
        previous,
      }));
    })
    .sort((a, b) => (a.name < b.name ? -1 : 1));
}

/** What an update changes. Spelling out that a user is active changes nothing. */
export function updateChanges(before: JsonObject, after: JsonObject): AttributeChange[] {
  return attributeChanges(before, after).filter(
    ({ name }) => name !== 'active' || isActive(before) !== isActive(after),
  );
}

function differences(before: JsonObject, after: JsonObject): AttributeChange[] {
  return [...new Set([...Object.keys(before), ...Object.keys(after)])]
    .filter((name) => !sameJson(ownValue(before, name), ownValue(after, name)))
    .map((name) => ({ name, previous: ownValue(before, name) ?? null }));
}

/** A user without `active` counts as active. */
export function isActive(attributes: JsonObject): boolean {
  return attributes.active !== false;
}
