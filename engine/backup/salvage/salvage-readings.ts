import type { Change, Commit } from '../../model/log/commit.js';
import { changesReadings, NO_CHANGE } from '../../model/log/commit.js';
import { identityKey, type Reading, rowKeyOf } from '../../model/readings/reading.js';
import { batchOf, type ReadingBatch, readingAt } from '../../model/readings/reading-batch.js';
import { clip, rangeAround } from '../../model/time/ranges.js';
import { ROLLUP_STATUS } from '../../state/views/rollup-ledger.js';
import type { StoresRemains } from '../../stores/ports/folder-remains.js';
import { ITEMS_IN_PART, inParts } from '../in-parts.js';
import { planReplay } from './replay.js';

const readingsOf = (batch: ReadingBatch): Reading[] =>
  Array.from({ length: batch.length }, (_, row) => readingAt(batch, row));

/** Retention marks what it drops as expired, and a delete never does. */
function isRetention({ dropSelections, records }: Commit): boolean {
  const [selection] = dropSelections;
  if (!selection) return false;
  const status = ROLLUP_STATUS.in(records).find(({ key }) => Number(key) === selection.series[0]);
  return clip(status?.value?.expired ?? [], rangeAround(selection)).length > 0;
}

function onlyPuts({ dropSelections, dropRows, add, restate }: Commit): boolean {
  return dropSelections.length + dropRows.length + add.length + restate.length === 0;
}

/** The commit's changes to readings, in a form that can meet its own rows and the rows of later commits. */
function repeatable(commit: Commit, seriesCount: number): Partial<Change> {
  const { put, add, restate } = commit;
  // A series that is lost, and has no reading left, has no number in the new store.
  const dropSelections = commit.dropSelections.map((selection) => ({
    ...selection,
    series: selection.series.filter((id) => id < seriesCount),
  }));
  const ownKeys = [add, restate].flatMap(readingsOf).map(rowKeyOf);
  const dropRows = [...commit.dropRows.filter(({ channel }) => channel < seriesCount), ...ownKeys];
  return { dropSelections, dropRows, put, add, restate };
}

async function* changesOf(commits: AsyncIterable<Commit>, seriesCount: number): AsyncIterable<Partial<Change>> {
  // Devices make a commit of each reading, and each commit costs a sync of the disk, so runs of them are merged.
  const merged = new Map<string, Reading>();
  const takeMerged = (): Partial<Change> => {
    const put = batchOf([...merged.values()]);
    merged.clear();
    return { put };
  };
  for await (const commit of commits) {
    if (!changesReadings(commit) || isRetention(commit)) continue;
    if (onlyPuts(commit)) {
      for (const reading of readingsOf(commit.put)) merged.set(identityKey(reading), reading);
      if (merged.size >= ITEMS_IN_PART) yield takeMerged();
    } else {
      yield takeMerged();
      yield repeatable(commit, seriesCount);
    }
  }
  yield takeMerged();
}

/**
 * The changes that fill a new store with the readable readings. What retention has dropped is kept for now, so that
 * roll-ups which are lost can be made from it.
 */
export async function* salvageReadings(stores: StoresRemains, seriesCount: number): AsyncIterable<Partial<Change>> {
  const { log, readings } = stores;
  const replay = planReplay(log, readings);
  let hasEarlierRows = false;
  for await (const change of changesOf(replay.beforeFile(), seriesCount)) {
    hasEarlierRows ||= changesReadings({ ...NO_CHANGE, ...change });
    yield change;
  }
  if (replay.usesFile) {
    for await (const part of inParts(readings.readings()))
      yield { dropRows: hasEarlierRows ? part.map(rowKeyOf) : [], restate: batchOf(part) };
  }
  yield* changesOf(replay.afterFile(), seriesCount);
}
