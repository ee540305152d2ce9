// A restore or a salvage keeps a record in the store that it fills until it is done, so that a part never passes for
// the whole.

import { LOAD_PROGRESS } from '../ingest/input/checkpoint.js';
import { EyrieError } from '../model/errors.js';
import type { Views } from '../state/views/views.js';

/** The backup's digest follows it. */
export const RESTORE_KEY_PREFIX = 'restore ';
export const SALVAGE_KEY = `${RESTORE_KEY_PREFIX}by salvage`;

/** The key of the restore or salvage that was begun in this store and not finished. */
export function unfinishedCopy(views: Views): string | undefined {
  return [...views.records.of(LOAD_PROGRESS).keys()].find((key) => key.startsWith(RESTORE_KEY_PREFIX));
}

/** Refuses a store that a restore or a salvage has filled only in part. */
export function checkCopyIsFinished(views: Views): void {
  const key = unfinishedCopy(views);
  if (key === SALVAGE_KEY)
    throw new EyrieError(
      'CONFLICT',
      'A salvage into this folder has not finished. Remove the folder, and run it again.',
    );
  if (key)
    throw new EyrieError('CONFLICT', 'A restore into this store has not finished. Run it again, with the same backup.');
}
