import { distinct, itemAt } from './collections.js';
import type { Commit } from './commit.js';
import { NO_CHANGE } from './commit.js';
import type { ObservationPattern } from './observation-patterns.js';
import type { NumberColumn, ReadingBatch } from './reading-batch.js';
import { EMPTY_BATCH } from './reading-batch.js';
import type { Series } from './series.js';
import { type ShapeDefinition, shapeOf } from './shape.js';

// The stored form of a commit, which docs/storage.md describes. A change here needs a new format version.

export interface StoredSeries {
  readonly shapes: readonly ShapeDefinition[];
  readonly series: readonly (Omit<Series, 'shape'> & { readonly shape: number })[];
}

export function encodeSeries(series: readonly Series[]): StoredSeries {
  const shapes = distinct(series.map(({ shape }) => shape));
  const numbers = new Map(shapes.map((shape, index) => [shape, index]));
  return {
    shapes: shapes.map(({ key: _, ...definition }) => definition),
    series: series.map((one) => ({ ...one, shape: numbers.get(one.shape) ?? 0 })),
  };
}

export function decodeSeries(stored: StoredSeries): Series[] {
  const shapes = stored.shapes.map(shapeOf);
  return stored.series.map((one) => ({ ...one, shape: itemAt(shapes, one.shape) }));
}

/** In the order in which their columns are stored. */
const BATCHES = ['put', 'add', 'restate', 'previous'] as const;

type BatchName = (typeof BATCHES)[number];
type StoredBatch = Omit<ReadingBatch, 'numbers'> & { readonly numbers: readonly NumberColumn[] };
/** A part that is absent is empty. */
type StoredCommit = Partial<Omit<Commit, BatchName | 'newSeries'> & Record<BatchName, StoredBatch>> & {
  readonly sequence: number;
  readonly newSeries: StoredSeries;
};

/** The length of a JSON head, the head, and then each numeric column that it lists. */
export function encodeCommit(commit: Commit): Uint8Array[] {
  const columns: Uint8Array[] = [];
  const encodeBatch = (batch: ReadingBatch): StoredBatch => {
    for (const values of Object.values(batch.numbers)) {
      columns.push(new Uint8Array(values.buffer, values.byteOffset, values.byteLength));
    }
    return { ...batch, numbers: Object.keys(batch.numbers) as NumberColumn[] };
  };
  const stored: StoredCommit = {
    ...commit,
    newSeries: encodeSeries(commit.newSeries),
    ...(Object.fromEntries(BATCHES.map((name) => [name, encodeBatch(commit[name])])) as Record<BatchName, StoredBatch>),
  };
  const head = Buffer.from(JSON.stringify(stored));
  const length = Buffer.alloc(4);
  length.writeUInt32LE(head.length);
  return [length, head, ...columns];
}

export function decodeCommit(record: Buffer): Commit {
  let offset = 4 + record.readUInt32LE(0);
  const stored: StoredCommit = JSON.parse(record.toString('utf8', 4, offset));
  const decodeBatch = (batch: StoredBatch): ReadingBatch => {
    const numbers: Partial<Record<NumberColumn, Float64Array>> = {};
    for (const column of batch.numbers) {
      const values = new Float64Array(batch.length);
      offset += record.copy(new Uint8Array(values.buffer), 0, offset, offset + values.byteLength);
      numbers[column] = values;
    }
    return { ...batch, numbers };
  };
  const batches = BATCHES.map((name) => [name, stored[name] ? decodeBatch(stored[name]) : EMPTY_BATCH]);
  return {
    ...NO_CHANGE,
    time: 0,
    ...stored,
    newSeries: decodeSeries(stored.newSeries),
    ...Object.fromEntries(batches),
  };
}

/** What one or more commits added to the catalogue. */
export interface CatalogueEntry extends StoredSeries {
  readonly patterns: readonly ObservationPattern[];
}
