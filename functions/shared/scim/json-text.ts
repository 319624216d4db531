import { badRequest } from './errors.js';
import type { Json, JsonObject } from './json.js';
import { limits } from './limits.js';

/** Tells how deep JSON text is nested at its end and at its deepest. `onClose` hears where each outermost value ends. */
export function measureNesting(text: string, onClose?: (end: number) => void): { end: number; deepest: number } {
  let end = 0;
  let deepest = 0;
  let inString = false;
  for (let at = 0; at < text.length; at++) {
    const character = text[at];
    if (character === '"') inString = !inString;
    else if (inString) at += character === '\\' ? 1 : 0;
    else if (character === '{' || character === '[') deepest = Math.max(deepest, ++end);
    else if (character === '}' || character === ']') {
      if (--end === 0) onClose?.(at + 1);
    }
  }
  return { end, deepest };
}

const MAY_BE_ROUNDED = /[:,[]\s*-?(?:[\d.]{16}|[\d.]+[eE])/;
const STRING_OR_NUMBER = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.eE+-]*/g;

/** With `keepDigits`, a number that JavaScript would round is read as text. */
export function parseJson(text: string, { keepDigits = true } = {}): Json {
  if (measureNesting(text).deepest > limits.depth) {
    throw badRequest('invalidSyntax', `The JSON is nested deeper than the limit of ${limits.depth} levels.`);
  }
  const json = text.replace(/^\uFEFF/, '');
  const value = parseQuietly(json);
  if (!keepDigits || !MAY_BE_ROUNDED.test(json)) return value;
  return parseQuietly(json.replace(STRING_OR_NUMBER, (token) => (isRounded(token) ? `"${token}"` : token)));
}

/** The parser's own message quotes the text, which may hold a password. */
function parseQuietly(json: string): Json {
  try {
    return JSON.parse(json);
  } catch (error) {
    const position = / in JSON at position (\d+)/.exec(String(error))?.[1];
    throw badRequest('invalidSyntax', `The text is not valid JSON${position ? ` at position ${position}` : ''}.`);
  }
}

function isRounded(token: string): boolean {
  return !token.startsWith('"') && exactNumber(token) === undefined;
}

/** The number that text spells, unless holding or printing it would lose a digit. */
export function exactNumber(text: string): number | undefined {
  const digits = /^[+-]?(\d+(?:\.\d+)?)(?:e[+-]?\d+)?$/i.exec(text)?.[1]?.replace('.', '').replace(/^0+/, '');
  if (digits === undefined) return undefined;
  const number = Number(text);
  if (digits === '' || String(number) === text) return number;
  // A double holds any 15 digits, and within this range it prints them without an exponent.
  const size = Math.abs(number);
  return /^\d{1,15}0*$/.test(digits) && size > 1e-300 && size < 1e21 ? number : undefined;
}

/** The object or list that a string holds as JSON text. SCIM for Keycloak sends values so. */
export function parseEmbedded(value: Json | undefined): JsonObject | Json[] | undefined {
  if (typeof value !== 'string' || !/^\s*[{[]\s*["{}\]]/.test(value)) return undefined;
  try {
    const parsed = parseJson(value);
    return typeof parsed === 'object' && parsed !== null ? parsed : undefined;
  } catch {
    return undefined;
  }
}
