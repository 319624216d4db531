import { setTimeout as sleep } from 'node:timers/promises';

export function slices<T>(list: readonly T[], size: number): T[][] {
  return Array.from({ length: Math.ceil(list.length / size) }, (_, index) =>
    list.slice(index * size, (index + 1) * size),
  );
}

/** Cuts a list, in order, into slices that stay within `most`. An element that is larger gets a slice of its own. */
export function slicesByBytes<T>(
  list: readonly T[],
  bytesOf: (each: T) => number,
  most: { readonly bytes: number; readonly length?: number },
): T[][] {
  const result: T[][] = [];
  let bytes = 0;
  for (const each of list) {
    const slice = result.at(-1);
    const size = bytesOf(each);
    const fits = slice && slice.length !== most.length && bytes + size <= most.bytes;
    if (fits) slice.push(each);
    else result.push([each]);
    bytes = fits ? bytes + size : size;
  }
  return result;
}

/** Maps in order with a bounded number in flight. After a failure it starts no more, and waits for the rest. */
export async function mapConcurrently<T, R>(
  list: readonly T[],
  width: number,
  work: (each: T) => Promise<R>,
): Promise<R[]> {
  const results: R[] = [];
  const failures: unknown[] = [];
  let next = 0;
  const lane = async (): Promise<void> => {
    while (next < list.length && failures.length === 0) {
      const index = next++;
      try {
        results[index] = await work(list[index] as T);
      } catch (error) {
        failures.push(error);
      }
    }
  };
  await Promise.all(Array.from({ length: Math.min(width, list.length) }, lane));
  if (failures.length > 0) throw failures[0];
  return results;
}

export async function collect<T>(pages: AsyncIterable<T[]>): Promise<T[]> {
  const all: T[] = [];
  for await (const page of pages) for (const each of page) all.push(each);
  return all;
}

/** Waits a random time that grows with the attempt. False means that the wait would pass `until`. */
export async function backOff(attempt: number, until: number, firstMs = 20): Promise<boolean> {
  const pause = Math.random() * Math.min(firstMs * 2 ** attempt, Math.max(firstMs * 2, 640));
  if (Date.now() + pause >= until) return false;
  await sleep(pause);
  return true;
}

/** Waits for work at most so long. If it fails or takes longer, the result is undefined. */
export async function briefly<T>(milliseconds: number, work: Promise<T>): Promise<T | undefined> {
  const waiting = new AbortController();
  const patience = sleep(milliseconds, undefined, { signal: waiting.signal });
  return Promise.race([work, patience])
    .catch(() => undefined)
    .finally(() => waiting.abort());
}

/** What a warm function remembers for each realm. The entries that were used longest ago make room. */
export class Recent<Value> {
  private readonly entries = new Map<string, Value>();

  constructor(
    private readonly create: () => Value,
    private readonly most = 2_000,
  ) {}

  of(key: string): Value {
    const value = this.entries.get(key) ?? this.create();
    this.entries.delete(key);
    this.entries.set(key, value);
    const [oldest = key] = this.entries.keys();
    if (this.entries.size > this.most) this.entries.delete(oldest);
    return value;
  }
}
