import { promisify } from 'node:util';
import { constants, deflateRaw, deflateRawSync, inflateRawSync, type ZlibOptions } from 'node:zlib';
import { distinct, itemAt } from '../collections.js';
import { MEBIBYTE } from '../limits.js';
import { jsonBytes } from '../pacing/large-json.js';
import type { ObservationPattern } from '../readings/observation-patterns.js';
import type { NumberColumn, ReadingBatch } from '../readings/reading-batch.js';
import { EMPTY_BATCH } from '../readings/reading-batch.js';
import type { Series } from '../readings/series.js';
import { type ShapeDefinition, shapeOf } from '../readings/shape.js';
import { maxPackedLength, packColumn, unpackColumn } from './column-packing.js';
import type { Commit } from './commit.js';
import { NO_CHANGE } from './commit.js';

// The stored form of a commit, which docs/storage.md describes. A change here needs a new format version.

export interface StoredSeries {
  readonly shapes: readonly ShapeDefinition[];
  readonly series: readonly (Omit<Series, 'shape'> & { readonly shape: number })[];
}

/** Prepares series for JSON. Each shape is listed once, and a series refers to it by its index. */
export function encodeSeries(series: readonly Series[]): StoredSeries {
  const shapes = distinct(series.map(({ shape }) => shape));
  const numbers = new Map(shapes.map((shape, index) => [shape, index]));
  return {
    shapes: shapes.map(({ key: _, ...definition }) => definition),
    series: series.map((one) => ({ ...one, shape: numbers.get(one.shape) ?? 0 })),
  };
}

/** Reverses `encodeSeries`. */
export function decodeSeries(stored: StoredSeries): Series[] {
  const shapes = stored.shapes.map(shapeOf);
  return stored.series.map((one) => ({ ...one, shape: itemAt(shapes, one.shape) }));
}

/** A commit's batches, in the order in which their columns are stored. */
const BATCHES = ['put', 'add', 'restate', 'previous'] as const;

type BatchName = (typeof BATCHES)[number];
type StoredBatch = Omit<ReadingBatch, 'numbers'> & { readonly numbers: readonly NumberColumn[] };
/** A part that is absent is empty. */
type StoredCommit = Partial<Omit<Commit, BatchName | 'newSeries'> & Record<BatchName, StoredBatch>> & {
  readonly sequence: number;
  readonly newSeries: StoredSeries;
};

/** The prefix has three 32-bit numbers: zero, the commit's unpacked size, and the length of the head. */
const PREFIX_BYTES = 12;
/** Shorter data is deflated sooner than it could be handed to another thread. */
const LENGTH_WORTH_A_THREAD = 128 * 1024;

/** Setting up zlib's usual tables takes longer than deflating a small commit. */
function deflated(data: Buffer, options: ZlibOptions): Buffer | Promise<Buffer> {
  const bits = Math.ceil(Math.log2(data.length + 1));
  const sized = {
    windowBits: Math.min(Math.max(bits, 9), 15),
    memLevel: Math.min(Math.max(bits - 7, 1), 8),
    chunkSize: Math.min(Math.max(data.length >> 1, 1024), MEBIBYTE),
    ...options,
  };
  return data.length < LENGTH_WORTH_A_THREAD ? deflateRawSync(data, sized) : promisify(deflateRaw)(data, sized);
}

/** Writes a commit as the prefix, a deflated JSON head, and the numeric columns, packed and deflated. */
export async function encodeCommit(commit: Commit): Promise<Buffer> {
  const encodeBatch = (batch: ReadingBatch): StoredBatch => ({
    ...batch,
    numbers: Object.keys(batch.numbers) as NumberColumn[],
  });
  const stored: StoredCommit = {
    ...commit,
    newSeries: encodeSeries(commit.newSeries),
    ...(Object.fromEntries(BATCHES.map((name) => [name, encodeBatch(commit[name])])) as Record<BatchName, StoredBatch>),
  };
  const columns = BATCHES.flatMap((name) => Object.values(commit[name].numbers));
  const packed = Buffer.allocUnsafe(columns.reduce((sum, values) => sum + maxPackedLength(values), 0));
  let previousStart = 0;
  let end = 0;
  for (const [index, values] of columns.entries()) {
    const start = end;
    // The column of channels is mostly the very array of the series, whose packed bytes can be copied.
    if (values === columns[index - 1]) end += packed.copy(packed, start, previousStart, start);
    else end = packColumn(values, packed, start);
    previousStart = start;
  }
  const json = await jsonBytes(stored);
  const [head, numbers] = await Promise.all([
    deflated(json, { level: 1 }),
    deflated(packed.subarray(0, end), { strategy: constants.Z_RLE }),
  ]);
  const prefix = Buffer.alloc(PREFIX_BYTES);
  prefix.writeUInt32LE(json.length + packed.length, 4);
  prefix.writeUInt32LE(head.length, 8);
  return Buffer.concat([prefix, head, numbers]);
}

/** The other form is the length of a JSON head, the head, and each column as 64-bit floats. */
const isPacked = (record: Buffer): boolean => record.readUInt32LE(0) === 0;

/** Estimates what a commit takes in memory, from the start of its record. */
export function unpackedSize(record: Buffer): number {
  return isPacked(record) ? record.readUInt32LE(4) : record.length;
}

/** Reads a commit's record, in the packed form or the plain one. */
export function decodeCommit(record: Buffer): Commit {
  const start = isPacked(record) ? PREFIX_BYTES : 4;
  const length = record.readUInt32LE(isPacked(record) ? 8 : 0);
  const expand = (part: Buffer): Buffer => (isPacked(record) ? inflateRawSync(part) : part);
  const stored: StoredCommit = JSON.parse(expand(record.subarray(start, start + length)).toString());
  const columns = expand(record.subarray(start + length));
  let offset = 0;
  const decodeBatch = (batch: StoredBatch): ReadingBatch => {
    const numbers: Partial<Record<NumberColumn, Float64Array>> = {};
    for (const column of batch.numbers) {
      const values = new Float64Array(batch.length);
      if (isPacked(record)) offset = unpackColumn(columns, offset, values);
      else offset += columns.copy(new Uint8Array(values.buffer), 0, offset, offset + values.byteLength);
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
