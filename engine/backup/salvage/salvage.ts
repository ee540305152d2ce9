import { LOAD_PROGRESS } from '../../ingest/input/checkpoint.js';
import type { Change } from '../../model/log/commit.js';
import type { WriteState } from '../../state/state.js';
import { ROLLUP_STATUS } from '../../state/views/rollup-ledger.js';
import type { StoresRemains } from '../../stores/ports/folder-remains.js';
import { downsample } from '../../update/downsample.js';
import { inParts } from '../in-parts.js';
import { SALVAGE_KEY } from '../unfinished-copy.js';
import { listLosses } from './list-losses.js';
import { salvageCatalogue } from './salvage-catalogue.js';
import { salvageExpired } from './salvage-expired.js';
import { salvageGraph } from './salvage-graph.js';
import { salvageReadings } from './salvage-readings.js';

/**
 * Fills an empty store with all that is readable of a damaged one. Resolves to sentences that say what is lost.
 * `copyOtherFiles` runs before the new store counts as finished.
 */
export async function salvage(
  state: WriteState,
  stores: StoresRemains,
  copyOtherFiles: () => Promise<void>,
): Promise<string[]> {
  const write = (change: Partial<Change>): Promise<void> => state.pipeline.withWriteLock((commit) => commit(change));
  await write({ records: [LOAD_PROGRESS.put(SALVAGE_KEY, { batches: 0, time: Date.now() })] });

  for await (const addQuads of inParts(salvageGraph(stores))) await write({ addQuads });
  const catalogue = await salvageCatalogue(stores);
  // The new store works out for itself which of its roll-ups are stale.
  const records = catalogue.records.all().filter(({ kind }) => kind !== ROLLUP_STATUS.name);
  await write({ newPatterns: catalogue.patterns, newSeries: catalogue.series, records });
  for await (const change of salvageReadings(stores, catalogue.series.length)) await write(change);
  await downsample(state);
  await salvageExpired(state, stores, catalogue.records);
  await state.pipeline.withWriteLock(() => state.upkeep.compact());
  await copyOtherFiles();

  await write({ records: [LOAD_PROGRESS.put(SALVAGE_KEY, null)] });
  return listLosses(stores, catalogue);
}
