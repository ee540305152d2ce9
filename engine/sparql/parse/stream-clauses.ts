import { itemAt } from '../../model/collections.js';
import { badInput, isBadInput, lineAndColumnAt, quote } from '../../model/errors.js';
import { OBSERVATIONS_STREAM } from '../../model/rdf/streams.js';
import type { Term } from '../../model/rdf/term.js';
import { DAY, EARLIEST_TIME, HOUR, LATEST_TIME, MINUTE } from '../../model/time/time.js';
import { masked } from './mask.js';
import { parseRequest } from './parse.js';

export type StreamOperator = 'RSTREAM' | 'ISTREAM' | 'DSTREAM';

/** One `FROM STREAM` clause. Lengths are in milliseconds: it holds `NOW - start < time <= NOW - end`. */
export interface WindowClause {
  readonly stream: Term;
  /** What GRAPH calls it: the stream's name, unless AS gives another. */
  readonly name: Term;
  readonly isNamed: boolean;
  readonly start: number;
  readonly end: number;
  readonly step: number;
}

export interface StreamQuery {
  readonly operator: StreamOperator;
  readonly windows: readonly WindowClause[];
  /** The stream clauses with full IRIs, and their windows as they were written. */
  readonly clauses: readonly string[];
  /** The query with spaces in place of all that is not SPARQL, so that offsets in it stay true. */
  readonly standard: string;
}

const KEYWORD = String.raw`(?<![\w?$:.-])`;
const NAME = String.raw`<_*>|[^\s\[{]*:[^\s\[{]*`;
const CLAUSE = new RegExp(
  String.raw`${KEYWORD}FROM\s+(NAMED\s+)?STREAM(?![\w:-])\s*(${NAME})?\s*(?:\[([^\][]*)\](?:\s*AS\s+(${NAME}))?)?`,
  'dgi',
);
const FORM = new RegExp(
  String.raw`${KEYWORD}(?:SELECT|CONSTRUCT|ASK|DESCRIBE)(?![\w:-])(?:(?:\s+(?:DISTINCT|REDUCED))?\s+([RID]STREAM)\b)?`,
  'di',
);
const REGISTRATION = new RegExp(String.raw`${KEYWORD}REGISTER\s+(?:QUERY|STREAM)\s+\S+\s+AS\b`, 'di');

const LENGTH = String.raw`(\d+(?:\.\d+)?(?: ?(?!TO|STEP|SLIDE|TUMBLING)[A-Z]+)?)`;
const WINDOW = new RegExp(
  `^(?:RANGE ${LENGTH}|(?:FROM )?NOW(?: ?- ?${LENGTH})?(?: TO NOW(?: ?- ?${LENGTH})?)?)(?: TUMBLING| (?:STEP|SLIDE)(?: ${LENGTH})?)?$`,
);
const UNITS: readonly (readonly [RegExp, number])[] = [
  [/^(MS|MILLISECONDS?)$/, 1],
  [/^(S|SECS?|SECONDS?)$/, 1000],
  [/^(M|MINS?|MINUTES?)$/, MINUTE],
  [/^(H|HOURS?)$/, HOUR],
  [/^(D|DAYS?)$/, DAY],
  [/^(W|WEEKS?)$/, 7 * DAY],
];
const NO_STREAM = "STREAM must be followed by the stream's IRI.";
const EXAMPLE = '[FROM NOW - 10 MINUTES TO NOW STEP 1 MINUTE]';

type Span = readonly [start: number, end: number];

/** Puts spaces in place of the spans, and keeps the lines. */
function erased(text: string, spans: readonly Span[]): string {
  let kept = '';
  for (const [start, end] of spans.toSorted((a, b) => a[0] - b[0])) {
    kept += text.slice(kept.length, start);
    kept += text.slice(kept.length, end).replace(/[^\n]+/g, (run) => ' '.repeat(run.length));
  }
  return kept + text.slice(kept.length);
}

/** A stream's name or alias as it was written, and where its clause starts. */
interface WrittenName {
  readonly name: string;
  readonly clause: number;
}

/** Finding a clause's line takes a pass over the text, so only the one that fails pays for it. */
function inClause(text: string, clause: number, error: unknown): unknown {
  return isBadInput(error)
    ? badInput(`The stream clause at ${lineAndColumnAt(text, clause)}: ${error.message}`)
    : error;
}

/** Reads all the names in one parse, because each parse reads the prologue. If that fails, halving finds the cause. */
function resolveNames(text: string, prologue: string, names: readonly WrittenName[]): Term[] {
  if (names.length === 0) return [];
  try {
    const request = parseRequest(`${prologue} DESCRIBE ${names.map(({ name }) => name).join('\n')}`, undefined);
    if ('query' in request && request.query.described.length === names.length) return request.query.described;
    throw badInput(NO_STREAM);
  } catch (error) {
    if (names.length === 1 || !isBadInput(error)) throw inClause(text, itemAt(names, 0).clause, error);
    const half = Math.floor(names.length / 2);
    return [names.slice(0, half), names.slice(half)].flatMap((some) => resolveNames(text, prologue, some));
  }
}

function readLength(text: string): number {
  const amount = Number.parseFloat(text);
  const unit = text.replace(/^[\d. ]+/, '');
  if (amount === 0) return 0;
  const size = UNITS.find(([spelling]) => spelling.test(unit))?.[1];
  if (!size) throw badInput(`${quote(text)} needs one of the units MS, SECONDS, MINUTES, HOURS, DAYS or WEEKS.`);
  const length = Math.round(amount * size);
  if (Math.abs(length - amount * size) > 1e-3 || length > LATEST_TIME - EARLIEST_TIME)
    throw badInput(`${quote(text)} is not a whole number of milliseconds under 10,000 years.`);
  return length;
}

function readWindow(written: string | undefined): Pick<WindowClause, 'start' | 'end' | 'step'> {
  if (written === undefined) throw badInput(`A stream needs a window, such as ${EXAMPLE}.`);
  const text = written.toUpperCase().replaceAll('−', '-').replace(/\s+/g, ' ').trim();
  if (/^(TRIPLES|ROWS)\b/.test(text)) throw badInput('A window goes by time, and not by a number of triples.');
  const [matched, range, from = range ?? '0', to = '0', every] = WINDOW.exec(text) ?? [];
  if (!matched) throw badInput(`${quote(`[${written}]`)} is not a window. Write it like ${EXAMPLE}.`);
  const start = readLength(from);
  const end = readLength(to);
  if (start < end) throw badInput('The window ends before it starts. Write the earlier time first.');
  if (start === end) throw badInput('The window ends where it starts, and so holds no time.');
  const step = every === undefined ? start - end : readLength(every);
  if (step === 0) throw badInput('The step is zero. It must be at least a millisecond.');
  return { start, end, step };
}

/** Whether the query has a FROM STREAM clause outside its strings and comments. */
export function hasStreamClause(text: string): boolean {
  return /stream/i.test(text) && masked(text).search(CLAUSE) >= 0;
}

/** Takes what SPARQLStream and C-SPARQL add to SPARQL out of a query. */
export function readStreamQuery(text: string): StreamQuery {
  const mask = masked(text);
  const registration = REGISTRATION.exec(mask);
  const form = FORM.exec(mask);
  const clauses = [...mask.matchAll(CLAUSE)];
  if (!form || clauses.length === 0)
    throw badInput(`A continuous query needs a clause such as FROM STREAM <${OBSERVATIONS_STREAM}> ${EXAMPLE}.`);
  const additions = [registration?.indices?.[0], form.indices?.[1], ...clauses.map(({ indices }) => indices?.[0])];
  const standard = erased(
    text,
    additions.filter((span) => span !== undefined),
  );
  const names = clauses.flatMap(({ index, indices }) =>
    [indices?.[2], indices?.[4]].flatMap((span) => (span ? { name: text.slice(...span), clause: index } : [])),
  );
  const iris = resolveNames(text, standard.slice(0, form.index), names);
  const iriByName = new Map(names.map(({ name }, index) => [name, iris[index]]));
  const resolve = (span: Span | undefined): Term | undefined => span && iriByName.get(text.slice(...span));
  const windows = clauses.map((clause): WindowClause => {
    try {
      const stream = resolve(clause.indices?.[2]);
      const alias = resolve(clause.indices?.[4]);
      if (stream === undefined) throw badInput(NO_STREAM);
      const isNamed = clause[1] !== undefined || alias !== undefined;
      return { stream, name: alias ?? stream, isNamed, ...readWindow(clause[3]) };
    } catch (error) {
      throw inClause(text, clause.index, error);
    }
  });
  const written = windows.map(({ stream, name }, index) => {
    const [, named, , window = ''] = itemAt(clauses, index);
    return `FROM ${named ? 'NAMED ' : ''}STREAM <${stream}> [${window.replace(/\s+/g, ' ').trim()}]${name === stream ? '' : ` AS <${name}>`}`;
  });
  return { clauses: written, operator: (form[1]?.toUpperCase() ?? 'RSTREAM') as StreamOperator, windows, standard };
}
