import { isPauseDue, pause } from '../engine/model/pacing/pacing.js';

/** How much the resolvers that are under way may weigh together. A weight is about the number of rows that one can bring. */
const MAX_RUNNING_WEIGHT = 100_000;
/** This lets 50 small calls to the stores run side by side. */
const MIN_WEIGHT = 2000;
const MAX_BATCHED_CALLS = 25_000;
/** A resolver that awaits a batch counts as running, and without this bound could keep that batch waiting for ever. */
const MAX_HOLD_MILLISECONDS = 1000;

/** Ends a resolver's call. `takeUp` goes on with its result, ahead of all work that is less deep in the answer. */
type EndCall = (depth: number, takeUp: () => void) => void;

/**
 * Decides when an operation may start on another field. It may not while the event loop needs a turn, or while so many
 * resolvers are under way that their results could fill the heap before they are counted.
 */
export class Scheduler {
  /** By depth in the answer. The deepest go on first, because finishing them frees what has been read. */
  readonly #waiting: (() => void)[][] = [];
  #waitingCount = 0;
  #runningWeight = 0;
  #batchedCalls = 0;
  readonly #batches: (() => void)[] = [];
  #holdTimer: NodeJS.Timeout | undefined;
  #isPaused = false;

  get mustWait(): boolean {
    return this.#isFull || this.#isPaused || isPauseDue();
  }

  /** Calls `resume` once work may go on. */
  wait(depth: number, resume: () => void): void {
    this.#enqueue(depth, resume);
    if (!this.#isFull) this.#pause();
  }

  /** Notes a resolver that is under way. */
  startCall(weight: number): EndCall {
    const counted = Math.max(weight, MIN_WEIGHT);
    this.#runningWeight += counted;
    return (depth, takeUp) => {
      this.#runningWeight -= counted;
      this.#enqueue(depth, takeUp);
      this.#resume();
    };
  }

  /** As `startCall`, for a resolver that only adds a key to a batch. */
  startBatchedCall(): EndCall {
    this.#batchedCalls++;
    if (this.#batchedCalls === MAX_BATCHED_CALLS) this.#dispatchSoon();
    return (depth, takeUp) => {
      this.#batchedCalls--;
      this.#enqueue(depth, takeUp);
      this.#resume();
    };
  }

  /** Holds a batch back while paused work may still add to it, so that a pause does not multiply the calls to a store. */
  scheduleBatch(dispatch: () => void): void {
    this.#batches.push(dispatch);
    this.#dispatchSoon();
  }

  get #isFull(): boolean {
    return this.#runningWeight >= MAX_RUNNING_WEIGHT || this.#batchedCalls >= MAX_BATCHED_CALLS;
  }

  #enqueue(depth: number, resume: () => void): void {
    while (this.#waiting.length <= depth) this.#waiting.push([]);
    this.#waiting[depth]?.push(resume);
    this.#waitingCount++;
  }

  #pause(): void {
    if (this.#isPaused) return;
    this.#isPaused = true;
    void pause().then(() => {
      this.#isPaused = false;
      this.#resume();
    });
  }

  #resume(): void {
    if (this.#waitingCount === 0) return;
    while (this.#waitingCount > 0 && !this.mustWait) {
      const resume = this.#waiting.findLast((level) => level.length > 0)?.shift();
      this.#waitingCount--;
      resume?.();
    }
    if (this.#waitingCount === 0) this.#dispatchSoon();
    else if (!this.#isFull) this.#pause();
  }

  /** A tick that a promise job asks for comes after all such jobs, which may add keys. */
  #dispatchSoon(): void {
    if (this.#batches.length === 0) return;
    queueMicrotask(() =>
      process.nextTick(() => {
        if (this.#waitingCount === 0 || this.#batchedCalls >= MAX_BATCHED_CALLS) this.#dispatch();
        else this.#holdTimer ??= setTimeout(() => this.#dispatch(), MAX_HOLD_MILLISECONDS);
      }),
    );
  }

  #dispatch(): void {
    clearTimeout(this.#holdTimer);
    this.#holdTimer = undefined;
    for (const dispatch of this.#batches.splice(0)) dispatch();
  }
}
