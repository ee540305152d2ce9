import type { DuckDBConnection } from '@duckdb/node-api';
import type { Extent } from '../../model/extents.js';
import type { Reading } from '../../model/reading.js';
import {
  NUMBER_COLUMN_NAMES,
  NUMBER_COLUMNS,
  type NumberColumn,
  numberColumn,
  type ReadingBatch,
  TEXT_COLUMNS,
} from '../../model/reading-batch.js';
import type { Rollup } from '../../model/rollups.js';
import { appendColumns, type Column } from './append-columns.js';
import type { Row } from './database.js';

const NUMBER_TYPES = {
  series: 'INTEGER',
  channel: 'INTEGER',
  time: 'BIGINT',
  nanos: 'INTEGER',
  ordinal: 'INTEGER',
  zone: 'INTEGER',
  number: 'DOUBLE',
  lat: 'DOUBLE',
  lon: 'DOUBLE',
  elevation: 'DOUBLE',
} as const satisfies Record<NumberColumn, Column['type']>;

const DEFINITION = [
  ...NUMBER_COLUMN_NAMES.map((name) => `${name} ${NUMBER_TYPES[name]}`),
  ...TEXT_COLUMNS.map((name) => `${name} VARCHAR`),
].join(', ');

type RollupColumn = Exclude<keyof Rollup, 'tier'>;

const ROLLUP_TYPES = {
  series: 'INTEGER',
  start: 'BIGINT',
  count: 'BIGINT',
  numbers: 'BIGINT',
  sum: 'DOUBLE',
  min: 'DOUBLE',
  max: 'DOUBLE',
} as const satisfies Record<RollupColumn, Column['type']>;

/** Writes go to `recent` in order of arrival, and move to `settled` in runs that are sorted by series and time. */
export const TABLES = ['recent', 'settled'] as const;

export const READINGS_SCHEMA = `
  ${TABLES.map((table) => `CREATE TABLE IF NOT EXISTS ${table} (${DEFINITION});`).join('\n')}
  CREATE VIEW IF NOT EXISTS readings AS FROM settled UNION ALL FROM recent`;

export const READING_COLUMNS =
  'series, channel, time::DOUBLE, nanos, ordinal, zone, number, lat, lon, elevation, text, name, result, valueNode, instant, timeLiteral';

export function toReading(row: Row): Reading {
  const [
    series,
    channel,
    time,
    nanos,
    ordinal,
    zone,
    number,
    lat,
    lon,
    elevation,
    text,
    name,
    result,
    valueNode,
    instant,
    timeLiteral,
  ] = row;
  return {
    series,
    channel,
    time,
    nanos,
    ordinal,
    zone,
    number,
    lat,
    lon,
    elevation,
    text,
    name,
    result,
    valueNode,
    instant,
    timeLiteral,
  } as Reading;
}

export function appendReadings(connection: DuckDBConnection, batch: ReadingBatch): Promise<void> {
  const numbers = NUMBER_COLUMN_NAMES.map((name): Column => {
    const values = Number.isNaN(NUMBER_COLUMNS[name]) ? batch.numbers[name] : numberColumn(batch, name);
    return { type: NUMBER_TYPES[name], values };
  });
  const texts = TEXT_COLUMNS.map((name): Column => ({ type: 'VARCHAR', values: batch.texts[name] }));
  return appendColumns(connection, 'recent', batch.length, [...numbers, ...texts]);
}

/** A table for each tier, so that a scan of the days never passes over the hours. */
export function rollupTable(tier: number): string {
  return `rollups_${tier}`;
}

export async function appendRollups(
  connection: DuckDBConnection,
  tier: number,
  rollups: readonly Rollup[],
): Promise<void> {
  const columns = (Object.keys(ROLLUP_TYPES) as RollupColumn[]).map(
    (name): Column => ({
      type: ROLLUP_TYPES[name],
      values: new Float64Array(rollups.map((row) => row[name] ?? Number.NaN)),
    }),
  );
  const definition = Object.entries(ROLLUP_TYPES).map((column) => column.join(' '));
  await connection.run(`CREATE TABLE IF NOT EXISTS ${rollupTable(tier)} (${definition})`);
  await appendColumns(connection, rollupTable(tier), rollups.length, columns);
}

export function extentsQuery(condition: string): string {
  return `SELECT series, min(channel), min(time)::DOUBLE, max(time)::DOUBLE,
      coalesce(min(lat), 90), coalesce(min(lon), 180), coalesce(max(lat), -90), coalesce(max(lon), -180)
    FROM readings WHERE ${condition} GROUP BY series`;
}

export function toExtent([series, channel, first, last, south, west, north, east]: Row): Extent {
  return { series, channel, first, last, south, west, north, east } as Extent;
}
