// Reads what is whole of the plain triples and of the readings.

import { quadOfKey } from '../../model/rdf/term.js';
import type { Rollup } from '../../model/readings/rollups.js';
import type { Range } from '../../model/time/ranges.js';
import type { GraphRemains, ReadingRemains, StoreRemains, UnreadableReadings } from '../ports/folder-remains.js';
import { collect } from '../ports/graph-store.js';
import { type DamagedDatabase, inRowIds } from './damaged-database.js';
import { QUAD_TEXT } from './duckdb-graph-store.js';
import { rangesCondition } from './reading-sql.js';
import { READING_COLUMNS, readerOf, rollupTable, TABLES, tiersOfTables } from './reading-table.js';

const rowsIn = (ranges: readonly Range[]): number => ranges.reduce((sum, [from, to]) => sum + to - from, 0);

/** `what` names the rows of `tables`, which are the tables that cannot be made again from others. */
function remainsOf(database: DamagedDatabase, tables: readonly string[], what: string): StoreRemains {
  const { file, damage, applied, isCutShort } = database;
  const holes = tables.map((table) => database.unreadableRanges(table));
  const unreadableRows = rowsIn(holes.flatMap((ranges) => ranges ?? []));
  const losses: string[] = [];
  if (holes.includes(undefined)) losses.push(`An unknown number of ${what} in ${file} cannot be read.`);
  // Deleted rows keep their ids for a time, so the count can be too high.
  if (unreadableRows > 0)
    losses.push(`Up to ${unreadableRows.toLocaleString('en')} ${what} in ${file} cannot be read.`);
  const hasHoles = losses.length > 0 || applied === undefined;
  if (isCutShort)
    losses.push(
      applied
        ? `${file} has lost the ${what} written after commit ${applied}.`
        : `No ${what} can be read from ${file}.`,
    );
  const firstAffected = hasHoles ? 1 : isCutShort ? (applied ?? 0) + 1 : undefined;
  return { damage, applied, firstAffected, losses };
}

/** What is readable of the plain triples. */
export function graphRemains(database: DamagedDatabase): GraphRemains {
  return {
    ...remainsOf(database, ['quads'], 'plain triples'),
    async *quads() {
      for await (const rows of database.select(QUAD_TEXT, 'quads'))
        yield rows.map(([text]) => quadOfKey(text as string));
    },
  };
}

/** Each column has blocks of its own, so the series and times of unreadable rows can often be read. */
async function describeUnreadable(database: DamagedDatabase): Promise<UnreadableReadings[]> {
  const found: UnreadableReadings[] = [];
  for (const table of TABLES) {
    for (const range of database.unreadableRanges(table) ?? []) {
      const rows = await database.tryRows(
        `SELECT series, count(*), min(time), max(time) FROM ${table} WHERE ${inRowIds(range)} GROUP BY 1 ORDER BY 1`,
      );
      for (const [series = 0, count = 0, first = 0, last = 0] of (rows ?? []).map((row) => row.map(Number)))
        found.push({ series, count, first, last });
    }
  }
  return found;
}

async function countSeries(database: DamagedDatabase): Promise<number> {
  let count = 0;
  for (const table of TABLES)
    for (const [highest] of await collect(database.select('coalesce(max(series), -1)', table)))
      count = Math.max(count, Number(highest) + 1);
  return count;
}

/** What is readable of the readings and their roll-ups. */
export async function readingRemains(database: DamagedDatabase): Promise<ReadingRemains> {
  const tiers = tiersOfTables(database.tables).sort((a, b) => a - b);
  const hasUnreadableRollups = tiers.some((tier) => database.unreadableRanges(rollupTable(tier))?.length !== 0);
  const remains = remainsOf(database, TABLES, 'readings');
  return {
    ...remains,
    // The log may still have the readings that retention dropped, from which their roll-ups can be made again.
    firstAffected: hasUnreadableRollups ? 1 : remains.firstAffected,
    seriesCount: await countSeries(database),
    unreadable: await describeUnreadable(database),
    tiers,
    hasUnreadableRollups,
    async *readings() {
      const toReading = readerOf();
      for (const table of TABLES)
        for await (const rows of database.select(READING_COLUMNS, table)) yield rows.map(toReading);
    },
    async rollups(series, tier, ranges) {
      const columns = 'start::DOUBLE, count::DOUBLE, numbers::DOUBLE, sum, min, max';
      const condition = `series = ${series} AND ${rangesCondition('start', ranges)}`;
      const rows = await collect(database.select(columns, rollupTable(tier), condition));
      return rows.map(
        ([start, count, numbers, sum, min, max]) => ({ series, tier, start, count, numbers, sum, min, max }) as Rollup,
      );
    },
  };
}
