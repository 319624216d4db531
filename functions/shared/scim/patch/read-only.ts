import { type Attribute, comparableText, findAttribute } from '../attribute.js';
import { badRequest } from '../errors.js';
import { matches } from '../filter/evaluate.js';
import { IgnoredAttributes } from '../ignored-attributes.js';
import { asList, field, isObject, type Json, type JsonObject } from '../json.js';
import { leafOf, pathName, valuesAt } from '../path.js';
import { includes, ValueReader } from '../values.js';
import type { Op } from './request.js';
import type { Target } from './target.js';
import type { Work } from './work.js';

/** RFC 7644 §3.5.2 forbids changing a read-only attribute. An operation that would leave it as it is passes. */
export function assertUnchanged(op: Op, target: Target, sent: Json | undefined, shown: JsonObject, work: Work): void {
  const { path, filter, sub } = target;
  const of = sub ?? leafOf(path);
  const reader = new ValueReader(true, new IgnoredAttributes());
  const all = valuesAt(shown, path);
  work.charge(target, all);
  const selected = all.filter((value) => !filter || matches(filter, value));
  const current = sub ? selected.flatMap((element) => valuesAt(element, [sub])) : selected;
  const given: Json[] = of.type === 'complex' ? reader.elements([of], sent ?? null) : asList(sent);

  const candidatesFor = indexByValue(of, current);
  const matchesOfGiven = given.map((part) => {
    const candidates = candidatesFor(part);
    work.charge({ path }, candidates, { named: [part] });
    return candidates.filter((value) => includes(of, value, part));
  });
  const allAreCurrent = matchesOfGiven.every((found) => found.length > 0);
  const repeated = new Set(matchesOfGiven.flat());

  const unchanged = {
    remove: given.length > 0 ? repeated.size === 0 : current.length === 0,
    add: allAreCurrent && (!filter || selected.length > 0),
    replace: allAreCurrent && current.every((value) => repeated.has(value)),
  }[op];
  if (unchanged) return;
  const hint = path[0].name === 'groups' ? " Change the group's members instead." : '';
  throw badRequest('mutability', `${pathName(path)} is read-only.${hint}`);
}

/** Gives the values that a sent one could match. Comparing it with all would put an echo of many groups past the limit. */
function indexByValue(of: Attribute, values: Json[]): (part: Json) => Json[] {
  const identifying = findAttribute(of.subAttributes, 'value') ?? of;
  const keyOf = (element: Json): string | undefined => {
    const value = isObject(element) ? field(element, 'value') : element;
    return typeof value === 'string' ? comparableText(identifying, value) : undefined;
  };
  const index = new Map<string | undefined, Json[]>();
  for (const value of new Set(values)) {
    const key = keyOf(value);
    const alike = index.get(key) ?? [];
    alike.push(value);
    index.set(key, alike);
  }
  return (part) => {
    const key = keyOf(part);
    return key === undefined ? values : (index.get(key) ?? []);
  };
}
