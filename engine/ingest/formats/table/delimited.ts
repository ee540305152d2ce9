import { getOrCreate } from '../../../model/collections.js';
import type { LineQueue } from '../../input/lines.js';
import { MAX_CELLS, MAX_LINES_IN_RECORD } from '../../input/lines.js';
import type { Row } from './rows.js';
import { rowOf } from './rows.js';

/** The cells of one line. If it ends inside quotes, its last cell goes on in the next line. */
interface SplitLine {
  readonly cells: string[];
  readonly end: 'closed' | 'open' | 'junk';
}

type Split = { cells: string[]; lines: number } | 'open' | 'junk';

const COMMENT_MARK = /^(?:#|\/\/ )/;
export const isCommentLine = (text: string): boolean => (text[0] === '#' || text[0] === '/') && COMMENT_MARK.test(text);

/** Twice as quick as `split` on the short lines of a table, which V8 leaves to its runtime. */
function splitPlain(text: string, delimiter: string): string[] {
  const cells: string[] = [];
  let start = 0;
  for (let end = text.indexOf(delimiter); end >= 0 && cells.length < MAX_CELLS; end = text.indexOf(delimiter, start)) {
    cells.push(text.slice(start, end));
    start = end + delimiter.length;
  }
  cells.push(text.slice(start));
  return cells;
}

/** The first quote from `start` on that is not doubled, or -1. */
function closingQuote(line: string, start: number): number {
  let index = line.indexOf('"', start);
  while (index >= 0 && line[index + 1] === '"') index = line.indexOf('"', index + 2);
  return index;
}

function splitQuoted(line: string, delimiter: string): SplitLine {
  const cells: string[] = [];
  let position = 0;
  while (cells.length <= MAX_CELLS) {
    let opening = position;
    while (line[opening] === ' ') opening++;
    const isQuoted = line[opening] === '"';
    if (isQuoted) {
      const closing = closingQuote(line, opening + 1);
      const cell = line.slice(opening + 1, closing < 0 ? undefined : closing);
      cells.push(cell.includes('"') ? cell.split('""').join('"') : cell);
      if (closing < 0) return { cells, end: 'open' };
      position = closing + 1;
    }
    const end = line.indexOf(delimiter, position);
    const rest = line.slice(position, end < 0 ? undefined : end);
    if (!isQuoted) cells.push(rest);
    else if (rest.trim() !== '') return { cells, end: 'junk' };
    if (end < 0) break;
    position = end + 1;
  }
  return { cells, end: 'closed' };
}

/**
 * Splits the rows that run over lines. Such a row is tried again when more lines have come, and if it fails, so is each
 * of its lines. A line is split only once for all those tries.
 */
class OpenRows {
  readonly #queue: LineQueue;
  readonly #delimiter: string;
  /** By line number: the lines as they are split when they go on with a quoted cell. */
  readonly #continuations = new Map<number, SplitLine>();
  #waiting: { readonly line: number; readonly start: SplitLine } | undefined;

  constructor(queue: LineQueue, delimiter: string) {
    this.#queue = queue;
    this.#delimiter = delimiter;
  }

  split(first: number, maxLines: number, width: number | undefined): Split {
    const queue = this.#queue;
    const line = queue.line + first;
    const start =
      this.#waiting?.line === line ? this.#waiting.start : splitQuoted(queue.texts[first] ?? '', this.#delimiter);
    if (start.end !== 'open') return start.end === 'junk' ? 'junk' : { cells: start.cells, lines: 1 };
    this.#waiting = { line, start };
    let count = start.cells.length;
    for (let last = first + 1; last < Math.min(queue.texts.length, first + maxLines); last++) {
      const { cells, end } = this.#continuation(last);
      count += cells.length - 1;
      if (end === 'junk' || count > (width ?? MAX_CELLS)) return 'junk';
      if (end === 'open') continue;
      return count === (width ?? count) ? { cells: this.#joined(start, first, last), lines: last - first + 1 } : 'junk';
    }
    return 'open';
  }

  forgetDropped(): void {
    for (const line of this.#continuations.keys()) if (line < this.#queue.line) this.#continuations.delete(line);
  }

  #continuation(index: number): SplitLine {
    const { line, texts } = this.#queue;
    return getOrCreate(this.#continuations, line + index, () => splitQuoted(`"${texts[index]}`, this.#delimiter));
  }

  #joined(start: SplitLine, first: number, last: number): string[] {
    const cells = [...start.cells];
    for (let index = first + 1; index <= last; index++) {
      const [rest, ...others] = this.#continuation(index).cells;
      cells[cells.length - 1] += this.#queue.endOf(index - 1) + rest;
      for (const cell of others) cells.push(cell);
    }
    return cells;
  }
}

/** A queue is read with one delimiter. */
const openRowsByQueue = new WeakMap<LineQueue, OpenRows>();

/**
 * Takes the complete rows from the queue. This is not left to csv-parse or Papa Parse, because it goes back after a
 * slip in quoting: a cell runs over lines only in a row of the table's width, so an open quote costs one line and not
 * the rest of the file.
 */
export function takeDelimited(queue: LineQueue, delimiter: string, width?: number): Row[] {
  const { texts } = queue;
  const rows: Row[] = [];
  const openRows = getOrCreate(openRowsByQueue, queue, () => new OpenRows(queue, delimiter));
  let index = 0;
  for (; index < texts.length; index++) {
    const text = texts[index] ?? '';
    const line = queue.line + index;
    const isMarked = isCommentLine(text);
    if (!text.includes('"')) {
      if (text.trim() !== '') rows.push(rowOf(line, splitPlain(text, delimiter), isMarked));
      continue;
    }
    const split = openRows.split(index, isMarked ? 1 : MAX_LINES_IN_RECORD, width);
    if (split === 'open' && !isMarked && queue.mayContinue(index)) break;
    if (typeof split === 'string') {
      rows.push({
        line,
        cells: [],
        isMarked,
        fault: 'A quoted cell is not closed, or has text after its closing quote.',
      });
    } else {
      rows.push(rowOf(line, split.cells, isMarked));
      index += split.lines - 1;
    }
  }
  queue.drop(index);
  openRows.forgetDropped();
  return rows;
}
