import type { TypeName } from './attribute.js';
import { isActive } from './changes.js';
import { asList, field, isObject, type Json } from './json.js';
import { Draft } from './patch/draft.js';
import type { MemberEdit } from './patch/members.js';
import { type Operation, readOperations } from './patch/request.js';
import { profiles } from './profile.js';

/** What a request that was refused would have done to someone's access. */
export interface Intent {
  readonly deactivates: boolean;
  readonly memberEdits: readonly MemberEdit[];
}

/** Only operations that mention one of these can end access, so the others need not be tried. */
const RELEVANT = /active|members/i;
const MOST_OPERATIONS = 1_000;

/** Applies each operation and each key by itself, so that the one at fault does not hide the others. */
export function intentOf(type: TypeName, method: string, data: Json): Intent {
  if (typeof data === 'string')
    return { deactivates: type === 'User' && /"active"(\s*,\s*"value")?\s*:\s*"?false/i.test(data), memberEdits: [] };
  const draft = new Draft(profiles.standard.types[type], {});
  const operations =
    method === 'PUT'
      ? [{ op: 'replace', value: data }]
      : asList(Array.isArray(data) ? data : field(data, 'Operations'));
  const relevant = operations.flatMap(byKey).filter((operation) => RELEVANT.test(JSON.stringify(operation)));
  for (const operation of relevant.slice(0, MOST_OPERATIONS)) {
    try {
      draft.perform(readOperations({ Operations: [operation] })[0] as Operation, {});
    } catch {
      // This may be why the request was refused.
    }
  }
  return { deactivates: !isActive(draft.attributes), memberEdits: draft.memberEdits };
}

function byKey(operation: Json): Json[] {
  const value = field(operation, 'value');
  if (field(operation, 'path') || !isObject(value)) return [operation];
  return Object.entries(value).map(([key, inner]) => ({ op: field(operation, 'op'), value: { [key]: inner } }));
}
