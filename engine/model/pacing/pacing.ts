// Long work on the main thread runs in slices, so that other requests are answered in between:
//
//   for (const item of items) {
//     if (isPauseDue()) await pause(signal);
//     ...
//   }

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
  pausedTasks.shift()?.();
  if (pausedTasks.length > 0) scheduleTurn();
}

function scheduleTurn(): void {
  if (isTurnScheduled) return;
  isTurnScheduled = true;
  setImmediate(beginTurn);
}

/** Whether paced work has used up its slice of this turn of the event loop. It costs one look at the clock. */
export function isPauseDue(): boolean {
  const now = performance.now();
  if (sliceStart === undefined) {
    sliceStart = now;
    scheduleTurn();
  }
  return now - sliceStart >= SLICE_MILLISECONDS;
}

/** Lets the event loop turn. Rejects if the signal has fired by then, as when the client has left. */
export async function pause(signal?: AbortSignal): Promise<void> {
  await new Promise<void>((resume) => {
    pausedTasks.push(resume);
    scheduleTurn();
  });
  signal?.throwIfAborted();
}
