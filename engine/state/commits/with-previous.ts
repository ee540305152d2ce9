import type { Change } from '../../model/log/commit.js';
import { filterPaced, groupByPaced, mapPaced } from '../../model/pacing/paced-lists.js';
import { identityKey } from '../../model/readings/reading.js';
import {
  batchOfPaced,
  filterBatch,
  isSameReading,
  numberColumn,
  readingAt,
} from '../../model/readings/reading-batch.js';
import { collect } from '../../stores/ports/graph-store.js';
import type { ReadingStore } from '../../stores/ports/reading-store.js';
import { ROLLUP_STATUS } from '../views/rollup-ledger.js';
import { readingsWithIdentity, rowKey } from './readings-with-identity.js';

/** A larger delete is logged by its selection alone. */
const MAX_NOTED_DELETIONS = 10_000;

/**
 * Notes the readings that a change replaces or deletes, so that a subscriber can tell from the log alone which
 * triples are new. A reading that is sent again just as it is stored is no change, and is left out.
 */
export async function withPrevious(readings: ReadingStore, change: Change): Promise<Change> {
  const { put, add, dropRows, dropSelections, records } = change;
  const replaced = await readingsWithIdentity(readings, readings.keysThatMayBeStored(put));
  const stored = await groupByPaced(replaced, identityKey);
  const isChange = (row: number): boolean => {
    const reading = readingAt(put, row);
    const [earlier, other] = stored.get(identityKey(reading)) ?? [];
    const isSame = earlier && !other && isSameReading(earlier, reading);
    return !(isSame && stored.delete(identityKey(reading)));
  };
  // A backup's commit may put what a selection of its own drops.
  const isCompared = replaced.length > 0 && dropSelections.length === 0;
  const changes = isCompared ? await mapPaced(numberColumn(put, 'time').keys(), isChange) : [];
  const changed = changes.includes(false) ? filterBatch(put, (row) => changes[row] === true) : put;

  const rows = new Set(await mapPaced(dropRows, rowKey));
  const droppedRows = await filterPaced(await readingsWithIdentity(readings, dropRows), (reading) =>
    rows.delete(rowKey(reading)),
  );
  let previous = [...stored.values()].flat().concat(droppedRows);
  // Retention takes nothing back that a subscriber could still be told of.
  const isRetention = ROLLUP_STATUS.in(records).length > 0;
  if (!isRetention) {
    for (const selection of dropSelections) {
      const dropped = new Set(selection.series);
      const restated = await readingsWithIdentity(readings, readings.keysThatMayBeStored(add));
      previous = previous.concat(
        await collect(readings.scan(selection, { limit: MAX_NOTED_DELETIONS })),
        restated.filter(({ series }) => dropped.has(series)),
      );
    }
  }
  return { ...change, put: changed, previous: await batchOfPaced(previous) };
}
