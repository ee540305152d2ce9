import { EyrieError } from '../../../model/errors.js';
import { LineQueue, MAX_CELLS, queueLines } from '../../input/lines.js';
import type { LoadContext } from '../../input/load-options.js';
import { AlignedColumns, splitWords, takeAligned } from './aligned.js';
import { takeDelimited } from './delimited.js';
import { detectDialect } from './detect-delimiter.js';
import { findStart } from './find-header.js';
import type { Row } from './rows.js';
import { isEmpty } from './rows.js';
import type { Table } from './table.js';
import { expectedNames, readHeader, tableOf } from './table.js';

const HEAD_LINES = 1000;
const MAX_HEAD_LENGTH = 4 * 1024 * 1024;

/** The first lines. They are cut by count and length, so that what they show never depends on how bytes arrive. */
function headOf({ texts, isEnded }: LineQueue): string[] | undefined {
  let length = 0;
  const last = texts.findIndex((text, index) => {
    length += text.length;
    return index === HEAD_LINES - 1 || length > MAX_HEAD_LENGTH;
  });
  if (last >= 0) return texts.slice(0, last + 1);
  return isEnded ? [...texts] : undefined;
}

interface Analysis extends Pick<Table, 'header' | 'line' | 'delimiter'> {
  /** The line after the last that is no data. */
  readonly dataLine: number;
  take(queue: LineQueue): Row[] | Promise<Row[]>;
}

async function analyse(load: LoadContext, lines: string[], mapped: readonly string[]): Promise<Analysis> {
  const { options } = load;
  const declared = /^"?sep=(.)"?[,;\t]*$/i.exec(lines[0] ?? '')?.[1];
  if (declared) lines[0] = '';
  // The cells of a lone column may hold anything that would pass for a delimiter.
  const isLone = mapped.length > 0 && mapped.every((name) => name === lines[0]?.trim());
  const { delimiter, width } = isLone
    ? { delimiter: ',', width: 1 }
    : await detectDialect(lines, options.delimiter ?? declared);
  if (width > MAX_CELLS)
    throw new EyrieError(
      'LIMIT_EXCEEDED',
      `A table can have at most ${MAX_CELLS.toLocaleString('en')} columns. Split it, or give each reading a row.`,
    );
  const isAligned = delimiter === ' ';
  const all = isAligned
    ? await takeAligned(LineQueue.of(lines), splitWords)
    : takeDelimited(LineQueue.of(lines), delimiter, width);
  const rows = all.filter(({ cells, fault }) => fault || !cells.every(isEmpty));
  const start = await findStart(rows, width, expectedNames(options, mapped), { isNamed: options.header !== undefined });
  const dataLine = rows[start.data]?.line ?? lines.length + 1;
  const line = rows[start.header ?? start.data]?.line ?? 1;
  if (!isAligned) {
    const header = await readHeader(load, rows, start);
    return { header, line, delimiter, dataLine, take: (queue) => takeDelimited(queue, delimiter, header.names.length) };
  }
  const textOf = (row: Row): string => lines[row.line - 1] ?? '';
  const data = rows.slice(start.data).filter(({ isMarked, cells }) => !isMarked && cells.length * 2 > width);
  const columns = await AlignedColumns.fittedTo(options.header ?? lines[line - 1] ?? '', data.map(textOf));
  const recut = rows.map((row, index): Row => {
    if (index === start.header) return { line: row.line, cells: columns.names };
    return index === start.units && row.cells.length !== columns.names.length
      ? { line: row.line, cells: columns.split(textOf(row)) }
      : row;
  });
  return {
    header: await readHeader(load, recut, start),
    line,
    delimiter,
    dataLine,
    take: (queue) => takeAligned(queue, (text) => columns.split(text)),
  };
}

/** Works out how a text's cells are separated, and where its header is. `mapped` are the names that a mapping reads. */
export async function openTextTable(
  load: LoadContext,
  text: AsyncIterable<string>,
  mapped: readonly string[],
): Promise<Table> {
  const queues = queueLines(text, load);
  let queue: LineQueue = new LineQueue();
  let head: string[] | undefined;
  while (!head) {
    queue = (await queues.next()).value;
    head = headOf(queue);
  }
  try {
    const { dataLine, take, ...start } = await analyse(load, head, mapped);
    queue.drop(dataLine - 1);
    async function* chunks(): AsyncIterable<Row[]> {
      yield await take(queue);
      for await (const grown of queues) yield await take(grown);
    }
    return await tableOf(load, start, chunks());
  } catch (error) {
    // If the input failed, that is the cause.
    if (queue.isEnded) await queues.next();
    throw error;
  }
}
