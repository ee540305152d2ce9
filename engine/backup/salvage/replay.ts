// A store is salvaged by taking what is readable of it, and applying the log's commits to that. Commits that it
// already had can be applied again, as long as none is skipped: the last write to each item then wins, as it did.

import { clip } from '../../model/time/ranges.js';
import type { LogRemains, StoreRemains } from '../../stores/ports/folder-remains.js';

export interface Replay {
  /** False if the log alone rebuilds the store, so that its own file is not needed. */
  readonly usesFile: boolean;
  /** The commits after this one are applied. */
  readonly after: number;
  /** The store's file may already hold the commits up to this one. */
  readonly repeatsUntil: number;
  /** Whether the log has all that the store has lost. */
  readonly makesGood: boolean;
}

/** Works out which commits to apply to what is readable of one store. */
export function planReplay(log: LogRemains, { applied, firstAffected, damage }: StoreRemains): Replay {
  if (damage.length > 0 && log.missing.length === 0)
    return { usesFile: false, after: 0, repeatsUntil: 0, makesGood: true };
  const repeatsUntil = applied ?? log.head;
  if (firstAffected === undefined) return { usesFile: true, after: repeatsUntil, repeatsUntil, makesGood: true };
  // A commit from before a gap could undo what the missing one did.
  const lastGapEnd = clip(log.missing, [1, repeatsUntil + 1]).at(-1)?.[1] ?? 1;
  const after = Math.max(firstAffected, lastGapEnd) - 1;
  const makesGood = clip(log.missing, [firstAffected, log.head + 1]).length === 0;
  return { usesFile: true, after, repeatsUntil, makesGood };
}
