import type { Engine } from '../engine/index.js';

/** Work that recurs. A run must be harmless to repeat, because one that fails is simply run again. */
export interface Job {
  readonly name: string;
  /** Between the end of one run and the start of the next. */
  readonly pauseMilliseconds: number;
  run(engine: Engine): Promise<void>;
}

export interface JobRunner {
  /** Lets the runs in progress finish. */
  stop(): Promise<void>;
}
