import { Checkpoint, LOAD_PROGRESS } from '../ingest/input/checkpoint.js';
import { badInput, EyrieError } from '../model/errors.js';
import { writtenBatches } from '../model/log/commit.js';
import { numberColumn } from '../model/readings/reading-batch.js';
import { formatInstant, instantAt } from '../model/time/time.js';
import type { ReadState, WriteState } from '../state/state.js';
import { downsample } from '../update/downsample.js';
import type { ArchivePart } from './archive.js';
import { readArchive } from './archive.js';
import { expiredChange } from './expired-series.js';
import { RESTORE_KEY_PREFIX, unfinishedCopy } from './unfinished-copy.js';

/** Reads the whole backup, and refuses it if it is damaged or holds what these stores cannot. Resolves to its key. */
async function verify(state: ReadState, input: AsyncIterable<Uint8Array>): Promise<string> {
  const { shared } = state.readings;
  const check = async (part: ArchivePart): Promise<void> => {
    if (!('change' in part)) return;
    for (const batch of writtenBatches(part.change)) {
      numberColumn(batch, 'time').forEach((time, row) => {
        const refusal = shared?.refusal(time, batch.texts.text?.[row] ?? null);
        if (refusal)
          throw badInput(
            `The backup's reading at ${formatInstant(instantAt(time))} cannot be restored, because ${refusal}.`,
          );
      });
    }
  };
  return RESTORE_KEY_PREFIX + (await readArchive(input, shared && check));
}

/** Fills an empty store. It reads the backup twice, first to verify it. After a failure, it can be run again. */
export async function restoreBackup(state: WriteState, open: () => AsyncIterable<Uint8Array>): Promise<void> {
  const begun = unfinishedCopy(state.views);
  const notEmpty = new EyrieError(
    'CONFLICT',
    'The store is not empty. Restore into a new data folder, or onto empty servers.',
  );
  if (!begun && state.views.series.size + state.views.plainPredicates.size > 0) throw notEmpty;
  const key = await verify(state, open());
  if (begun && begun !== key) throw notEmpty;
  const { write } = new Checkpoint(state, key);
  await readArchive(open(), (part) =>
    write(async (commit) => commit('change' in part ? part.change : await expiredChange(state, part.expired))),
  );
  await state.pipeline.withWriteLock((commit) => commit({ records: [LOAD_PROGRESS.put(key, null)] }));
  await downsample(state);
  await state.pipeline.withWriteLock(() => state.upkeep.compact());
}
