import { LineQueue } from '../formats/lines.js';
import { splitWords, takeAligned } from './aligned.js';
import { takeDelimited } from './delimited.js';
import { commonest, isEmpty } from './rows.js';
import { isNumberOrTime } from './written-times.js';

/** Of two that fit as well, the earlier is meant: a comma also turns up in numbers and in prose. */
const DELIMITERS = ['\t', ';', '|', ','];
const JUDGED_ROWS = 100;

export interface Dialect {
  /** A space stands for aligned columns. */
  readonly delimiter: string;
  /** How many cells most rows have. */
  readonly width: number;
}

function judge(lines: readonly string[], delimiter: string): Dialect & { share: number; score: number } {
  const queue = LineQueue.of(lines);
  const all = delimiter === ' ' ? takeAligned(queue, splitWords) : takeDelimited(queue, delimiter);
  // The last rows are the likeliest to be data.
  const rows = all.filter(({ isMarked }) => !isMarked).slice(-JUDGED_ROWS);
  const { value: width, count } = commonest(rows.map(({ cells }) => cells.length).filter((length) => length > 1));
  const cells = rows.flatMap((row) => (row.cells.length === width ? row.cells : [])).filter((cell) => !isEmpty(cell));
  const share = count / rows.length || 0;
  return {
    delimiter,
    width: width || 1,
    share,
    score: share * (1 + (cells.filter(isNumberOrTime).length / cells.length || 0)),
  };
}

/** Takes the delimiter that gives the most rows of one width, and the most cells that are numbers or times. */
export function detectDialect(lines: readonly string[], given: string | undefined): Dialect {
  if (given !== undefined) return judge(lines, given);
  const present = DELIMITERS.filter((delimiter) => lines.some((line) => line.includes(delimiter)));
  const best = (present.length > 0 ? present : [','])
    .map((one) => judge(lines, one))
    .reduce((a, b) => (b.score > a.score ? b : a));
  const hasOnlyDecimalCommas =
    best.delimiter === ',' && !lines.slice(-JUDGED_ROWS).some((line) => /(?<!\d),|,(?!\d+(?:\s|$))/.test(line));
  if (best.share >= 0.5 && !hasOnlyDecimalCommas) return best;
  const aligned = judge(lines, ' ');
  return aligned.score > best.score ? aligned : best;
}
