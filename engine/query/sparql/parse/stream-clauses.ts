import { itemAt } from '../../../model/collections.js';
import { at, badInput, placeInText, quote } from '../../../model/errors.js';
import { OBSERVATIONS_STREAM } from '../../../model/streams.js';
import type { Term } from '../../../model/term.js';
import { DAY, EARLIEST_TIME, HOUR, LATEST_TIME, MINUTE } from '../../../model/time.js';
import { IRI_PATTERN, STRING_PATTERN } from '../plan/query-shape.js';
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
  /** The query with spaces in place of all that is not SPARQL, so that places in it stay true. */
  readonly standard: string;
}

const OPAQUE = new RegExp(`${STRING_PATTERN}|${IRI_PATTERN}|#.*`, 'g');
const KEYWORD = String.raw`(?<![\w?$:.-])`;
const NAME = String.raw`<_*>|[^\s\[{]*:[^\s\[{]*`;
const CLAUSE = new RegExp(
  String.raw`${KEYWORD}FROM\s+(NAMED\s+)?STREAM(?![\w:-])\s*(${NAME})?\s*(?:\[([^\]]*)\](?:\s*AS\s+(${NAME}))?)?`,
  'dgi',
);
const FORM = new RegExp(
  String.raw`${KEYWORD}(?:SELECT|CONSTRUCT|ASK|DESCRIBE)(?![\w:-])(?:(?:\s+(?:DISTINCT|REDUCED))?\s+([RID]STREAM)\b)?`,
  'di',
);
const REGISTRATION = new RegExp(String.raw`${KEYWORD}REGISTER\s+(?:QUERY|STREAM)\s+\S+\s+AS\b`, 'i');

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
const EXAMPLE = '[FROM NOW - 10 MINUTES TO NOW STEP 1 MINUTE]';

/** Hides strings, comments and the insides of IRIs, and keeps every place. */
function masked(text: string): string {
  return text.replace(OPAQUE, (token) =>
    token.startsWith('<') ? `<${'_'.repeat(token.length - 2)}>` : ' '.repeat(token.length),
  );
}

function readLength(text: string): number {
  const [amount, unit] = [Number.parseFloat(text), text.replace(/^[\d. ]+/, '')];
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
  const [start, end] = [readLength(from), readLength(to)];
  if (start < end) throw badInput('The window ends before it starts. Write the earlier time first.');
  if (start === end) throw badInput('The window ends where it starts, and so holds no time.');
  const step = every === undefined ? start - end : readLength(every);
  if (step === 0) throw badInput('The step is zero. It must be at least a millisecond.');
  return { start, end, step };
}

export function hasStreamClause(text: string): boolean {
  return /stream/i.test(text) && masked(text).search(CLAUSE) >= 0;
}

/** Takes what SPARQLStream and C-SPARQL add to SPARQL out of a query. */
export function readStreamQuery(text: string): StreamQuery {
  const mask = masked(text);
  let standard = text;
  const erase = (from: number, to: number): void => {
    standard = standard.slice(0, from) + standard.slice(from, to).replace(/[^\n]/g, ' ') + standard.slice(to);
  };
  const [registration, form] = [REGISTRATION.exec(mask), FORM.exec(mask)];
  if (registration) erase(registration.index, registration.index + registration[0].length);
  if (form?.indices?.[1]) erase(...form.indices[1]);
  const clauses = [...mask.matchAll(CLAUSE)];
  if (!form || clauses.length === 0)
    throw badInput(`A continuous query needs a clause such as FROM STREAM <${OBSERVATIONS_STREAM}> ${EXAMPLE}.`);
  const prologue = standard.slice(0, form.index);
  const resolve = (place: [number, number] | undefined): Term | undefined => {
    const request = place && parseRequest(`${prologue} DESCRIBE ${text.slice(...place)}`, undefined);
    return request && 'query' in request ? request.query.described[0] : undefined;
  };
  const windows = clauses.map((clause) =>
    at(`The stream clause at ${placeInText(text, clause.index)}`, (): WindowClause => {
      erase(clause.index, clause.index + clause[0].length);
      const [stream, alias] = [resolve(clause.indices?.[2]), resolve(clause.indices?.[4])];
      if (stream === undefined) throw badInput("STREAM must be followed by the stream's IRI.");
      const isNamed = clause[1] !== undefined || alias !== undefined;
      return { stream, name: alias ?? stream, isNamed, ...readWindow(clause[3]) };
    }),
  );
  const written = windows.map(({ stream, name }, index) => {
    const [, named, , window = ''] = itemAt(clauses, index);
    return `FROM ${named ? 'NAMED ' : ''}STREAM <${stream}> [${window.replace(/\s+/g, ' ').trim()}]${name === stream ? '' : ` AS <${name}>`}`;
  });
  return { clauses: written, operator: (form[1]?.toUpperCase() ?? 'RSTREAM') as StreamOperator, windows, standard };
}
