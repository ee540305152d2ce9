// A store is salvaged by taking what is readable of its file, and applying the log's commits to that. Commits that it
// already had can be applied again, as long as none is skipped: the last write to each item then wins, as it did.
// A commit from before a gap in the log could undo what the missing one did, so it is applied first, beneath the file.

import type { Commit } from '../../model/log/commit.js';
import { clip } from '../../model/time/ranges.js';
import type { LogRemains, StoreRemains } from '../../stores/ports/folder-remains.js';

export interface Replay {
  /** False if the log alone rebuilds the store, so that its own file is not needed. */
  readonly usesFile: boolean;
  /** Whether commits that the file already had are applied again, to fill its holes. */
  readonly repeatsCommits: boolean;
  /** Whether the log has all that the store has lost. */
  readonly makesGood: boolean;
  /** The commits whose writes give way to what is readable of the file. */
  beforeFile(): AsyncIterable<Commit>;
  afterFile(): AsyncIterable<Commit>;
}

/** The readable commits from `first` on, and before `end`. */
async function* commitsIn(log: LogRemains, first: number, end: number): AsyncIterable<Commit> {
  if (first >= end) return;
  for await (const commit of log.read(first - 1)) {
    if (commit.sequence >= end) return;
    yield commit;
  }
}

/** Works out which commits to apply to what is readable of one store. */
export function planReplay(log: LogRemains, store: StoreRemains): Replay {
  const isRebuilt = store.damage.length > 0 && log.missing.length === 0;
  const firstNew = isRebuilt ? 1 : (store.applied ?? log.head) + 1;
  const first = Math.min(firstNew, store.firstAffected ?? firstNew);
  const firstAfterGap = clip(log.missing, [first, firstNew]).at(-1)?.[1] ?? first;
  return {
    usesFile: !isRebuilt,
    repeatsCommits: first < firstNew,
    makesGood: store.firstAffected === undefined || clip(log.missing, [first, log.head + 1]).length === 0,
    beforeFile: () => commitsIn(log, first, firstAfterGap),
    afterFile: () => commitsIn(log, firstAfterGap, Number.POSITIVE_INFINITY),
  };
}
