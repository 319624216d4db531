// A PATCH compares the same texts again and again, and folding or parsing one costs far more than comparing it.

const memos: Map<string, unknown>[] = [];
let isRemembering = false;

/** Wraps a pure function. Inside `whileRemembering`, it runs only once for each text. */
export function memoized<Result>(compute: (text: string) => Result): (text: string) => Result {
  const memo = new Map<string, { readonly result: Result }>();
  memos.push(memo);
  return (text) => {
    if (!isRemembering) return compute(text);
    const known = memo.get(text) ?? { result: compute(text) };
    memo.set(text, known);
    return known.result;
  };
}

/** The work must be synchronous. No text is kept after it, so memory is bounded by one request. */
export function whileRemembering<Result>(work: () => Result): Result {
  isRemembering = true;
  try {
    return work();
  } finally {
    isRemembering = false;
    for (const memo of memos) memo.clear();
  }
}
