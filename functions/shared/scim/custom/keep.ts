import {
  asList,
  fromNamedValues,
  isEmpty,
  isObject,
  type Json,
  type JsonObject,
  jsonBytes,
  keyOf,
  ownValue,
} from '../json.js';
import { limits } from '../limits.js';
import { enterpriseSchema } from '../schemas.js';
import { sameName } from '../text.js';
import { isUrn } from './urn.js';

// Decides what is stored of custom extensions, once a request has been applied to them.

export interface Kept {
  readonly attributes: JsonObject;
  /** The attributes whose new value is past a limit. Each keeps the value that it had. */
  readonly leftOut: string[];
}

export function isCustomKey(key: string): boolean {
  return isUrn(key) && key !== enterpriseSchema.id;
}

export function withoutCustom(attributes: JsonObject): JsonObject {
  return Object.fromEntries(Object.entries(attributes).filter(([key]) => !isCustomKey(key)));
}

export function keepCustom(wanted: JsonObject, stored: JsonObject): Kept {
  const sent = Object.fromEntries(Object.entries(wanted).filter(([key]) => isCustomKey(key)));
  if (isEmpty(sent)) return { attributes: wanted, leftOut: [] };
  const { attributes, leftOut } = withinLimits(tidyObject(sent, [stored]), stored);
  // The keys stay in their order, so that an export of an import is the same text.
  const kept = Object.entries(wanted).flatMap(([key, value]) => {
    const urn = isCustomKey(key) ? keyOf(attributes, key) : key;
    return urn === undefined ? [] : [[urn, attributes[urn] ?? value]];
  });
  return { attributes: Object.fromEntries(kept), leftOut };
}

/** Leaves out passwords and what is unassigned (RFC 7643 §2.5), and spells names as the `stored` values do. */
function tidy(value: Json, stored: readonly Json[]): Json {
  if (typeof value !== 'object' || value === null) return value;
  // A whole list at once, so that its stored elements are looked through only once.
  const spellings = new Spellings(stored);
  const each = (one: Json): Json => {
    const kept = Array.isArray(one) ? asList(one.map(each)) : isObject(one) ? spellings.respell(one) : one;
    return isEmpty(kept) ? null : kept;
  };
  return each(value);
}

function tidyObject(object: JsonObject, stored: readonly Json[]): JsonObject {
  return new Spellings(stored).respell(object);
}

/** The names in some stored objects, each with its spellings and its values. */
class Spellings {
  private readonly names = new Map<string, { readonly keys: Set<string>; readonly values: Json[] }>();

  constructor(stored: readonly Json[]) {
    for (const [key, value = null] of stored.flatMap(asList).filter(isObject).flatMap(Object.entries)) {
      const known = this.names.get(key.toLowerCase()) ?? { keys: new Set<string>(), values: [] };
      known.keys.add(key);
      known.values.push(value);
      this.names.set(key.toLowerCase(), known);
    }
  }

  respell(object: JsonObject): JsonObject {
    const entries = Object.entries(object).filter(([key]) => !sameName(key, 'password'));
    return fromNamedValues(
      entries.map(([key, value = null]) => {
        const known = this.names.get(key.toLowerCase());
        const [first = key] = known?.keys ?? [];
        return [known?.keys.has(key) ? key : first, tidy(value, known?.values ?? [])];
      }),
    );
  }
}

interface Entry {
  readonly urn: string;
  readonly name: string;
  readonly value?: Json;
  readonly stored?: Json;
}

/** Starts from the stored values, which fit, and takes each new value for which there is room. */
function withinLimits(extensions: JsonObject, stored: JsonObject): Kept {
  const entries = Object.entries(extensions).flatMap(([urn, extension]) => {
    const before = stored[urn];
    return Object.entries(isObject(extension) ? extension : {}).map(
      ([name, value]): Entry => ({ urn, name, value, stored: isObject(before) ? ownValue(before, name) : undefined }),
    );
  });
  const bytesOf = ({ name }: Entry, value: Json | undefined): number =>
    value === undefined ? 0 : jsonBytes({ [name]: value });
  const growthOf = (entry: Entry): number => bytesOf(entry, entry.value) - bytesOf(entry, entry.stored);

  const held = entries.filter((entry) => entry.stored !== undefined);
  const urns = new Set(held.map(({ urn }) => urn));
  let count = held.length;
  let bytes = held.reduce((sum, entry) => sum + bytesOf(entry, entry.stored), jsonBytes([...urns]));
  const refused = new Set<Entry>();
  for (const [entry, ownGrowth] of entries.map((each) => [each, growthOf(each)] as const).sort((a, b) => a[1] - b[1])) {
    const isNew = entry.stored === undefined;
    const growth = ownGrowth + (urns.has(entry.urn) ? 0 : jsonBytes(entry.urn) + 1);
    const fits =
      (growth <= 0 || bytes + growth <= limits.customBytes) &&
      (!isNew || count < limits.customAttributes) &&
      (urns.has(entry.urn) || urns.size < limits.customExtensions) &&
      Math.max(entry.urn.length, entry.name.length) <= limits.customNameCharacters;
    if (!fits) {
      refused.add(entry);
      continue;
    }
    urns.add(entry.urn);
    bytes += growth;
    if (isNew) count++;
  }

  const keptOf = (urn: string): JsonObject =>
    fromNamedValues(
      entries
        .filter((entry) => entry.urn === urn)
        .map((entry) => [entry.name, refused.has(entry) ? entry.stored : entry.value]),
    );
  return {
    attributes: Object.fromEntries(
      Object.keys(extensions).flatMap((urn) => (urns.has(urn) ? [[urn, keptOf(urn)]] : [])),
    ),
    leftOut: [...refused].map(({ urn, name }) => `${urn}:${name}`),
  };
}
