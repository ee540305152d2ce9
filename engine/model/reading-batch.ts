import type { Reading } from './reading.js';

/** Each numeric column with the value that stands in every row while it is absent. NaN is null. */
export const NUMBER_COLUMNS = {
  series: 0,
  channel: 0,
  time: 0,
  nanos: 0,
  ordinal: 0,
  zone: 0,
  number: Number.NaN,
  lat: Number.NaN,
  lon: Number.NaN,
  elevation: Number.NaN,
} as const;
export const TEXT_COLUMNS = ['text', 'name', 'result', 'valueNode', 'instant', 'timeLiteral'] as const;

export type NumberColumn = keyof typeof NUMBER_COLUMNS;
export type TextColumn = (typeof TEXT_COLUMNS)[number];
export const NUMBER_COLUMN_NAMES = Object.keys(NUMBER_COLUMNS) as NumberColumn[];

/** Readings in columns, as they travel from a parser through the log to a store. */
export interface ReadingBatch {
  readonly length: number;
  readonly numbers: Readonly<Partial<Record<NumberColumn, Float64Array>>>;
  readonly texts: Readonly<Partial<Record<TextColumn, readonly (string | null)[]>>>;
}

export const EMPTY_BATCH: ReadingBatch = { length: 0, numbers: {}, texts: {} };

export function numberColumn(batch: ReadingBatch, column: NumberColumn): Float64Array {
  return batch.numbers[column] ?? new Float64Array(batch.length).fill(NUMBER_COLUMNS[column]);
}

export function readingAt({ numbers, texts }: ReadingBatch, row: number): Reading {
  const nullable = (value: number | undefined): number | null =>
    value === undefined || Number.isNaN(value) ? null : value;
  return {
    series: numbers.series?.[row] ?? 0,
    channel: numbers.channel?.[row] ?? 0,
    time: numbers.time?.[row] ?? 0,
    nanos: numbers.nanos?.[row] ?? 0,
    ordinal: numbers.ordinal?.[row] ?? 0,
    zone: nullable(numbers.zone?.[row] ?? 0),
    number: nullable(numbers.number?.[row]),
    lat: nullable(numbers.lat?.[row]),
    lon: nullable(numbers.lon?.[row]),
    elevation: nullable(numbers.elevation?.[row]),
    text: texts.text?.[row] ?? null,
    name: texts.name?.[row] ?? null,
    result: texts.result?.[row] ?? null,
    valueNode: texts.valueNode?.[row] ?? null,
    instant: texts.instant?.[row] ?? null,
    timeLiteral: texts.timeLiteral?.[row] ?? null,
  };
}

export function batchOf(readings: readonly Reading[]): ReadingBatch {
  const numbers: Partial<Record<NumberColumn, Float64Array>> = {};
  const texts: Partial<Record<TextColumn, (string | null)[]>> = {};
  for (const column of NUMBER_COLUMN_NAMES) {
    const values = readings.map((reading) => reading[column] ?? Number.NaN);
    if (values.some((value) => !Object.is(value, NUMBER_COLUMNS[column]))) numbers[column] = new Float64Array(values);
  }
  for (const column of TEXT_COLUMNS) {
    if (readings.some((reading) => reading[column] !== null))
      texts[column] = readings.map((reading) => reading[column]);
  }
  return { length: readings.length, numbers, texts };
}

export function filterBatch(batch: ReadingBatch, keeps: (row: number) => boolean): ReadingBatch {
  const rows = new Uint32Array(batch.length).map((_, row) => row).filter(keeps);
  const numbers = Object.entries(batch.numbers).map(([column, values]) => [
    column,
    new Float64Array(rows).map((row) => values[row] ?? Number.NaN),
  ]);
  const texts = Object.entries(batch.texts).map(([column, values]) => [
    column,
    Array.from(rows, (row) => values[row] ?? null),
  ]);
  return { length: rows.length, numbers: Object.fromEntries(numbers), texts: Object.fromEntries(texts) };
}
