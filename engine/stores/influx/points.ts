// How readings and roll-ups are stored as points, which docs/storage.md describes. A change needs a new format version.

import type { Range } from '../../model/ranges.js';
import type { Reading } from '../../model/reading.js';
import { EMPTY_BATCH, readingAt, TEXT_COLUMNS } from '../../model/reading-batch.js';
import type { Rollup } from '../../model/rollups.js';
import type { Series } from '../../model/series.js';
import type { Term } from '../../model/term.js';
import type { Instant } from '../../model/time.js';
import { instantAt, nanosecondsOf } from '../../model/time.js';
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

export function cellOf({ placement }: Series): string {
  return placement?.geohash?.slice(0, CELL_LENGTH) ?? 'none';
}

/** No version of InfluxDB agrees with the next on backslashes in tags, so nothing is left that needs one. */
function tagValue(term: Term): string {
  return term
    .replace(/[^\w:/#.~-]+/gu, (text) => Buffer.from(text).toString('hex').replace(/../g, '%$&'))
    .slice(0, MAX_TAG_LENGTH);
}

/** What precedes and follows the ordinal's tag, in the order of names that InfluxDB reads fastest. */
const tagsOf = new WeakMap<Series, readonly [string, string]>();

function keyOf(measurement: string, series: Series, ordinal = 0): string {
  let tags = tagsOf.get(series);
  if (!tags) {
    const { placement, property, sensor, id } = series;
    tags = [
      `,cell=${cellOf(series)},geohash=${placement?.geohash ?? 'none'}`,
      `,property=${tagValue(property)},sensor=${tagValue(sensor)},series=${id}`,
    ];
    tagsOf.set(series, tags);
  }
  return `${measurement}${tags[0]}${ordinal === 0 ? '' : `,ordinal=${ordinal}`}${tags[1]}`;
}

function timestamp(instant: Instant): string {
  return instant.nanos === 0 && instant.time !== 0 ? `${instant.time}000000` : String(nanosecondsOf(instant));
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

/** Readers of earlier commits than `commit` do not see the point. If it `mayReplace` one, it overwrites every field. */
export function readingLine(series: Series, reading: Reading, commit: number, mayReplace: boolean): string {
  const extras = extrasOf(reading);
  let fields = `commit=${commit}i`;
  if (reading.number !== null) fields += `,value=${float(reading.number)}`;
  if (reading.lat !== null && reading.lon !== null) fields += `,lat=${float(reading.lat)},lon=${float(reading.lon)}`;
  if (extras || mayReplace) fields += `,extras="${extras}"`;
  return `${keyOf(READINGS, series, reading.ordinal)} ${fields} ${timestamp(reading)}`;
}

export function deletionLine(series: Series, reading: Reading): string {
  const blank = readingAt(EMPTY_BATCH, 0);
  const erased = Object.fromEntries(
    (['number', 'lat', 'lon'] as const).map((name) => [name, reading[name] === null ? null : 0]),
  );
  const line = readingLine(series, { ...blank, ...erased, ordinal: reading.ordinal }, DELETED, true);
  return line.replace(/\S+$/, timestamp(reading));
}

export function rollupLine(series: Series, { tier, start, count, numbers, sum, min, max }: Rollup): string {
  const statistics = sum === null ? '' : `,sum=${sum},min=${min},max=${max}`;
  return `${keyOf(rollupMeasurement(tier), series)} count=${count}i,numbers=${numbers}i${statistics} ${timestamp(instantAt(start))}`;
}

export const READING_FIELDS = '"series", "ordinal", "value", "lat", "lon", "extras", "commit"';

export function toReading(row: readonly Cell[], seriesOf: (id: number) => Series): Reading {
  const [time, id, ordinal, number, lat, lon, extras] = row;
  const { id: series, channel } = seriesOf(Number(id));
  const reading = {
    ...{ series, channel, time, nanos: 0, ordinal: Number(ordinal), zone: 0, number, lat, lon, elevation: null },
    ...{ text: null, name: null, result: null, valueNode: null, instant: null, timeLiteral: null },
  };
  return Object.assign(reading, extras ? JSON.parse(String(extras)) : undefined);
}
