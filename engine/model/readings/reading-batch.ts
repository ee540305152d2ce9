import { getOrCreate } from '../collections.js';
import { runAtOnce, runInSlices, type Steps } from '../pacing/steps.js';
import type { TimeSpan } from '../time/time.js';
import { hullOf } from '../time/time.js';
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
export const NODE_COLUMNS = ['name', 'result', 'valueNode', 'instant'] as const;
export const TEXT_COLUMNS = ['text', ...NODE_COLUMNS, 'timeLiteral'] as const;

export type NumberColumn = keyof typeof NUMBER_COLUMNS;
export type TextColumn = (typeof TEXT_COLUMNS)[number];
export const NUMBER_COLUMN_NAMES = Object.keys(NUMBER_COLUMNS) as NumberColumn[];
export const READING_FIELDS: readonly (keyof Reading)[] = [...NUMBER_COLUMN_NAMES, ...TEXT_COLUMNS];

/** Readings in columns, as they travel from a parser through the log to a store. */
export interface ReadingBatch {
  readonly length: number;
  readonly numbers: Readonly<Partial<Record<NumberColumn, Float64Array>>>;
  readonly texts: Readonly<Partial<Record<TextColumn, readonly (string | null)[]>>>;
}

export const EMPTY_BATCH: ReadingBatch = { length: 0, numbers: {}, texts: {} };

/** Gives a column of a batch. An absent one is made, and filled with its default. */
export function numberColumn(batch: ReadingBatch, column: NumberColumn): Float64Array {
  return batch.numbers[column] ?? new Float64Array(batch.length).fill(NUMBER_COLUMNS[column]);
}

/** Gives one row of a batch as an object. */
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

/** Makes readings of a store's rows, given the column of each field. The other fields are as `rest` has them. */
export function readingReader(
  columns: Iterable<readonly [keyof Reading, number]>,
  rest: Reading = readingAt(EMPTY_BATCH, 0),
): (row: readonly unknown[]) => Reading {
  const columnOf = new Map(columns);
  const series = columnOf.get('series');
  const channel = columnOf.get('channel');
  const time = columnOf.get('time');
  const nanos = columnOf.get('nanos');
  const ordinal = columnOf.get('ordinal');
  const zone = columnOf.get('zone');
  const number = columnOf.get('number');
  const lat = columnOf.get('lat');
  const lon = columnOf.get('lon');
  const elevation = columnOf.get('elevation');
  const text = columnOf.get('text');
  const name = columnOf.get('name');
  const result = columnOf.get('result');
  const valueNode = columnOf.get('valueNode');
  const instant = columnOf.get('instant');
  const timeLiteral = columnOf.get('timeLiteral');
  // Spelt out, because filling in fields by name is several times slower.
  return (row) =>
    ({
      series: series === undefined ? rest.series : row[series],
      channel: channel === undefined ? rest.channel : row[channel],
      time: time === undefined ? rest.time : row[time],
      nanos: nanos === undefined ? rest.nanos : row[nanos],
      ordinal: ordinal === undefined ? rest.ordinal : row[ordinal],
      zone: zone === undefined ? rest.zone : row[zone],
      number: number === undefined ? rest.number : row[number],
      lat: lat === undefined ? rest.lat : row[lat],
      lon: lon === undefined ? rest.lon : row[lon],
      elevation: elevation === undefined ? rest.elevation : row[elevation],
      text: text === undefined ? rest.text : row[text],
      name: name === undefined ? rest.name : row[name],
      result: result === undefined ? rest.result : row[result],
      valueNode: valueNode === undefined ? rest.valueNode : row[valueNode],
      instant: instant === undefined ? rest.instant : row[instant],
      timeLiteral: timeLiteral === undefined ? rest.timeLiteral : row[timeLiteral],
    }) as Reading;
}

/** Turns readings into columns, and leaves out each column that has only its default. */
export function batchOf(readings: readonly Reading[]): ReadingBatch {
  return runAtOnce(batchInSteps(readings));
}

/** As `batchOf`, with pauses. */
export async function batchOfPaced(readings: readonly Reading[]): Promise<ReadingBatch> {
  return readings.length === 0 ? EMPTY_BATCH : runInSlices(batchInSteps(readings));
}

function* batchInSteps(readings: readonly Reading[]): Steps<ReadingBatch> {
  const numbers: Partial<Record<NumberColumn, Float64Array>> = {};
  const texts: Partial<Record<TextColumn, (string | null)[]>> = {};
  for (const column of NUMBER_COLUMN_NAMES) {
    const values = readings.map((reading) => reading[column] ?? Number.NaN);
    if (values.some((value) => !Object.is(value, NUMBER_COLUMNS[column]))) numbers[column] = new Float64Array(values);
    yield;
  }
  for (const column of TEXT_COLUMNS) {
    if (readings.some((reading) => reading[column] !== null))
      texts[column] = readings.map((reading) => reading[column]);
    yield;
  }
  return { length: readings.length, numbers, texts };
}

/** Copies the rows of a batch that pass the test. */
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

/** The channels in which two rows may share an identity. Times that run one way, in one series, cannot. */
export function channelsOutOfOrder(batch: ReadingBatch): Set<number> {
  const spans = spansIn(batch);
  const unordered = new Set<number>();
  const others = new Set<number>();
  spans.forEach(({ channel, doublesBack }, series) => {
    if (doublesBack) unordered.add(channel);
    if (channel === series) return;
    if (spans.has(channel) || others.has(channel)) unordered.add(channel);
    others.add(channel);
  });
  return unordered;
}

/** Whether two readings agree in every field. */
export function isSameReading(a: Reading, b: Reading): boolean {
  return READING_FIELDS.every((field) => Object.is(a[field], b[field]));
}

export interface SeriesSpan {
  readonly channel: number;
  first: number;
  last: number;
  /** Whether a row falls within the times of those before it. */
  doublesBack: boolean;
}

const seriesSpans = new WeakMap<ReadingBatch, ReadonlyMap<number, Readonly<SeriesSpan>>>();

/** For each series id, the index at which its span was last listed. An array is quicker here than a map. */
let spanIndexes = new Int32Array(0);

function findSpans(batch: ReadingBatch): Map<number, SeriesSpan> {
  const ids = numberColumn(batch, 'series');
  const channels = numberColumn(batch, 'channel');
  const times = numberColumn(batch, 'time');
  const spans: Map<number, SeriesSpan> = new Map();
  const listed: SeriesSpan[] = [];
  const listedIds: number[] = [];
  for (let row = 0; row < batch.length; row++) {
    const id = (ids[row] as number) | 0;
    const time = times[row] as number;
    if (id >= spanIndexes.length) {
      const earlier = spanIndexes;
      spanIndexes = new Int32Array(2 * id + 1);
      spanIndexes.set(earlier);
    }
    const index = spanIndexes[id] as number;
    if (index < listedIds.length && listedIds[index] === id) {
      const span = listed[index] as SeriesSpan;
      if (time > span.last) span.last = time;
      else if (time < span.first) span.first = time;
      else span.doublesBack = true;
    } else {
      const span = { channel: (channels[row] as number) | 0, first: time, last: time, doublesBack: false };
      spanIndexes[id] = listedIds.length;
      listedIds.push(id);
      listed.push(span);
      spans.set(id, span);
    }
  }
  return spans;
}

/** The times of each series in a batch. Every step of a commit asks, so the rows are read once. */
export function spansIn(batch: ReadingBatch): ReadonlyMap<number, Readonly<SeriesSpan>> {
  return getOrCreate(seriesSpans, batch, () => findSpans(batch));
}

const hulls = new WeakMap<ReadingBatch, TimeSpan | null>();

/** From the first time of a batch to its last. */
export function hullIn(batch: ReadingBatch): TimeSpan | undefined {
  return getOrCreate(hulls, batch, () => hullOf(spansIn(batch).values()) ?? null) ?? undefined;
}
