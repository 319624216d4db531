import { badRequest, ScimError } from '../errors.js';
import { asList, field, isObject, type Json, type JsonObject } from '../json.js';
import { limits } from '../limits.js';

export type Op = 'add' | 'remove' | 'replace';

export interface Operation {
  readonly op: Op;
  readonly path?: string;
  readonly value?: Json;
}

/** Reads the PatchOp message of RFC 7644 §3.5.2. Entra ID capitalizes `op`. */
export function readOperations(body: JsonObject): Operation[] {
  const sent = field(body, 'Operations');
  if (typeof sent !== 'object' || sent === null)
    throw badRequest('invalidSyntax', 'A PATCH needs a list named Operations.');
  const operations = asList(sent);
  if (operations.length > limits.patchOperations) {
    throw new ScimError(413, `The PATCH has more operations than the limit of ${limits.patchOperations}.`);
  }
  return operations.map((operation, index) => {
    const name = `Operation ${index + 1}`;
    if (!isObject(operation)) throw badRequest('invalidSyntax', `${name} must be an object.`);
    const verb = field(operation, 'op');
    const op = typeof verb === 'string' ? verb.toLowerCase() : undefined;
    if (op !== 'add' && op !== 'remove' && op !== 'replace') {
      throw badRequest('invalidSyntax', `${name} needs an op of add, remove or replace.`);
    }
    const path = field(operation, 'path') ?? '';
    if (typeof path !== 'string') throw badRequest('invalidPath', `${name} has a path that is not a string.`);
    return { op, path: path.trim() || undefined, value: field(operation, 'value') };
  });
}
