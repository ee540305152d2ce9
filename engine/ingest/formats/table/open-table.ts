import { quote } from '../../../model/errors.js';
import { mapPaced } from '../../../model/pacing/paced-lists.js';
import { decodeText } from '../../input/decode-text.js';
import type { Format, LoadContext } from '../../input/load-options.js';
import { encodingOf } from '../../input/load-options.js';
import type { OpenInput } from '../../input/open-input.js';
import { readWhole } from '../../input/open-input.js';
import { findStart } from './find-header.js';
import type { Row } from './rows.js';
import { inBlocks } from './rows.js';
import type { Table } from './table.js';
import { expectedNames, readHeader, tableOf } from './table.js';
import { openTextTable } from './text-table.js';

async function openWorkbookTable(load: LoadContext, input: OpenInput, mapped: readonly string[]): Promise<Table> {
  const { workbookRows } = await import('./workbook.js');
  const rest = inBlocks(load, workbookRows(load, await readWhole(input, load.limits)));
  const head: Row[] = (await rest.next()).value ?? [];
  // A sheet leaves out the empty cells at a row's end.
  const padded = (rows: readonly Row[], width: number): Promise<Row[]> =>
    mapPaced(rows, (row) =>
      row.cells.length >= width ? row : { ...row, cells: row.cells.concat(Array(width - row.cells.length).fill('')) },
    );
  const width = Math.max(0, ...head.map(({ cells }) => cells.length));
  const rows = await padded(head, width);
  const start = await findStart(rows, width, expectedNames(load.options, mapped), {
    isNamed: load.options.header !== undefined,
  });
  const header = await readHeader(load, rows, start);
  async function* chunks(): AsyncIterable<Row[]> {
    yield await padded(rows.slice(start.data), header.names.length);
    for await (const block of rest) yield await padded(block, header.names.length);
  }
  return tableOf(load, { header, line: load.line }, chunks());
}

/** The one way to a table's rows, for loads and for mappings. `mapped` are the names that a mapping reads. */
export function openTable(
  load: LoadContext,
  input: OpenInput,
  format: Format,
  mapped: readonly string[] = [],
): Promise<Table> {
  if (format === 'xlsx') return openWorkbookTable(load, input, mapped);
  const onWestern = (word: string): void =>
    load.tally.warn(
      load.name,
      `The text is not UTF-8, and is read as Windows-1252. If ${quote(word)} is wrong, name its code page with --encoding.`,
    );
  return openTextTable(load, decodeText(input, { encoding: encodingOf(load.options), onWestern }), mapped);
}
