import { badInput } from '../../../model/errors.js';
import { mapPaced } from '../../../model/pacing/paced-lists.js';
import { pause } from '../../../model/pacing/pacing.js';
import { WorkMeter } from '../../../model/pacing/work-meter.js';
import type { LoadContext, LoadOptions } from '../../input/load-options.js';
import { lineLabel, rejectRow } from '../../input/load-options.js';
import type { TableStart } from './find-header.js';
import { namesIn } from './find-header.js';
import { Header } from './header.js';
import type { Row } from './rows.js';
import { inBlocks, isEmpty } from './rows.js';
import { isUsualName } from './usual-names.js';
import { isNumberOrTime } from './written-times.js';

/** Rows under a header, whatever format they came in. */
export interface Table {
  readonly header: Header;
  /** Where the header is, or else the first row. */
  readonly line: number;
  readonly delimiter?: string | undefined;
  /** Its first rows, which `blocks` gives out too. */
  readonly sample: readonly Row[];
  /** Each row has the header's cells, or a fault. */
  readonly blocks: AsyncIterable<Row[]> | Iterable<Row[]>;
}

/** Tells which names a header is likely to have: the usual ones, and those that the flags or a mapping mention. */
export function expectedNames(options: LoadOptions, mapped: readonly string[]): (name: string) => boolean {
  const { id = [], time = [], columns = [], header = [], units = {}, rename = {} } = options;
  const given = [...id, ...time, ...columns, ...header, ...mapped, ...Object.keys(units), ...Object.keys(rename)];
  const names = new Set(given.map((name) => name.toLowerCase()));
  return (name) => name !== '' && (names.has(name.toLowerCase()) || isUsualName(name));
}

/** Makes the header, and says what is skipped on the way to the data. */
export async function readHeader(
  load: LoadContext,
  rows: readonly Row[],
  { header, units, data }: TableStart,
): Promise<Header> {
  const { options, tally } = load;
  const headerRow = header === undefined ? undefined : rows[header];
  load.line = (headerRow ?? rows[data])?.line ?? 1;
  if (rows.length === 0) throw badInput('The input is empty.');
  const names = options.header ?? (headerRow && namesIn(headerRow));
  if (headerRow?.fault && !options.header) throw badInput(headerRow.fault);
  if (!names) throw badInput('The table has no header. Name its columns with --header A,B,...');
  const isSkipped = await mapPaced(
    rows.slice(0, data),
    ({ cells, isMarked }, index) =>
      index !== header && index !== units && !isMarked && cells.some((cell) => cell !== '' && /[\p{L}\d]/u.test(cell)),
  );
  const skipped = rows.filter((_, index) => isSkipped[index]);
  const first = skipped[0]?.line;
  const last = skipped.at(-1)?.line;
  if (first !== undefined) {
    const lines = first === last ? 'This line is' : `${skipped.length} lines from here to line ${last} are`;
    tally.warn(lineLabel(load, first), `${lines} skipped, as neither the header nor data.`);
  }
  const unitRow = units === undefined ? undefined : rows[units];
  return new Header(names, options.rename, unitRow && namesIn(unitRow));
}

/** Drops what is no data: empty rows, comments, rules, and the header again where files were joined. */
async function dataRows(load: LoadContext, header: Header, rows: readonly Row[]): Promise<Row[]> {
  const { written } = header;
  const kept: Row[] = [];
  const meter = new WorkMeter();
  for (const row of rows) {
    const { cells, line } = row;
    if (meter.isPauseDueAt(cells.length + written.length)) await pause();
    const [first = ''] = cells;
    if (row.isMarked && (cells.length !== written.length || !/^#[^\s#]/.test(first))) {
      if (cells.length === written.length && cells.some(isNumberOrTime))
        load.tally.warn(lineLabel(load, line), 'This row is commented out, and is skipped.');
    } else if (row.fault) {
      kept.push(row);
    } else if (cells.length === written.length) {
      const isHeader =
        first.endsWith(written[0] ?? '') && cells.every((cell, column) => cell.trim() === written[column]);
      if (!isHeader && !(isEmpty(first) && cells.every(isEmpty))) kept.push(row);
    } else if (/[^\s`=+|-]/.test(cells.join(''))) {
      const surplus = cells.length > written.length ? cells.slice(written.length) : written.slice(cells.length);
      const fault = `The row has ${cells.length} ${cells.length === 1 ? 'cell' : 'cells'}, but the header has ${written.length}.`;
      kept.push(surplus.every(isEmpty) ? row : { line, cells: [], fault });
    }
  }
  return kept;
}

/** Reads the first block of the rows that follow the header. */
export async function tableOf(
  load: LoadContext,
  start: Pick<Table, 'header' | 'line' | 'delimiter'>,
  chunks: AsyncIterable<readonly Row[]>,
): Promise<Table> {
  async function* cleaned(): AsyncIterable<Row[]> {
    for await (const rows of chunks) yield await dataRows(load, start.header, rows);
  }
  const rest = inBlocks(load, cleaned());
  const first: Row[] = (await rest.next()).value ?? [];
  async function* blocks(): AsyncIterable<Row[]> {
    yield first;
    yield* rest;
  }
  load.line = start.line;
  return { ...start, sample: first.filter(({ fault }) => !fault), blocks: blocks() };
}

/** Runs `add` on each row, and rejects those that it refuses. */
export function addRows(load: LoadContext, rows: readonly Row[], add: (row: Row) => void): void {
  for (const row of rows) addRow(load, row, add);
}

/** Does what `addRows` does, for rows that may be wide or long, and lets other work run in between. */
export async function addRowsPaced(load: LoadContext, rows: readonly Row[], add: (row: Row) => void): Promise<void> {
  const meter = new WorkMeter();
  for (const row of rows) {
    let length = row.cells.length;
    for (const cell of row.cells) length += cell.length;
    if (meter.isPauseDueAt(length)) await pause();
    addRow(load, row, add);
  }
}

function addRow(load: LoadContext, row: Row, add: (row: Row) => void): void {
  load.line = row.line;
  load.item = row.item;
  try {
    if (row.fault) throw badInput(row.fault);
    add(row);
  } catch (error) {
    rejectRow(load, error);
  }
}
