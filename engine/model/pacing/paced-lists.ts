// The usual loops, for lists whose length a request decides. Each lets other requests in between, and rejects once
// the signal has fired or the heap is nearly full. What the callback reads may change from one item to the next.

import { getOrCreate } from '../collections.js';
import { checkHeapRoom } from './heap-room.js';
import { isPauseDue, pause } from './pacing.js';
import { runInSlices, sortInSteps } from './steps.js';

/** Pauses, and rejects if the heap is nearly full. A loop that gathers a result uses it instead of `pause`. */
export async function pauseAndCheckHeap(signal?: AbortSignal): Promise<void> {
  await pause(signal);
  checkHeapRoom();
}

/**
 * A look at the clock costs as much as a cheap item. The items of a short list may each be large, and those of a long
 * list seldom are. A list of one item, as in most small requests, never waits.
 */
const looksAtClock = (index: number): boolean => (index < 1000 ? index > 0 : index % 16 === 0);

/** As `Array.forEach`, with pauses. */
export async function forEachPaced<T>(
  items: Iterable<T>,
  visit: (item: T, index: number) => unknown,
  signal?: AbortSignal,
): Promise<void> {
  let index = 0;
  for (const item of items) {
    if (looksAtClock(index) && isPauseDue()) await pauseAndCheckHeap(signal);
    visit(item, index);
    index++;
  }
}

/** As `Array.map`, with pauses. */
export async function mapPaced<T, U>(
  items: Iterable<T>,
  convert: (item: T, index: number) => U,
  signal?: AbortSignal,
): Promise<U[]> {
  const results: U[] = [];
  await forEachPaced(items, (item, index) => results.push(convert(item, index)), signal);
  return results;
}

/** As `Array.flatMap`, with pauses. */
export async function flatMapPaced<T, U>(
  items: Iterable<T>,
  expand: (item: T, index: number) => Iterable<U>,
  signal?: AbortSignal,
): Promise<U[]> {
  const results: U[] = [];
  const append = (item: T, index: number): void => {
    for (const result of expand(item, index)) results.push(result);
  };
  await forEachPaced(items, append, signal);
  return results;
}

/** As `Array.filter`, with pauses. */
export async function filterPaced<T>(
  items: Iterable<T>,
  keeps: (item: T, index: number) => boolean,
  signal?: AbortSignal,
): Promise<T[]> {
  const kept: T[] = [];
  const keep = (item: T, index: number): void => {
    if (keeps(item, index)) kept.push(item);
  };
  await forEachPaced(items, keep, signal);
  return kept;
}

/** As `groupBy`, with pauses. */
export async function groupByPaced<T, K>(
  items: Iterable<T>,
  keyOf: (item: T) => K,
  signal?: AbortSignal,
): Promise<Map<K, T[]>> {
  const groups = new Map<K, T[]>();
  await forEachPaced(items, (item) => getOrCreate(groups, keyOf(item), () => []).push(item), signal);
  return groups;
}

/** Joins a stream of chunks into one list. */
export async function collectPaced<T>(chunks: AsyncIterable<readonly T[]>, signal?: AbortSignal): Promise<T[]> {
  const items: T[] = [];
  for await (const chunk of chunks) {
    // A store that gives a chunk in each turn of the event loop never makes a pause due.
    if (items.length > 0) checkHeapRoom();
    for (const item of chunk) items.push(item);
    if (isPauseDue()) await pause(signal);
  }
  return items;
}

/** Keeps the first item with each key. */
export function distinctPaced<T>(items: Iterable<T>, keyOf: (item: T) => unknown, signal?: AbortSignal): Promise<T[]> {
  const seen = new Set<unknown>();
  const isNew = (item: T): boolean => {
    const sizeBefore = seen.size;
    seen.add(keyOf(item));
    return seen.size > sizeBefore;
  };
  return filterPaced(items, isNew, signal);
}

/** A stable sort, which leaves the list as it is. */
export async function sortPaced<T>(
  items: readonly T[],
  compare: (a: T, b: T) => number,
  signal?: AbortSignal,
): Promise<T[]> {
  return items.length < 2 ? [...items] : runInSlices(sortInSteps(items, compare), signal);
}

/** The list in consecutive parts of that length. The last may be shorter. */
export function* slicesOf<T>(items: readonly T[], length: number): Iterable<T[]> {
  for (let start = 0; start < items.length; start += length) yield items.slice(start, start + length);
}
