import type { DuckDBConnection } from '@duckdb/node-api';
import type { Reading } from '../../model/reading.js';
import {
  NUMBER_COLUMN_NAMES,
  NUMBER_COLUMNS,
  type NumberColumn,
  numberColumn,
  type ReadingBatch,
  TEXT_COLUMNS,
} from '../../model/reading-batch.js';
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
