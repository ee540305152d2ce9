import type { DuckDBConnection } from '@duckdb/node-api';

/** The one row of the table `progress`, which each transaction updates. */
export interface DatabaseProgress {
  /** The last commit that the file has. */
  readonly applied: number;
  /** It also counts those that are no commit, such as the writing of roll-ups. */
  readonly transactions: number;
}

/** Format 1 did not count transactions. */
export const PROGRESS_SCHEMA = `CREATE TABLE IF NOT EXISTS progress AS SELECT 0::BIGINT AS applied;
  ALTER TABLE progress ADD COLUMN IF NOT EXISTS transactions BIGINT`;

/** Reads a file's progress. A new file has none, which counts as zero. */
export async function progressIn(connection: DuckDBConnection): Promise<DatabaseProgress> {
  const tables = await connection.runAndReadAll("FROM duckdb_tables() WHERE table_name = 'progress'");
  const [row] = tables.currentRowCount > 0 ? (await connection.runAndReadAll('FROM progress')).getRowObjects() : [];
  return { applied: Number(row?.applied ?? 0), transactions: Number(row?.transactions ?? 0) };
}
