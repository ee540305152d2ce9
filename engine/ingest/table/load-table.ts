import { badInput, isBadInput } from '../../model/errors.js';
import { type CsvRow, CsvSplitter } from '../formats/csv-rows.js';
import { type Load, placeIn } from '../load-options.js';
import { Cells } from './cells.js';
import { Header } from './header.js';
import { analyseTable } from './layout.js';
import { placeRows } from './place-rows.js';
import { ReadingRows } from './reading-rows.js';
import type { RowLoader } from './row-loader.js';

/** Enough rows to tell what a column holds. Blocks are cut by count, so that it never depends on how bytes arrive. */
const BLOCK_ROWS = 1000;

export async function* rowBlocks(load: Load, text: AsyncIterable<string>): AsyncIterable<CsvRow[]> {
  const splitter = new CsvSplitter();
  let rows: CsvRow[] = [];
  try {
    for await (const chunk of text) {
      rows = rows.concat(splitter.push(chunk));
      while (rows.length >= BLOCK_ROWS) yield rows.splice(0, BLOCK_ROWS);
    }
  } catch (error) {
    if (rows.length > 0) yield rows;
    load.line = splitter.line;
    throw error;
  }
  rows = rows.concat(splitter.end());
  if (rows.length > 0) yield rows;
}

function openLoader(load: Load, [first, ...sample]: readonly CsvRow[]): RowLoader {
  load.line = first?.line ?? 1;
  if (first?.fault) throw badInput(first.fault);
  const header = new Header(first?.cells ?? []);
  const layout = analyseTable(header, sample, load.options);
  const cells = new Cells(header.names, load.options.missing);
  return layout.holds === 'observations'
    ? new ReadingRows(load, header, layout, cells)
    : placeRows(load, layout, cells);
}

export const isEmpty = (cell: string): boolean => cell.trim() === '';

export function faultOf({ cells, fault }: CsvRow, header: readonly string[]): string | undefined {
  if (fault || cells.length === header.length) return fault;
  const surplus = cells.length > header.length ? cells.slice(header.length) : header.slice(cells.length);
  return surplus.every(isEmpty) ? undefined : `The row has ${cells.length} cells, but the header has ${header.length}.`;
}

/** Loads CSV. A bad row is rejected alone; after a fatal error, the rows before it are stored. */
export async function loadTable(load: Load, text: AsyncIterable<string>): Promise<void> {
  let loader: RowLoader | undefined;
  let header: readonly string[] = [];
  try {
    for await (const block of rowBlocks(load, text)) {
      const rows = block.filter((row) => row.fault || !row.cells.every(isEmpty));
      if (rows.length === 0) continue;
      if (!loader) {
        loader = openLoader(load, rows);
        header = rows.shift()?.cells ?? [];
      }
      loader.preview?.(rows.filter((row) => !faultOf(row, header)));
      for (const row of rows) {
        load.line = row.line;
        try {
          const fault = faultOf(row, header);
          if (fault) throw badInput(fault);
          loader.add(row);
        } catch (error) {
          if (!isBadInput(error)) throw error;
          load.tally.reject(placeIn(load), error.message);
        }
      }
      await loader.flushIfFull();
    }
  } finally {
    await loader?.flush();
  }
  if (!loader) throw badInput('The input is empty.');
}
