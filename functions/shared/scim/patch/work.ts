import { badRequest } from '../errors.js';
import { leaves } from '../filter/inspect.js';
import { type Json, jsonBytes } from '../json.js';
import { limits } from '../limits.js';
import { leafOf } from '../path.js';
import type { Target } from './target.js';

/** Comparing a long value counts as one visit for so many of its bytes. */
const BYTES_A_VISIT = 50;

/** So much of what an operation sends counts for nothing, so that usual values never bring a PATCH to the limit. */
const FREE_SENT_BYTES = 512;

/** A custom value is found by its keys and typed by its content, which makes comparing it slower. */
const CUSTOM_COMPARISON = 20;

/** What an operation brings to each stored value. */
interface Sent {
  /** Values that are compared with it. */
  readonly named?: Json[];
  /** A value that may be laid over it. */
  readonly change?: Json;
}

/** Counts the values that a PATCH visits. Custom ones count apart, so that they cannot use up the others' share. */
export class Work {
  private readonly visited = { builtIn: 0, custom: 0 };

  /** Counts one operation on some stored values, and refuses it past the limit. */
  charge(target: Target, stored: Json[], sent: Sent = {}): void {
    const share = leafOf(target.path).rules?.custom ? 'custom' : 'builtIn';
    if (this.visited[share] <= limits.patchWork) {
      const weight = share === 'custom' ? CUSTOM_COMPARISON : 1;
      this.visited[share] += Math.max(stored.length, weight * comparingVisits(target, stored, sent));
    }
    if (this.visited[share] <= limits.patchWork) return;
    throw badRequest(
      'tooMany',
      `The operations visit more than the limit of ${limits.patchWork} values. Send fewer at a time.`,
    );
  }
}

/** Either side of a comparison can be the long one, and the longer decides. */
function comparingVisits({ filter }: Target, stored: Json[], { named = [], change = null }: Sent): number {
  const terms = filter ? leaves(filter) : [];
  const texts = terms.map(({ comparison }) => comparison?.text ?? '');
  const sentBytes = Math.max(0, jsonBytes([texts, named, change]) - FREE_SENT_BYTES);
  const bySent = (stored.length * sentBytes) / BYTES_A_VISIT;
  const comparisons = terms.length + named.length;
  const byStored = comparisons > 0 ? comparisons * Math.max(stored.length, jsonBytes(stored) / BYTES_A_VISIT) : 0;
  return Math.max(bySent, byStored);
}
