import { distinct } from '../collections.js';
import type { Quad } from '../rdf/term.js';
import type { ObservationPattern } from '../readings/observation-patterns.js';
import type { RowKey } from '../readings/reading.js';
import { EMPTY_BATCH, type ReadingBatch, spansIn } from '../readings/reading-batch.js';
import type { ReadingSelection } from '../readings/selection.js';
import type { Series } from '../readings/series.js';
import type { StoredRecord } from './records.js';

/** One atomic write. Stores apply its parts in the order of these fields. */
export interface Change {
  /** A user's own patterns stay in force for good, because stored readings were folded by them. */
  readonly newPatterns: readonly ObservationPattern[];
  readonly newSeries: readonly Series[];
  /** Plain triples that are stored. */
  readonly removeQuads: readonly Quad[];
  /** Plain triples that are not yet stored. */
  readonly addQuads: readonly Quad[];
  readonly dropSelections: readonly ReadingSelection[];
  readonly dropRows: readonly RowKey[];
  /** Readings that replace all that have their identity. No two of them share one. */
  readonly put: ReadingBatch;
  /** New readings, under row keys that are free. */
  readonly add: ReadingBatch;
  /** Dropped rows that come back with the same time and value in another shape, so subscribers are not told of them. */
  readonly restate: ReadingBatch;
  readonly records: readonly StoredRecord[];
  /** What the other parts replace or drop, for subscribers. Of a large selection it has only some. */
  readonly previous: ReadingBatch;
}

export interface Commit extends Change {
  /** Counts from 1, without gaps. */
  readonly sequence: number;
  /** When it was made, by its writer's clock. */
  readonly time: number;
}

export const NO_CHANGE: Change = {
  newPatterns: [],
  newSeries: [],
  removeQuads: [],
  addQuads: [],
  dropSelections: [],
  dropRows: [],
  put: EMPTY_BATCH,
  add: EMPTY_BATCH,
  restate: EMPTY_BATCH,
  records: [],
  previous: EMPTY_BATCH,
};

/** Whether the change adds or removes plain triples. */
export function changesGraph(change: Change): boolean {
  return change.addQuads.length + change.removeQuads.length > 0;
}

/** Whether the change has patterns, series or records for the series catalogue. */
export function changesCatalogue({ newPatterns, newSeries, records }: Change): boolean {
  return newPatterns.length + newSeries.length + records.length > 0;
}

/** The batches of readings that the change writes, without the empty ones. */
export function writtenBatches({ put, add, restate }: Change): ReadingBatch[] {
  return [put, add, restate].filter((batch) => batch.length > 0);
}

/** The ids of the series that the change writes readings to. */
export function writtenSeries(change: Change): number[] {
  const [first = [], ...others] = writtenBatches(change).map((batch) => [...spansIn(batch).keys()]);
  return others.length === 0 ? first : distinct(first.concat(...others));
}

/** The readings that subscribers are told of, each batch with the index of its first. */
export function announcedBatches({ put, add }: Change): (readonly [batch: ReadingBatch, offset: number])[] {
  return [
    [put, 0],
    [add, put.length],
  ];
}

/** Whether the change writes or drops any reading. */
export function changesReadings({ dropSelections, dropRows, put, add, restate }: Change): boolean {
  return dropSelections.length + dropRows.length + put.length + add.length + restate.length > 0;
}
