import { badInput } from '../../model/errors.js';

export interface CsvRow {
  /** Where the row starts. */
  readonly line: number;
  readonly cells: readonly string[];
  /** Why the line is no row. */
  readonly fault?: string;
}

const DELIMITERS = [',', ';', '\t', '|'];
const MAX_LINE_LENGTH = 32 * 1024 * 1024;
/** Past this, an open quote is taken for a slip, not for a very long cell. */
const MAX_LINES_IN_ROW = 1000;

function detectDelimiter(header: string): string {
  const unquoted = header.replace(/"[^"]*"/g, '');
  const count = (delimiter: string): number => unquoted.split(delimiter).length;
  return DELIMITERS.reduce((best, delimiter) => (count(delimiter) > count(best) ? delimiter : best));
}

type Split = { cells: string[]; lines: number } | 'open' | 'junk';

function splitQuoted(lines: readonly string[], first: number, delimiter: string): Split {
  const cells: string[] = [];
  let [last, line, position] = [first, lines[first] ?? '', 0];
  for (;;) {
    let opening = position;
    while (line[opening] === ' ') opening++;
    const isQuoted = line[opening] === '"';
    let cell = '';
    if (isQuoted) position = opening + 1;
    while (isQuoted) {
      const closing = line.indexOf('"', position);
      if (closing < 0) {
        if (++last >= Math.min(lines.length, first + MAX_LINES_IN_ROW)) return 'open';
        cell += `${line.slice(position)}\n`;
        [line, position] = [lines[last] ?? '', 0];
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
 * Splits CSV into rows that know their line. A slip in quoting costs one line and not the rest of the file, which
 * no streaming library offers at this speed: csv-parse, asked for line numbers, reads 200,000 rows a second.
 */
export class CsvSplitter {
  /** The first line that has not been given out in a row. */
  line = 1;
  #lines: string[] = [];
  #partial = '';
  #endedInReturn = false;
  #delimiter: string | undefined;
  #width: number | undefined;

  push(chunk: string): CsvRow[] {
    if (chunk === '') return [];
    const text = this.#endedInReturn && chunk.startsWith('\n') ? chunk.slice(1) : chunk;
    this.#endedInReturn = chunk.endsWith('\r');
    const lines = text.split(text.includes('\r') ? /\r\n?|\n/ : '\n');
    lines[0] = this.#partial + lines[0];
    this.#partial = lines.pop() ?? '';
    if (this.#partial.length > MAX_LINE_LENGTH)
      throw badInput(`The line is longer than ${MAX_LINE_LENGTH} characters.`);
    this.#lines = this.#lines.concat(lines);
    return this.#rows(false);
  }

  end(): CsvRow[] {
    this.#lines.push(this.#partial);
    return this.#rows(true);
  }

  #rows(isLast: boolean): CsvRow[] {
    const lines = this.#lines;
    const rows: CsvRow[] = [];
    let index = 0;
    for (; index < lines.length; index++) {
      const [text, line] = [lines[index] ?? '', this.line + index];
      if (text.trim() === '') continue;
      this.#delimiter ??= detectDelimiter(text);
      const split = text.includes('"')
        ? splitQuoted(lines, index, this.#delimiter)
        : { cells: text.split(this.#delimiter), lines: 1 };
      if (split === 'open' && !isLast && lines.length < index + MAX_LINES_IN_ROW) break;
      if (typeof split !== 'string') this.#width ??= split.cells.length;
      if (typeof split === 'string' || (split.lines > 1 && split.cells.length !== this.#width)) {
        rows.push({ line, cells: [], fault: 'A quoted cell is not closed, or has text after its closing quote.' });
      } else {
        rows.push({ line, cells: split.cells });
        index += split.lines - 1;
      }
    }
    this.line += index;
    this.#lines = lines.slice(index);
    return rows;
  }
}
