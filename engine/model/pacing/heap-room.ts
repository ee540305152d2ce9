// The limits count rows, triples and bytes that are sent, and none of those says how much memory a request takes. V8
// ends the process when its heap is full, so large requests look at the heap as they go, and are refused before that.

import { getHeapStatistics, setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { EyrieError } from '../errors.js';
import { MEBIBYTE } from '../limits.js';
import { recentLiveBytes, watchCollections } from './live-heap.js';

/** Up to this share of the heap, garbage included, there is surely room. */
const SAFE_SHARE = 0.84;
/** What may be in use without garbage. It lies below the safe share, so that one collection is not followed by the next. */
const USABLE_SHARE = 0.76;
const NEW_SPACE_BYTES = 48 * MEBIBYTE;

let collectGarbage: (() => void) | undefined;
/** A refused request frees its memory, which outdates every earlier measurement. */
let lastRefusalTime = 0;

/** V8 offers its collector only to a context that is made while the flag is set. */
function exposeCollector(): () => void {
  setFlagsFromString('--expose-gc');
  const collector = runInNewContext('gc');
  setFlagsFromString('--no-expose-gc');
  return collector;
}

/** V8's limit counts the space for new objects, where nothing can stay. In a very small heap that space is smaller. */
function capacity(): number {
  const limit = getHeapStatistics().heap_size_limit;
  return Math.max(limit - NEW_SPACE_BYTES, limit / 2);
}

function shareInUse(furtherBytes: number): number {
  return (getHeapStatistics().used_heap_size + furtherBytes) / capacity();
}

/** A forced collection holds the event loop for about a second per GiB, so it decides only the close cases. */
function hasRoom(furtherBytes: number): boolean {
  if (shareInUse(furtherBytes) <= SAFE_SHARE) return true;
  if (furtherBytes / capacity() > USABLE_SHARE) return false;
  // A collection in the background keeps some garbage, so its result is held to the higher share.
  const liveBytes = recentLiveBytes(lastRefusalTime);
  if (liveBytes !== undefined && (liveBytes + furtherBytes) / capacity() > SAFE_SHARE) return false;
  collectGarbage ??= globalThis.gc ?? exposeCollector();
  collectGarbage();
  return shareInUse(furtherBytes) <= USABLE_SHARE;
}

/** Refuses the request if the heap is nearly full, or would be with the bytes that it is about to take. */
export function checkHeapRoom(furtherBytes = 0): void {
  watchCollections();
  if (hasRoom(furtherBytes)) return;
  lastRefusalTime = performance.now();
  const megabytes = Math.round(capacity() / MEBIBYTE).toLocaleString('en');
  throw new EyrieError(
    'LIMIT_EXCEEDED',
    `The request needs more memory than is free in a heap of ${megabytes} MiB (Node's option "--max-old-space-size"). Narrow it, or split it.`,
  );
}
