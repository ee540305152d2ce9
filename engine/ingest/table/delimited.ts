import type { LineQueue } from '../formats/lines.js';
import { MAX_LINES_IN_RECORD } from '../formats/lines.js';
import type { Row } from './rows.js';

type Split = { cells: string[]; lines: number } | 'open' | 'junk';

const COMMENT_MARK = /^(?:#|\/\/ )/;
export const isCommentLine = (text: string): boolean => (text[0] === '#' || text[0] === '/') && COMMENT_MARK.test(text);

/** Twice as quick as `split` on the short lines of a table, which V8 leaves to its runtime. */
function splitPlain(text: string, delimiter: string): string[] {
  const cells: string[] = [];
  let start = 0;
  for (let end = text.indexOf(delimiter); end >= 0; end = text.indexOf(delimiter, start)) {
    cells.push(text.slice(start, end));
    start = end + delimiter.length;
  }
  cells.push(text.slice(start));
  return cells;
}

function splitQuoted(queue: LineQueue, first: number, delimiter: string, maxLines: number): Split {
  const { texts } = queue;
  const cells: string[] = [];
  let [last, line, position] = [first, texts[first] ?? '', 0];
  for (;;) {
    let opening = position;
    while (line[opening] === ' ') opening++;
    const isQuoted = line[opening] === '"';
    let cell = '';
    if (isQuoted) position = opening + 1;
    while (isQuoted) {
      const closing = line.indexOf('"', position);
      if (closing < 0) {
        cell += line.slice(position) + queue.endOf(last);
        if (++last >= Math.min(texts.length, first + maxLines)) return 'open';
        [line, position] = [texts[last] ?? '', 0];
        continue;
      }
      cell += line.slice(position, closing);
      position = closing + 1;
      if (line[position] !== '"') break;
      cell += line[position++];
    }
    const end = line.indexOf(delimiter, position);
    const rest = line.slice(position, end < 0 ? undefined : end);
    if (isQuoted && rest.trim() !== '') return 'junk';
    cells.push(isQuoted ? cell : rest);
    if (end < 0) return { cells, lines: last - first + 1 };
    position = end + 1;
  }
}

/**
 * Takes the complete rows from the queue. A cell runs over lines only in a row of the table's width, so a slip in
 * quoting costs one line and not the rest of the file. No streaming library offers that at this speed: csv-parse,
 * asked for line numbers, reads 200,000 rows a second.
 */
export function takeDelimited(queue: LineQueue, delimiter: string, width?: number): Row[] {
  const { texts } = queue;
  const rows: Row[] = [];
  let index = 0;
  for (; index < texts.length; index++) {
    const text = texts[index] ?? '';
    const line = queue.line + index;
    const isMarked = isCommentLine(text);
    if (!text.includes('"')) {
      if (text.trim() !== '') rows.push({ line, cells: splitPlain(text, delimiter), isMarked });
      continue;
    }
    const split = splitQuoted(queue, index, delimiter, isMarked ? 1 : MAX_LINES_IN_RECORD);
    if (split === 'open' && !isMarked && queue.mayContinue(index)) break;
    if (typeof split === 'string' || (split.lines > 1 && split.cells.length !== (width ?? split.cells.length))) {
      rows.push({
        line,
        cells: [],
        isMarked,
        fault: 'A quoted cell is not closed, or has text after its closing quote.',
      });
    } else {
      rows.push({ line, cells: split.cells, isMarked });
      index += split.lines - 1;
    }
  }
  queue.drop(index);
  return rows;
}
