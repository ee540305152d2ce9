import { RecordKind } from '../../model/log/records.js';
import type { Committer } from '../../state/commits/commit-pipeline.js';
import type { WriteState } from '../../state/state.js';

export interface LoadProgress {
  /** How many of the load's batches are stored. */
  readonly batches: number;
  /** When the last of them was. */
  readonly time: number;
}

export const LOAD_PROGRESS = new RecordKind<LoadProgress>('load-progress');

/** Runs a task that makes one commit, with the write lock. */
export type BatchWriter = <T>(task: (commit: Committer) => Promise<T>) => Promise<T>;

/**
 * Counts a load's batches in the commits that store them. The same input always gives the same batches, so a second
 * attempt skips those that are stored, and undoes nothing that was written or deleted since.
 */
export class Checkpoint {
  readonly #state: WriteState;
  readonly #key: string;
  #batches = 0;
  #failure: { error: unknown } | undefined;

  constructor(state: WriteState, key: string) {
    this.#state = state;
    this.#key = key;
  }

  /** What follows a failure is not the batch that another attempt would make, and so must not be counted. */
  fail(error: unknown): void {
    this.#failure ??= { error };
  }

  readonly write: BatchWriter = async (task) => {
    if (this.#failure) throw this.#failure.error;
    this.#batches++;
    const batches = this.#batches;
    try {
      return await this.#state.pipeline.withWriteLock((commit) =>
        task(async (change) => {
          if (batches <= (this.#state.views.records.get(LOAD_PROGRESS, this.#key)?.batches ?? 0)) return;
          await commit({
            ...change,
            records: [...(change.records ?? []), LOAD_PROGRESS.put(this.#key, { batches, time: Date.now() })],
          });
        }),
      );
    } catch (error) {
      this.fail(error);
      throw error;
    }
  };

  async *watch<Chunk>(input: Iterable<Chunk> | AsyncIterable<Chunk>): AsyncIterable<Chunk> {
    try {
      yield* input;
    } catch (error) {
      this.fail(error);
      throw error;
    }
  }
}

/** Forgets the loads that were last written to before `time`, except those that may still be tried again. */
export async function forgetCheckpoints(state: WriteState, time: number, kept: readonly string[]): Promise<void> {
  await state.pipeline.withWriteLock((commit) => {
    const old = [...state.views.records.of(LOAD_PROGRESS)].filter(
      ([key, progress]) => progress.time < time && !kept.includes(key),
    );
    return commit({ records: old.map(([key]) => LOAD_PROGRESS.put(key, null)) });
  });
}
