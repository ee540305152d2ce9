// The passes put tables of up to a million rows in a query. Those are printed here in slices, and the rest of the
// query is printed as usual, with a few placeholder rows instead of each table's own.

import { randomUUID } from 'node:crypto';
import { forEachPaced, mapPaced, slicesOf } from '../../model/pacing/paced-lists.js';
import { iriOf } from '../../model/rdf/ids.js';
import { isBlank } from '../../model/rdf/term.js';
import { termToShortText } from '../../model/rdf/term-text.js';
import { printQuery } from '../parse/print.js';
import type { Query, Row, Values } from '../parse/tree.js';
import { allPatterns } from '../parse/walk.js';

const CELLS_AT_ONCE = 4096;

interface PrintedTable {
  readonly table: Values;
  readonly ownRows: Row[];
  readonly text: string;
  /** These rows begin and end with a row that no other table has. */
  readonly placeholderRows: Row[];
  /** That row, as it is printed. */
  readonly mark: string;
}

function printRows({ variables }: Values, rows: readonly Row[]): string {
  const printCell = (term: string | undefined): string => (term === undefined ? 'UNDEF' : termToShortText(iriOf(term)));
  return rows.map((row) => `(${variables.map((_, column) => printCell(row[column])).join(' ')})`).join('');
}

/** What is printed around a table depends on which columns have a blank node or a gap, so these rows show each. */
async function tellingRows({ variables, rows }: Values, signal: AbortSignal): Promise<Row[]> {
  const found = new Map<string, Row>();
  const note = (row: Row): void => {
    for (const column of variables.keys()) {
      const term = row[column];
      if (term === undefined) found.set(`gap ${column}`, row);
      else if (isBlank(term)) found.set(`blank ${column}`, row);
    }
  };
  await forEachPaced(rows, note, signal);
  return [...new Set(found.values())];
}

/** Adding strings copies nothing until the whole is read, where `join` copies all at once. */
const concatenate = (texts: readonly string[]): string => texts.reduce((whole, text) => whole + text, '');

async function printTable(table: Values, signal: AbortSignal): Promise<PrintedTable> {
  const slices = slicesOf(table.rows, Math.ceil(CELLS_AT_ONCE / table.variables.length));
  const text = concatenate(await mapPaced(slices, (rows) => printRows(table, rows), signal));
  const markRow = table.variables.map(() => `urn:uuid:${randomUUID()}`);
  const placeholderRows = [markRow, ...(await tellingRows(table, signal)), markRow];
  return { table, ownRows: table.rows, text, placeholderRows, mark: printRows(table, [markRow]) };
}

/** A table may occur several times in a query. */
function fillIn(text: string, [first, ...others]: readonly PrintedTable[]): string {
  if (!first) return text;
  return concatenate(
    text.split(first.mark).map((part, index) => (index % 2 === 1 ? first.text : fillIn(part, others))),
  );
}

/** Gives the same text as `printQuery`, and lets other requests in between. */
export async function printQueryPaced(
  query: Pick<Query, 'form' | 'select' | 'template' | 'base'>,
  signal: AbortSignal,
): Promise<string> {
  const printed: PrintedTable[] = [];
  for (const pattern of new Set(allPatterns([query.select]))) {
    if (pattern.type === 'values' && pattern.rows.length * pattern.variables.length > CELLS_AT_ONCE)
      printed.push(await printTable(pattern, signal));
  }
  // Nothing waits until the rows are back, so no one else sees the placeholders.
  for (const { table, placeholderRows } of printed) table.rows = placeholderRows;
  try {
    return fillIn(printQuery(query), printed);
  } finally {
    for (const { table, ownRows } of printed) table.rows = ownRows;
  }
}
