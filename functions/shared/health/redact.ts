import { isObject, type Json, type JsonObject } from '../scim/json.js';
import { parseEmbedded } from '../scim/json-text.js';
import { cutToBytes } from '../scim/text.js';
import type { Secrets } from './secrets.js';

export const KEPT_BODY_BYTES = 8 * 1024;
const KEPT_QUERY_BYTES = 2 * 1024;

const HIDDEN = '[removed]';

/** How deep JSON text inside JSON text is kept. Writing each level again doubles its escapes. */
const TEXT_LEVELS = 3;

/** The keys that hold a value whose name stands beside it, as in `{"name": "password", "value": "…"}`. */
const VALUE_KEY = /val|data|text|content|string|^v$/i;

/** These hold the name, even if they look like the former, as `dataName` and `valueType` do. */
const NAME_KEY = /(?:name|type|key|label)$/i;

/** Where one of these names a secret, any other field may hold it, as in `{"name": "password", "answer": "…"}`. */
const LABEL_KEY = /^(?:name|key|type|label|field|attribute)$/i;

/** What may be kept of a body. Secrets go before it is cut, since half of one could not be found. */
export function keptBody(text: string, secrets: Secrets): string | undefined {
  const parsed = parseEmbedded(text.replace(/^\uFEFF/, ''));
  const kept = parsed ? JSON.stringify(withoutSecrets(parsed, secrets, TEXT_LEVELS)) : unlessSecret(text, secrets);
  return cut(kept, KEPT_BODY_BYTES) || undefined;
}

export function keptQuery(parameters: readonly (readonly [string, string])[], secrets: Secrets): string | undefined {
  const pairs = parameters.map(([name, value]) => {
    const isSecret = secrets.areNamedIn(`${name}=${value}`);
    return `${secrets.areGivenIn(name) ? HIDDEN : name}=${isSecret ? HIDDEN : value}`;
  });
  return cut(pairs.join('&'), KEPT_QUERY_BYTES) || undefined;
}

/** Text that is not JSON cannot be taken apart, so it is kept only if no secret and no escaped name is in it. */
function unlessSecret(text: string, secrets: Secrets): string {
  return !secrets.areNamedIn(text) && !text.includes('\\u')
    ? text
    : '[removed, since it is not JSON and may hold a password]';
}

function withoutSecrets(value: Json, secrets: Secrets, textLevels: number): Json {
  const clean = (inner: Json): Json => withoutSecrets(inner, secrets, textLevels);
  if (typeof value === 'string') {
    const embedded = parseEmbedded(value);
    if (!embedded) return secrets.areGivenIn(value) ? HIDDEN : value;
    return textLevels > 0 ? JSON.stringify(withoutSecrets(embedded, secrets, textLevels - 1)) : HIDDEN;
  }
  if (Array.isArray(value)) {
    const [name = null] = value;
    return value.length === 2 && isSecretName(name, secrets) ? [clean(name), HIDDEN] : value.map(clean);
  }
  if (!isObject(value)) return value;
  const hidesValues = namesSecret(value, secrets);
  const hasLabel = Object.entries(value).some(
    ([key, inner = null]) => LABEL_KEY.test(key) && isSecretName(inner, secrets),
  );
  return Object.fromEntries(
    Object.entries(value).map(([key, inner = null]) => {
      const isBesideLabel = hasLabel && !LABEL_KEY.test(key);
      const isSecret = secrets.areNamedIn(key) || isBesideLabel || (hidesValues && VALUE_KEY.test(key));
      // A key can be a path with a filter.
      return [key.includes('[') && secrets.areGivenIn(key) ? HIDDEN : key, isSecret ? HIDDEN : clean(inner)];
    }),
  );
}

/** Whether one of the object's fields says that its value is a secret, as the `path` of a PATCH operation does. */
function namesSecret(object: JsonObject, secrets: Secrets): boolean {
  return Object.entries(object)
    .filter(([key]) => NAME_KEY.test(key) || !VALUE_KEY.test(key))
    .flatMap(([, label = null]) => (isObject(label) ? Object.values(label) : label))
    .some((label = null) => isSecretName(label, secrets));
}

function isSecretName(value: Json, secrets: Secrets): boolean {
  return typeof value === 'string' && secrets.areNamedIn(value);
}

function cut(text: string, bytes: number): string {
  return Buffer.byteLength(text) > bytes ? `${cutToBytes(text, bytes - Buffer.byteLength('…'))}…` : text;
}
