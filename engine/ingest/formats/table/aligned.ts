import { mapPaced } from '../../../model/pacing/paced-lists.js';
import type { LineQueue } from '../../input/lines.js';
import { MAX_CELLS } from '../../input/lines.js';
import { isCommentLine } from './delimited.js';
import type { Row } from './rows.js';
import { rowOf } from './rows.js';

interface Span {
  start: number;
  end: number;
}

const WORD = /"[^"]*"|\S+/g;
const DATE = /^\d{1,4}[-/.]\w{1,3}[-/.]\d{1,4}$/;
const CLOCK = /^\d{1,2}:\d\d/;

const unquoted = (text: string): string => text.replace(/^"([^"]*)"$/, '$1');
/** The mark of a commented header is no column. */
const unmarked = (text: string): string => text.replace(/^(?:#+|\/\/)/, (mark) => ' '.repeat(mark.length));

interface WordRule {
  /** Whether a date and the time after it are one word. */
  readonly joinsClock: boolean;
}

/** Finds where the words of a line are. */
function wordsOf(text: string, { joinsClock }: WordRule): Span[] {
  const spans: Span[] = [];
  let previous = '';
  for (const { 0: word, index } of text.matchAll(WORD)) {
    const last = spans.at(-1);
    const follows = CLOCK.test(previous)
      ? /^(?:[AP]M|UTC|GMT)$/i.test(word)
      : joinsClock && DATE.test(previous) && CLOCK.test(word);
    if (last && follows) last.end = index + word.length;
    else spans.push({ start: index, end: index + word.length });
    previous = word;
    if (spans.length > MAX_CELLS) break;
  }
  return spans;
}

/** Splits a line at its spaces. A quoted text is one word. */
export function splitWords(text: string, rule: WordRule = { joinsClock: false }): string[] {
  return wordsOf(text, rule).map(({ start, end }) => unquoted(text.slice(start, end)));
}

function merged(spans: readonly Span[]): Span[] {
  const columns: Span[] = [];
  for (const { start, end } of spans.toSorted((a, b) => a.start - b.start)) {
    const last = columns.at(-1);
    if (last && start <= last.end) last.end = Math.max(last.end, end);
    else columns.push({ start, end });
  }
  return columns;
}

/** Joins columns that are only one space apart, which may be the words of one cell. */
const widened = (spans: readonly Span[]): Span[] =>
  merged(spans.map(({ start, end }) => ({ start, end: end + 1 }))).map(({ start, end }) => ({ start, end: end - 1 }));

/** One way to read an aligned table. */
interface Fit {
  readonly names: readonly string[];
  readonly rule: WordRule;
  /** Undefined if the sample does not line up under the names. */
  readonly columns: readonly Span[] | undefined;
  /** How many lines of the sample have a word for each name. */
  readonly fitting: number;
}

const SPANS_MERGED_AT_ONCE = 20_000;

interface Survey {
  readonly rule: WordRule;
  /** Where any line has a word. */
  readonly used: Span[];
  /** How many words each line has. */
  readonly counts: number[];
}

async function surveyed(sample: readonly string[], rule: WordRule): Promise<Survey> {
  let used: Span[] = [];
  const unmerged: Span[] = [];
  const counts = await mapPaced(sample, (text) => {
    const words = wordsOf(text, rule);
    for (const word of words) unmerged.push(word);
    if (unmerged.length > SPANS_MERGED_AT_ONCE) used = merged(used.concat(unmerged.splice(0)));
    return words.length;
  });
  return { rule, used: merged(used.concat(unmerged)), counts };
}

/** Cuts lines whose cells are separated by spaces. Where the columns line up, a cell may be empty or hold spaces. */
export class AlignedColumns {
  readonly names: readonly string[];
  readonly #rule: WordRule;
  readonly #columns: readonly Span[] | undefined;

  private constructor({ names, rule, columns }: Fit) {
    this.names = names;
    this.#rule = rule;
    this.#columns = columns;
  }

  /** `header` is its line, or the names where there is none. */
  static async fittedTo(header: string | readonly string[], sample: readonly string[]): Promise<AlignedColumns> {
    const line = typeof header === 'string' ? unmarked(header) : '';
    const widelySpaced = line.trim().split(/\s{2,}|\t/, MAX_CELLS);
    const namings = typeof header === 'string' ? [splitWords(line), widelySpaced.map(unquoted)] : [header];
    const surveys = [await surveyed(sample, { joinsClock: false }), await surveyed(sample, { joinsClock: true })];
    const ways = namings.flatMap((names) => surveys.map((survey) => ({ names, ...survey })));
    const fits = await mapPaced(ways, ({ names, rule, used, counts }): Fit => {
      const withHeader = merged([...used, ...wordsOf(line, { joinsClock: false })]);
      const holdsName = ({ start, end }: Span, column: number): boolean =>
        unquoted(line.slice(start, end).trim()) === names[column];
      const columns =
        [withHeader, widened(withHeader)].find((spans) => spans.length === names.length && spans.every(holdsName)) ??
        [used, widened(used)].find((spans) => spans.length === names.length);
      return { names, rule, columns, fitting: counts.filter((count) => count === names.length).length };
    });
    return new AlignedColumns(
      fits.find(({ columns }) => columns) ?? fits.reduce((a, b) => (b.fitting > a.fitting ? b : a)),
    );
  }

  split(text: string): string[] {
    const columns = this.#columns;
    const words = wordsOf(text, this.#rule);
    if (!columns || words.length > MAX_CELLS) return splitWords(text, this.#rule);
    const cells: (Span | undefined)[] = this.names.map(() => undefined);
    let column = 0;
    for (const { start, end } of words) {
      while ((columns[column]?.end ?? start + 1) <= start) column++;
      const isInside = (columns[column]?.start ?? end) < end && end <= (columns[column + 1]?.start ?? end);
      // A line that is out of step is right if it has a word for each column, and is refused if not.
      if (!isInside) return splitWords(text, this.#rule);
      cells[column] = { start: cells[column]?.start ?? start, end };
    }
    if (words.length === cells.length && cells.includes(undefined) && !this.#keepsGaps(cells))
      return splitWords(text, this.#rule);
    return cells.map((span) => (span ? unquoted(text.slice(span.start, span.end)) : ''));
  }

  /** Whether each cell starts or ends where its column does, as in a line that is in step. */
  #keepsGaps(cells: readonly (Span | undefined)[]): boolean {
    return cells.every(
      (span, index) =>
        !span || span.start === this.#columns?.[index]?.start || span.end === this.#columns?.[index]?.end,
    );
  }
}

/** Takes all lines from the queue, and cuts them into rows with `split`. */
export async function takeAligned(queue: LineQueue, split: (text: string) => string[]): Promise<Row[]> {
  const rows = await mapPaced(queue.texts, (text, index) => {
    if (text.trim() === '') return undefined;
    const isMarked = isCommentLine(text);
    return rowOf(queue.line + index, split(isMarked ? unmarked(text) : text), isMarked);
  });
  queue.drop(queue.texts.length);
  return rows.filter((row) => row !== undefined);
}
