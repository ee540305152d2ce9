// How readings and roll-ups are stored as points, which docs/storage.md describes. A change needs a new format version.

import { getOrCreate } from '../../model/collections.js';
import type { Term } from '../../model/rdf/term.js';
import type { Reading } from '../../model/readings/reading.js';
import type { ReadingBatch } from '../../model/readings/reading-batch.js';
import { numberColumn, readingAt, TEXT_COLUMNS } from '../../model/readings/reading-batch.js';
import type { Rollup } from '../../model/readings/rollups.js';
import type { Series } from '../../model/readings/series.js';
import type { Range } from '../../model/time/ranges.js';
import type { Instant } from '../../model/time/time.js';
import { instantAt, nanosecondsOf } from '../../model/time/time.js';
import type { Cell } from './influx-connection.js';

export const READINGS = 'readings';
/** A deleted point stays, with a commit that no reader ever reaches, because InfluxDB's own DELETE takes no list. */
export const DELETED = Number.MAX_SAFE_INTEGER;
/** A little inside InfluxDB's own limits, so that each reading's roll-ups are inside them too. */
export const STORABLE: Range = [Date.UTC(1678, 0), Date.UTC(2262, 0)];
/** InfluxDB 1.12, 2 and 3 refuse a string of more than 1 MiB, and escaping can multiply a text's length by seven. */
export const MAX_TEXT_BYTES = 128 * 1024;

const CELL_LENGTH = 4;
/** The id tells series apart, so a name in a tag may be cut. */
const MAX_TAG_LENGTH = 500;

export const rollupMeasurement = (tier: number): string => `rollups_${tier}`;

/** The start of a series' geohash, by which InfluxDB prunes series. */
export function cellOf({ placement }: Series): string {
  return placement?.geohash?.slice(0, CELL_LENGTH) ?? 'none';
}

/** No version of InfluxDB agrees with the next on backslashes in tags, so nothing is left that needs one. */
function tagValue(term: Term): string {
  return term
    .replace(/[^\w:/#.~-]+/gu, (text) => Buffer.from(text).toString('hex').replace(/../g, '%$&'))
    .slice(0, MAX_TAG_LENGTH);
}

function keyOf(measurement: string, series: Series, ordinal = 0): string {
  const { placement, property, sensor, id } = series;
  // In the order of their names, which InfluxDB reads fastest.
  const tags = {
    cell: cellOf(series),
    geohash: placement?.geohash ?? 'none',
    ...(ordinal > 0 && { ordinal }),
    property: tagValue(property),
    sensor: tagValue(sensor),
    series: id,
  };
  return [measurement, ...Object.entries(tags).map((tag) => tag.join('='))].join();
}

const knownKeys = new WeakMap<Series, Map<string, string>>();

function cachedKey(measurement: string, series: Series): string {
  const keys = knownKeys.get(series) ?? new Map<string, string>();
  if (keys.size === 0) knownKeys.set(series, keys);
  return keys.get(measurement) ?? getOrCreate(keys, measurement, () => keyOf(measurement, series));
}

function ending(instant: Instant): string {
  return ` ${instant.nanos === 0 && instant.time !== 0 ? `${instant.time}000000` : nanosecondsOf(instant)}\n`;
}

const float = (value: number): string => (Object.is(value, -0) ? '-0' : String(value));

/** What most readings lack goes into one field, because a point that is written again keeps the fields it had. */
function extrasOf(reading: Reading): string {
  const { time, nanos, zone, elevation } = reading;
  let extras: Partial<Record<keyof Reading, unknown>> | undefined;
  // Results have times in milliseconds, since JSON could not hold nanoseconds.
  if (nanos !== 0) extras = { time, nanos };
  if (zone !== 0) extras = { ...extras, zone };
  if (elevation !== null) extras = { ...extras, elevation };
  for (const name of TEXT_COLUMNS) if (reading[name] !== null) extras = { ...extras, [name]: reading[name] };
  return extras ? JSON.stringify(extras).replace(/["\\]/g, '\\$&') : '';
}

/** The rows of each series together, because InfluxDB takes a request sooner the fewer series it has. */
export function runsOfSeries(batch: ReadingBatch): { series: number; rows: number[] }[] {
  const runs: { series: number; rows: number[] }[] = [];
  const open = new Map<number, number[]>();
  // A text can be long, and a run goes into one request.
  const longest = Object.keys(batch.texts).length > 0 ? 1 : 250;
  numberColumn(batch, 'series').forEach((series, row) => {
    const rows = open.get(series);
    if (rows && rows.length < longest) {
      rows.push(row);
    } else {
      const run = { series, rows: [row] };
      runs.push(run);
      open.set(series, run.rows);
    }
  });
  return runs;
}

/**
 * Returns a function that writes rows of one series. Readers of earlier commits than a point's do not see it. One
 * that may replace another overwrites every field.
 */
export function readingLines(
  batch: ReadingBatch,
  mayReplace: (series: Series, time: number) => boolean,
  commits: { readonly added: number; readonly replacing: number },
): (series: Series, rows: readonly number[]) => string {
  const { number: numbers, lat: lats, lon: lons, nanos, ordinal, zone, elevation } = batch.numbers;
  const times = numberColumn(batch, 'time');
  const isPlain = !(nanos ?? ordinal ?? zone ?? elevation) && Object.keys(batch.texts).length === 0;
  const added = ` commit=${commits.added}i`;
  const replacing = ` commit=${commits.replacing}i`;
  const endings = new Map<number, string>();
  // Joining short strings once takes half the time of adding them up line by line.
  return (series, rows) => {
    const key: string = cachedKey(READINGS, series);
    const parts: string[] = [];
    for (const row of rows) {
      const time = times[row] ?? 0;
      const number = numbers?.[row] ?? Number.NaN;
      const lat = lats?.[row] ?? Number.NaN;
      const reading = isPlain ? undefined : readingAt(batch, row);
      const extras = reading ? extrasOf(reading) : '';
      const replaces = mayReplace(series, time);
      parts.push(reading?.ordinal ? keyOf(READINGS, series, reading.ordinal) : key, replaces ? replacing : added);
      if (!Number.isNaN(number)) parts.push(',value=', float(number));
      if (!Number.isNaN(lat)) parts.push(',lat=', float(lat), ',lon=', float(lons?.[row] ?? 0));
      if (extras || replaces) parts.push(',extras="', extras, '"');
      parts.push(
        reading?.nanos
          ? ending(reading)
          : (endings.get(time) ?? getOrCreate(endings, time, () => ending(instantAt(time)))),
      );
    }
    return parts.join('');
  };
}

/** A line that blanks a point, and hides it from every reader. */
export function deletionLine(series: Series, reading: Reading): string {
  const erased = `${reading.number === null ? '' : ',value=0'}${reading.lat === null ? '' : ',lat=0,lon=0'}`;
  return `${keyOf(READINGS, series, reading.ordinal)} commit=${DELETED}i${erased},extras=""${ending(reading)}`;
}

/** The line that stores a roll-up. */
export function rollupLine(series: Series, { tier, start, count, numbers, sum, min, max }: Rollup): string {
  const statistics = sum === null ? '' : `,sum=${sum},min=${min},max=${max}`;
  return `${cachedKey(rollupMeasurement(tier), series)} count=${count}i,numbers=${numbers}i${statistics}${ending(instantAt(start))}`;
}

export const READING_FIELDS = '"series", "ordinal", "value", "lat", "lon", "extras", "commit"';

/** Reads a row with the fields `READING_FIELDS`. */
export function toReading(row: readonly Cell[], seriesOf: (id: number) => Series): Reading {
  const [time, id, ordinal, number, lat, lon, extras] = row;
  const { id: series, channel } = seriesOf(Number(id));
  const reading = {
    series,
    channel,
    time,
    nanos: 0,
    ordinal: Number(ordinal),
    zone: 0,
    number,
    lat,
    lon,
    elevation: null,
    text: null,
    name: null,
    result: null,
    valueNode: null,
    instant: null,
    timeLiteral: null,
  };
  return Object.assign(reading, extras ? JSON.parse(String(extras)) : undefined);
}
