import type { CsvRow } from '../formats/csv-rows.js';

/** Turns the rows of one kind of table into writes. */
export interface RowLoader {
  /** Sees each block of rows before they are added. */
  preview?(rows: readonly CsvRow[]): void;
  /** Takes the row whole, or throws and takes none of it. */
  add(row: CsvRow): void;
  flushIfFull(): Promise<void>;
  flush(): Promise<void>;
}

export const HALF_A_POSITION = 'Only one of latitude and longitude is given, so the row is loaded without a position.';
