// Long work on the main thread runs in slices, so that other requests are answered in between. Take the first tool
// that fits:
//
// 1. An async function goes over a list: use `mapPaced` or one of its siblings in paced-lists.ts.
// 2. An async function has a loop of its own: put `if (isPauseDue()) await pause(signal)` in it. If the loop gathers a
//    result, pause with `pauseAndCheckHeap`. If most items are cheaper than a look at the clock, ask a `WorkMeter`.
// 3. Callers that cannot wait need the same work: write it as `Steps` (steps.ts). They run it with `runAtOnce`, and the
//    others with `runInSlices` or `gatherInSlices`.
//
// large-json.ts parses and writes JSON in steps. heap-room.ts refuses a request that would fill the heap.

import { setImmediate } from 'node:timers';

const SLICE_MILLISECONDS = 20;

/** One clock serves all tasks, because many short tasks in a row hold the event loop as one long task does. */
let sliceStart: number | undefined;
let isTurnScheduled = false;
const pausedTasks: (() => void)[] = [];

/** One task resumes in each turn of the event loop, in the order of pausing, so that none is starved. */
function beginTurn(): void {
  isTurnScheduled = false;
  sliceStart = undefined;
  const resume = pausedTasks.shift();
  if (!resume) return;
  // The task takes a step before it next looks at the clock, and that step must count.
  beginSlice();
  resume();
}

/** Starts the clock. The next turn of the event loop stops it. */
function beginSlice(): void {
  sliceStart = performance.now();
  scheduleTurn();
}

function scheduleTurn(): void {
  if (isTurnScheduled) return;
  isTurnScheduled = true;
  setImmediate(beginTurn);
}

/** Whether paced work has used up its slice of this turn of the event loop. It costs one look at the clock. */
export function isPauseDue(): boolean {
  if (sliceStart !== undefined) return performance.now() - sliceStart >= SLICE_MILLISECONDS;
  beginSlice();
  return false;
}

/** Lets the event loop turn. Rejects if the signal has fired by then, as when the client has left. */
export async function pause(signal?: AbortSignal): Promise<void> {
  await new Promise<void>((resume) => {
    pausedTasks.push(resume);
    scheduleTurn();
  });
  signal?.throwIfAborted();
}
