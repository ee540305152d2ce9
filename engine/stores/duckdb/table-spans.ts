import type { TimeRange, TimeSpan } from '../../model/time/time.js';
import { hullOf } from '../../model/time/time.js';
import type { Database } from './database.js';
import { TABLES, type Table, unionOf } from './reading-table.js';

/** At least the times that each table has readings of. Planning for a table that has none costs a millisecond. */
export type TableSpans = Readonly<Record<Table, TimeSpan | undefined>>;

/** Reads the first and the last time of each table. */
export async function readTableSpans(database: Database): Promise<TableSpans> {
  const spanOf = async (table: Table): Promise<TimeSpan | undefined> => {
    const [[first, last] = []] = await database.rows(`SELECT min(time), max(time) FROM ${table}`);
    return first === null ? undefined : { first: Number(first), last: Number(last) };
  };
  return { recent: await spanOf('recent'), settled: await spanOf('settled'), bare: await spanOf('bare') };
}

/** The spans, each widened to hold the further one for its table. */
export function widened(spans: TableSpans, more: Partial<TableSpans>): TableSpans {
  return Object.fromEntries(TABLES.map((table) => [table, hullOf([spans[table], more[table]])])) as TableSpans;
}

/** What a statement can read in place of `readings`, if it asks only for these times. */
export function tablesDuring(spans: TableSpans, { from, to }: TimeRange): string {
  const tables = TABLES.filter((table) => {
    const span = spans[table];
    return span && (!from || span.last >= from.time) && (!to || span.first <= to.time);
  });
  return tables.length > 1 ? `(${unionOf(tables)})` : (tables[0] ?? 'recent');
}

export type TablesDuring = (range: TimeRange) => string;
