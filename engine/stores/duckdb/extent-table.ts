import type { DuckDBConnection } from '@duckdb/node-api';
import type { Extent, Extents } from '../../model/log/extents.js';
import { appendColumns, type Column } from './append-columns.js';
import type { Database } from './database.js';
import type { Row } from './statements.js';

const FIELDS = ['series', 'channel', 'first', 'last', 'south', 'west', 'north', 'east'] as const;
const COLUMNS = FIELDS.map((field) => `"${field}"`);
/** They hold only while the file has taken no later commit. */
const CURRENT = 'FROM extents WHERE applied = (SELECT applied FROM progress)';

export const EXTENTS_SCHEMA = `CREATE TABLE IF NOT EXISTS extents (applied DOUBLE, ${COLUMNS.map((name) => `${name} DOUBLE`)})`;

/** A SELECT of the extent of each series that has a row under the condition. */
export function extentsQuery(condition: string): string {
  return `SELECT series, min(channel), min(time)::DOUBLE, max(time)::DOUBLE,
      coalesce(min(lat), 90), coalesce(min(lon), 180), coalesce(max(lat), -90), coalesce(max(lon), -180)
    FROM readings WHERE ${condition} GROUP BY series`;
}

/** Reads a row of `extentsQuery`. */
export function toExtent([series, channel, first, last, south, west, north, east]: Row): Extent {
  return { series, channel, first, last, south, west, north, east } as Extent;
}

/** Undefined after a crash, when only a scan of all readings can tell. */
export async function savedExtents(database: Database): Promise<Extent[] | undefined> {
  const saved = await database.rows(`SELECT series::INTEGER, channel::INTEGER, ${COLUMNS.slice(2)} ${CURRENT}`);
  return saved.length > 0 ? saved.map(toExtent) : undefined;
}

/** Stores the extents as of a commit, which spares the next start a scan. */
export async function saveExtents(connection: DuckDBConnection, applied: number, extents: Extents): Promise<void> {
  const all = extents.all();
  const column = (numberOf: (extent: Extent) => number): Column => ({
    type: 'DOUBLE',
    values: Float64Array.from(all, numberOf),
  });
  const columns = [column(() => applied), ...FIELDS.map((field) => column((extent) => extent[field]))];
  await connection.run('DELETE FROM extents');
  await appendColumns(connection, 'extents', [{ length: all.length, columns }]);
}
