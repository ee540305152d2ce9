import { checkHeapRoom } from './heap-room.js';
import { isPauseDue, pause } from './pacing.js';

/**
 * Long work, written as a generator that yields wherever it may pause. The same code then serves callers that can wait,
 * and callers that cannot.
 */
export type Steps<Result> = Generator<void, Result, void>;

/** Runs the steps to their end without a pause. */
export function runAtOnce<Result>(steps: Steps<Result>): Result {
  for (;;) {
    const step = steps.next();
    if (step.done) return step.value;
  }
}

async function runPausing<Result>(steps: Steps<Result>, wait: () => Promise<void>): Promise<Result> {
  for (;;) {
    if (isPauseDue()) await wait();
    const step = steps.next();
    if (step.done) return step.value;
  }
}

/** Runs the steps, and lets other requests in between. Rejects once the signal has fired. */
export function runInSlices<Result>(steps: Steps<Result>, signal?: AbortSignal): Promise<Result> {
  return runPausing(steps, () => pause(signal));
}

/** As `runInSlices`, for steps whose result grows with a request. Rejects if the heap is nearly full. */
export function gatherInSlices<Result>(steps: Steps<Result>, signal?: AbortSignal): Promise<Result> {
  return runPausing(steps, () => pause(signal).then(() => checkHeapRoom()));
}

/** A look at the clock costs as much as a cheap item does, so a loop over such items yields once for this many. */
export const ITEMS_PER_STEP = 64;

/** As `Array.map`, where each item takes microseconds. */
export function* mapInSteps<Item, Result>(items: Iterable<Item>, transform: (item: Item) => Result): Steps<Result[]> {
  const results: Result[] = [];
  for (const item of items) {
    results.push(transform(item));
    if (results.length % ITEMS_PER_STEP === 0) yield;
  }
  return results;
}

const SORTED_AT_ONCE = 8192;

/** As `Array.toSorted`: a stable merge sort. */
export function* sortInSteps<Item>(items: readonly Item[], compare: (a: Item, b: Item) => number): Steps<Item[]> {
  if (items.length <= SORTED_AT_ONCE) return items.toSorted(compare);
  const middle = items.length >> 1;
  const left = yield* sortInSteps(items.slice(0, middle), compare);
  yield;
  const right = yield* sortInSteps(items.slice(middle), compare);
  const merged: Item[] = [];
  let inLeft = 0;
  let inRight = 0;
  while (inLeft < left.length && inRight < right.length) {
    const isRightFirst = compare(left[inLeft] as Item, right[inRight] as Item) > 0;
    merged.push((isRightFirst ? right[inRight] : left[inLeft]) as Item);
    if (isRightFirst) inRight++;
    else inLeft++;
    if (merged.length % SORTED_AT_ONCE === 0) yield;
  }
  return merged.concat(left.slice(inLeft), right.slice(inRight));
}
