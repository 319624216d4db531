import { asList, field, isObject, type Json } from '../../functions/shared/scim/json.js';
import { measureNesting, parseJson } from '../../functions/shared/scim/json-text.js';
import { type Line, readLines } from './lines.js';

/** A resource in a file, or the reason why a place in the file holds none. */
export type FileRecord = { readonly position: string; readonly bytesRead: number } & (
  | { readonly value: Json }
  | { readonly problem: string }
);

/** Streams the resources of a file of JSON Lines, or of ListResponse pages or arrays in any layout. */
export async function* readRecords(file: string): AsyncGenerator<FileRecord> {
  let document: Line[] = [];
  let depth = 0;
  for await (const line of readLines(file)) {
    // Old DOS tools end a file with Ctrl-Z.
    const text = line.text?.replace('\u001a', '').trim();
    if (text === '') continue;
    // A whole resource in the second line shows that the first was a broken record, not the start of a document.
    if (document.length === 1 && isWholeResource(line) && !expectsValue(document[0] as Line)) {
      yield* recordsOf(file, document);
      [document, depth] = [[], 0];
    }
    document.push({ ...line, text });
    depth += measureNesting(text ?? '').end;
    if (depth > 0) continue;
    yield* recordsOf(file, document);
    [document, depth] = [[], 0];
  }
  if (document.length > 0) yield* recordsOf(file, document);
}

function isWholeResource({ text = '' }: Line): boolean {
  return /^\s*\{/.test(text) && /\}\s*$/.test(text) && measureNesting(text).end === 0;
}

function expectsValue({ text = '' }: Line): boolean {
  return text.startsWith('[') || /"Resources"\s*:\s*\[/i.test(text);
}

function* recordsOf(file: string, lines: readonly Line[]): Generator<FileRecord> {
  const [first] = lines as [Line];
  const { bytesRead } = lines.at(-1) as Line;
  const position = `${file}:${first.number}`;
  const undecodable = lines.find(({ text }) => text === undefined);
  if (undecodable) {
    yield {
      position: `${file}:${undecodable.number}`,
      bytesRead,
      problem: 'The text is neither UTF-8 nor UTF-16. Save the file as UTF-8.',
    };
    return;
  }
  let values: Json[];
  try {
    values = splitValues(lines.map(({ text }) => text).join('\n')).map((text) => parseJson(text));
  } catch (error) {
    // Several broken lines of JSON Lines must not take the sound ones after them along.
    if (lines.length > 1 && lines.slice(1).every(({ text }) => text?.startsWith('{')) && !expectsValue(first)) {
      for (const line of lines) yield* recordsOf(file, [line]);
    } else {
      yield { position, bytesRead, problem: (error as Error).message };
    }
    return;
  }
  const resources = values.flatMap(resourcesIn);
  for (const [index, value] of resources.entries()) {
    yield {
      position: value === values[0] && values.length === 1 ? position : `${position}, resource ${index + 1}`,
      bytesRead,
      value,
    };
  }
}

/** Pages that were saved with `curl >>` follow each other with nothing between. */
function splitValues(text: string): string[] {
  const starts = [0];
  measureNesting(text, (end) => starts.push(end));
  return starts.map((start, index) => text.slice(start, starts[index + 1])).filter((part) => part.trim() !== '');
}

function resourcesIn(value: Json): Json[] {
  if (!isObject(value)) return Array.isArray(value) ? value : [value];
  const isPage = field(value, 'Resources') !== undefined || field(value, 'totalResults') !== undefined;
  return isPage ? asList(field(value, 'Resources')) : [value];
}
