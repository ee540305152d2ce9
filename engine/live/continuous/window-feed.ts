import { setTimeout } from 'node:timers/promises';
import { Mutex } from '../../model/mutex.js';
import { filterPaced, groupByPaced } from '../../model/pacing/paced-lists.js';
import { MINUTE } from '../../model/time/time.js';
import type { StreamOperator } from '../../sparql/parse/stream-clauses.js';
import type { ContinuousQuery, Solution } from './continuous-query.js';

export interface WindowEvent {
  /** The evaluation's NOW. */
  readonly time: string;
  /** The names that a solution can bind, in the query's order. */
  readonly variables: readonly string[];
  /** For CONSTRUCT, each binds `subject`, `predicate` and `object`. For ASK, there is an empty one if it holds. */
  readonly bindings: readonly Solution[];
  /** ASK's answer. Null for the other forms. */
  readonly boolean: boolean | null;
}

/** When a subscriber's evaluations are. Times are in milliseconds. */
export interface Schedule {
  readonly steps: readonly number[];
  readonly after: number;
  readonly until: number;
  /** How long after its NOW an evaluation begins. */
  readonly lateness: number;
}

const DONE = { done: true, value: undefined } as const;

/** The bag of solutions without one copy for each of the others. */
async function without(
  solutions: readonly Solution[],
  others: readonly Solution[],
  signal: AbortSignal,
): Promise<Solution[]> {
  const spare = await groupByPaced(others, (solution) => JSON.stringify(solution), signal);
  return filterPaced(solutions, (solution) => !spare.get(JSON.stringify(solution))?.pop(), signal);
}

/**
 * One subscriber's evaluations. Each is made when it is asked for and due, so nothing queues up for a slow
 * subscriber, and a replay turns into a live run by merely catching up with the clock.
 */
export class WindowFeed implements AsyncIterableIterator<WindowEvent> {
  readonly #query: ContinuousQuery;
  readonly #operator: StreamOperator;
  readonly #schedule: Schedule;
  readonly #release: () => void;
  readonly #since: number;
  readonly #asking = new Mutex();
  readonly #ending = new AbortController();
  #error: unknown;
  #last: number;
  #previous: readonly Solution[] = [];

  constructor(query: ContinuousQuery, operator: StreamOperator, schedule: Schedule, release: () => void) {
    this.#query = query;
    this.#operator = operator;
    this.#schedule = schedule;
    this.#release = release;
    this.#since = query.evaluations;
    this.#last = schedule.after;
  }

  end(error?: unknown): void {
    if (this.#ending.signal.aborted) return;
    this.#error = error;
    this.#ending.abort();
    this.#release();
  }

  next(): Promise<IteratorResult<WindowEvent>> {
    return this.#asking.runExclusive(async () => {
      const value = await this.#nextEvent().catch((error: unknown) => this.end(error));
      if (value && !this.#ending.signal.aborted) return { done: false, value };
      this.end();
      const error = this.#error;
      this.#error = undefined;
      if (error) throw error;
      return DONE;
    });
  }

  async return(): Promise<IteratorResult<WindowEvent>> {
    this.end();
    this.#error = undefined;
    return DONE;
  }

  [Symbol.asyncIterator](): this {
    return this;
  }

  async #nextEvent(): Promise<WindowEvent | undefined> {
    const { steps, until, lateness } = this.#schedule;
    const { signal } = this.#ending;
    const now = Math.min(...steps.map((step) => (Math.floor(this.#last / step) + 1) * step));
    if (now > until || signal.aborted) return undefined;
    // Short waits follow a clock that is set, or a machine that has slept.
    while (Date.now() < now + lateness)
      await setTimeout(Math.min(now + lateness - Date.now(), MINUTE), undefined, { signal });
    const previous = this.#previous;
    const current = await this.#query.answerAt(now, this.#since);
    this.#last = now;
    this.#previous = current;
    let bindings = current;
    if (this.#operator === 'ISTREAM') bindings = await without(current, previous, signal);
    if (this.#operator === 'DSTREAM') bindings = await without(previous, current, signal);
    const { form, variables } = this.#query;
    return {
      time: new Date(now).toISOString(),
      variables,
      bindings,
      boolean: form === 'ask' ? bindings.length > 0 : null,
    };
  }
}
