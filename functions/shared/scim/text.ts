import { memoized } from './memo.js';

const ASCII = /^[ -~]*$/;

/**
 * The form in which text that is not caseExact is compared: width-mapped, lower case and NFC.
 * Stored keys are made from it, so changing it needs a migration.
 */
export const fold = memoized((text: string): string => {
  if (ASCII.test(text)) return text.toLowerCase();
  return (
    text
      .replace(/[\uFF01-\uFFEE]/g, (character) => character.normalize('NFKC'))
      .toLowerCase()
      // The lower case of sigma depends on what follows it, which would break prefix search.
      .replaceAll('ς', 'σ')
      .normalize('NFC')
  );
});

export function sameName(a: string, b: string): boolean {
  return a.length === b.length && a.toLowerCase() === b.toLowerCase();
}

/** Cuts text to a number of UTF-8 bytes without splitting a character. */
export function cutToBytes(text: string, bytes: number): string {
  const encoded = Buffer.from(text);
  let end = Math.min(bytes, encoded.length);
  while (((encoded[end] ?? 0) & 0xc0) === 0x80) end--;
  return encoded.toString('utf8', 0, end);
}

/** Orders text by code point, as DynamoDB orders keys. */
export function compareText(a: string, b: string): number {
  for (let at = 0; at < a.length && at < b.length; at++) {
    if (a[at] !== b[at]) return (a.codePointAt(at) ?? 0) - (b.codePointAt(at) ?? 0);
  }
  return a.length - b.length;
}

export function isResourceId(text: string): boolean {
  return /^[A-Za-z0-9._~-]{1,128}$/.test(text);
}

/** The form of every id but an imported one. */
export function isGeneratedId(text: string): boolean {
  return /^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$/.test(text);
}

const DATE_TIME = /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d(?::\d\d)?)(\.\d+)?(Z|[+-]\d\d:?\d\d)?)?$/i;

/** Milliseconds since 1970, or undefined for text that is no date. Without a zone it is UTC (cf. RFC 7643 §2.3.5). */
export function parseInstant(text: string): number | undefined {
  const [, date, time = '00:00', fraction = '0', zone = 'Z'] = DATE_TIME.exec(text) ?? [];
  const instant = Date.parse(`${date}T${time}${zone.toUpperCase()}`);
  // Date.parse turns 30 February into March.
  if (Number.isNaN(instant) || !new Date(`${date}T00:00Z`).toISOString().startsWith(`${date}`)) return undefined;
  return instant + Number(`${fraction}e3`);
}
