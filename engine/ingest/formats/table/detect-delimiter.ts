import { isPauseDue, pause } from '../../../model/pacing/pacing.js';
import { LineQueue, MAX_CELLS } from '../../input/lines.js';
import { splitWords, takeAligned } from './aligned.js';
import { takeDelimited } from './delimited.js';
import { commonest, isEmpty, JUDGED_COLUMNS, type Row, TOO_MANY_CELLS } from './rows.js';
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

type Verdict = Dialect & { share: number; score: number };

const widthOf = ({ cells, fault }: Row): number => (fault === TOO_MANY_CELLS ? MAX_CELLS + 1 : cells.length);

async function judge(lines: readonly string[], delimiter: string): Promise<Verdict> {
  const queue = LineQueue.of(lines);
  const all = delimiter === ' ' ? await takeAligned(queue, splitWords) : takeDelimited(queue, delimiter);
  // The last rows are the likeliest to be data.
  const rows = all.filter(({ isMarked }) => !isMarked).slice(-JUDGED_ROWS);
  const { value: width, count } = commonest(rows.map(widthOf).filter((length) => length > 1));
  let filled = 0;
  let typed = 0;
  for (const row of rows.filter(({ cells }) => cells.length === width)) {
    if (isPauseDue()) await pause();
    const cells = row.cells.slice(0, JUDGED_COLUMNS).filter((cell) => !isEmpty(cell));
    filled += cells.length;
    typed += cells.filter(isNumberOrTime).length;
  }
  const share = count / rows.length || 0;
  return { delimiter, width: width || 1, share, score: share * (1 + (typed / filled || 0)) };
}

/** Takes the delimiter that gives the most rows of one width, and the most cells that are numbers or times. */
export async function detectDialect(lines: readonly string[], given: string | undefined): Promise<Dialect> {
  if (given !== undefined) return judge(lines, given);
  const present = DELIMITERS.filter((delimiter) => lines.some((line) => line.includes(delimiter)));
  const verdicts: Verdict[] = [];
  for (const delimiter of present.length > 0 ? present : [',']) verdicts.push(await judge(lines, delimiter));
  const best = verdicts.reduce((a, b) => (b.score > a.score ? b : a));
  const hasOnlyDecimalCommas =
    best.delimiter === ',' && !lines.slice(-JUDGED_ROWS).some((line) => /(?<!\d),|,(?!\d+(?:\s|$))/.test(line));
  if (best.share >= 0.5 && !hasOnlyDecimalCommas) return best;
  const aligned = await judge(lines, ' ');
  return aligned.score > best.score ? aligned : best;
}
