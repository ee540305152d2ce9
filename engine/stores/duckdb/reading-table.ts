import type { DuckDBConnection } from '@duckdb/node-api';
import type { Reading } from '../../model/readings/reading.js';
import type { TextColumn } from '../../model/readings/reading-batch.js';
import {
  NUMBER_COLUMN_NAMES,
  NUMBER_COLUMNS,
  type NumberColumn,
  numberColumn,
  READING_FIELDS,
  type ReadingBatch,
  readingReader,
  TEXT_COLUMNS,
} from '../../model/readings/reading-batch.js';
import type { Rollup } from '../../model/readings/rollups.js';
import type { Rows } from './append-columns.js';
import { appendColumns, type Column } from './append-columns.js';
import type { Row } from './statements.js';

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

const definitionOf = (numbers: readonly NumberColumn[], texts: readonly TextColumn[]): string =>
  [...numbers.map((name) => `${name} ${NUMBER_TYPES[name]}`), ...texts.map((name) => `${name} VARCHAR`)].join(', ');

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

/**
 * Small writes go to `recent` in order of arrival. `settled` takes sorted runs, from there or from a large write. A
 * large write of nothing but numbers goes to `bare`, because DuckDB takes as long again to store empty columns.
 */
export const TABLES = ['recent', 'settled', 'bare'] as const;
export type Table = (typeof TABLES)[number];

const BARE_COLUMNS: readonly NumberColumn[] = ['series', 'time', 'number'];

/** What a column holds where a batch lacks it. */
const impliedBy = (name: NumberColumn): string =>
  name === 'channel' ? 'series' : NUMBER_COLUMNS[name] === 0 ? '0' : 'NULL';

const BARE_DEFINITION = [
  ...NUMBER_COLUMN_NAMES.map(
    (name) => `${name} ${NUMBER_TYPES[name]} ${BARE_COLUMNS.includes(name) ? '' : `AS (${impliedBy(name)})`}`,
  ),
  ...TEXT_COLUMNS.map((name) => `${name} VARCHAR AS (NULL)`),
];

export const unionOf = (tables: readonly Table[]): string => tables.map((table) => `FROM ${table}`).join(' UNION ALL ');

export const READINGS_SCHEMA = `
  CREATE TABLE IF NOT EXISTS recent (${definitionOf(NUMBER_COLUMN_NAMES, TEXT_COLUMNS)});
  CREATE TABLE IF NOT EXISTS settled (${definitionOf(NUMBER_COLUMN_NAMES, TEXT_COLUMNS)});
  CREATE TABLE IF NOT EXISTS bare (${BARE_DEFINITION});
  CREATE VIEW IF NOT EXISTS readings AS FROM settled UNION ALL FROM recent;
  CREATE TABLE IF NOT EXISTS node_prefixes (list VARCHAR)`;

/** Comes with each write to `bare`. Until the first, queries are spared a table that they would only have to plan. */
const SHOW_BARE = `CREATE OR REPLACE VIEW readings AS ${unionOf(TABLES)}`;

/** A scan skips whole row groups, each of many series. So neighbours are interleaved, and share their stored times. */
const RUN_ORDER = 'series // 32, time, series';

export const COMPACT_RECENT = `INSERT INTO settled FROM recent ORDER BY ${RUN_ORDER};
  CREATE OR REPLACE TABLE recent AS FROM settled LIMIT 0`;

export const readingColumn = (field: keyof Reading): string => (field === 'time' ? 'time::DOUBLE' : field);
export const READING_COLUMNS = READING_FIELDS.map(readingColumn).join(', ');

/** Returns a function that makes a reading of a row with these fields. */
export function readerOf(fields: readonly (keyof Reading)[] = READING_FIELDS): (row: Row) => Reading {
  return readingReader(fields.map((field, column) => [field, column]));
}

function rowsOf(batch: ReadingBatch, numbers: readonly NumberColumn[], texts: readonly TextColumn[]): Rows {
  const columns = [
    ...numbers.map((name): Column => {
      const values = Number.isNaN(NUMBER_COLUMNS[name]) ? batch.numbers[name] : numberColumn(batch, name);
      return { type: NUMBER_TYPES[name], values };
    }),
    ...texts.map((name): Column => ({ type: 'VARCHAR', values: batch.texts[name] })),
  ];
  return { length: batch.length, columns };
}

/** Appends readings in their order of arrival. */
export function appendRecent(connection: DuckDBConnection, batches: readonly ReadingBatch[]): Promise<void> {
  return appendColumns(
    connection,
    'recent',
    batches.map((batch) => rowsOf(batch, NUMBER_COLUMN_NAMES, TEXT_COLUMNS)),
  );
}

/** The columns that have values of their own. */
function givenColumns(batches: readonly ReadingBatch[]): [NumberColumn[], TextColumn[]] {
  const isGiven = (name: NumberColumn): boolean =>
    BARE_COLUMNS.includes(name) ||
    batches.some(({ numbers }) => (name === 'channel' ? numbers.channel !== numbers.series : numbers[name]));
  return [
    NUMBER_COLUMN_NAMES.filter(isGiven),
    TEXT_COLUMNS.filter((name) => batches.some((batch) => batch.texts[name])),
  ];
}

/** Copies the batches' own columns into the table `run`. Resolves to a SELECT of its readings. */
async function stage(connection: DuckDBConnection, batches: readonly ReadingBatch[]): Promise<string> {
  const [numbers, texts] = givenColumns(batches);
  const implied = NUMBER_COLUMN_NAMES.filter((name) => !numbers.includes(name) && NUMBER_COLUMNS[name] === 0).map(
    (name) => `${impliedBy(name)} AS ${name}`,
  );
  await connection.run(`CREATE OR REPLACE TEMP TABLE run (${definitionOf(numbers, texts)})`);
  await appendColumns(
    connection,
    'run',
    batches.map((batch) => rowsOf(batch, numbers, texts)),
  );
  return `SELECT ${['*', ...implied]} FROM run`;
}

/** The table that takes these batches as one sorted run. */
export function tableOfRun(batches: readonly ReadingBatch[]): Table {
  return givenColumns(batches).flat().length === BARE_COLUMNS.length ? 'bare' : 'settled';
}

/** DuckDB sorts and compresses on threads of its own. */
export async function appendRun(connection: DuckDBConnection, batches: readonly ReadingBatch[]): Promise<void> {
  const readings = await stage(connection, batches);
  const insert =
    tableOfRun(batches) === 'bare'
      ? `${SHOW_BARE}; INSERT INTO bare BY NAME FROM run`
      : `INSERT INTO settled BY NAME ${readings}`;
  await connection.run(`${insert} ORDER BY ${RUN_ORDER}; DROP TABLE run`);
}

/** Puts readings in DuckDB's memory. Resolves to the start of a query that sees them, whether or not the file has the commit by then. */
export async function holdInMemory(
  connection: DuckDBConnection,
  batches: readonly ReadingBatch[],
  sequence: number,
): Promise<string> {
  await connection.run(`ATTACH IF NOT EXISTS ':memory:' AS spare;
    CREATE OR REPLACE TABLE spare.held AS ${await stage(connection, batches)}; DROP TABLE run`);
  return `WITH readings AS (${unionOf(TABLES)} UNION ALL BY NAME
    FROM spare.held WHERE (SELECT applied FROM progress) < ${sequence}) `;
}

/** A table for each tier, so that a scan of the days never passes over the hours. */
export function rollupTable(tier: number): string {
  return `rollups_${tier}`;
}

/** The widths of the roll-ups that have a table among these names. */
export function tiersOfTables(tables: readonly string[]): number[] {
  return tables.flatMap((name) => /^rollups_(\d+)$/.exec(name)?.[1] ?? []).map(Number);
}

/** Appends roll-ups to the table of their tier, which is created if it is absent. */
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
  await appendColumns(connection, rollupTable(tier), [{ length: rollups.length, columns }]);
}
