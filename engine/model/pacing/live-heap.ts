// The size of the heap counts garbage, except just after a major collection. V8 makes those by itself, mostly in the
// background, and this module notes what each one leaves.

import { constants, type NodeGCPerformanceDetail, type PerformanceEntry, PerformanceObserver } from 'node:perf_hooks';
import { getHeapStatistics } from 'node:v8';

/** A collection is reported in a later turn of the event loop. After this long, the heap has new garbage. */
const MAX_REPORT_MILLISECONDS = 100;
/** After this long, the requests whose memory was counted may have ended. */
const MAX_AGE_MILLISECONDS = 2000;

let observer: PerformanceObserver | undefined;
let lastCollection: { readonly time: number; readonly liveBytes: number } | undefined;

function noteCollection(entry: PerformanceEntry & { readonly detail?: unknown }): void {
  if ((entry.detail as NodeGCPerformanceDetail).kind !== constants.NODE_PERFORMANCE_GC_MAJOR) return;
  const isPrompt = performance.now() - (entry.startTime + entry.duration) <= MAX_REPORT_MILLISECONDS;
  lastCollection = isPrompt ? { time: entry.startTime, liveBytes: getHeapStatistics().used_heap_size } : undefined;
}

/** Begins to note collections, if that has not begun yet. */
export function watchCollections(): void {
  if (observer) return;
  observer = new PerformanceObserver((entries) => entries.getEntries().forEach(noteCollection));
  observer.observe({ entryTypes: ['gc'] });
}

/** The bytes that survived the last major collection. Undefined unless it was recent, and came after the time. */
export function recentLiveBytes(after: number): number | undefined {
  const earliest = Math.max(after, performance.now() - MAX_AGE_MILLISECONDS);
  return lastCollection && lastCollection.time > earliest ? lastCollection.liveBytes : undefined;
}
