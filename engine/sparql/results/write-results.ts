import { getOrCreate, memoised } from '../../model/collections.js';
import { csvText } from '../../model/csv.js';
import { isPauseDue, pause } from '../../model/pacing/pacing.js';
import { annotationOf, datatypeOf, isBlank, isLiteral, type Term, textOf } from '../../model/rdf/term.js';
import { termToShortText } from '../../model/rdf/term-text.js';
import { xsd } from '../../model/rdf/vocabulary.js';
import type { Node, Row } from '../parse/tree.js';
import { isHidden } from '../parse/tree.js';

interface ResultsWriter {
  boolean(value: boolean): string;
  start(names: readonly string[]): string;
  rows(rows: readonly Row[], names: readonly string[]): string;
  readonly between?: string;
  readonly end?: string;
}

const eachRow =
  (write: (row: Row, names: readonly string[]) => string): ResultsWriter['rows'] =>
  (rows, names) =>
    rows.map((row) => write(row, names)).join('');

const plainText = (term: Term): string => (isLiteral(term) ? textOf(term) : isBlank(term) ? term.slice(2) : term);
const kindOf = (term: Term): JsonTerm['type'] => (isLiteral(term) ? 'literal' : isBlank(term) ? 'bnode' : 'uri');

function attributesOf(term: Term): Record<string, string> {
  const datatype = datatypeOf(term);
  if (!isLiteral(term) || datatype === xsd.string) return {};
  if (datatype !== undefined) return { datatype };
  const [language = '', direction] = annotationOf(term).slice(1).split('--');
  return { 'xml:lang': language, ...(direction && { 'its:dir': direction }) };
}

function bound(row: Row, names: readonly string[]): [string, Term][] {
  return names
    .map((name, column) => [name, row[column]])
    .filter((pair): pair is [string, Term] => pair[1] !== undefined);
}

const jsonAttributes = memoised((annotation: string) =>
  Object.entries(attributesOf(`""${annotation}`))
    .map(([name, value]) => `,"${name}":${JSON.stringify(value)}`)
    .join(''),
);

const NEEDS_ESCAPE = /[^ !#-[\]-~]/;

/** One flat text. Texts that are added make trees, which are slow to send. */
function jsonMember(name: string, term: Term): string {
  const end = isLiteral(term) ? term.lastIndexOf('"') : -1;
  const text = end < 0 ? plainText(term) : term.slice(1, end);
  const value = NEEDS_ESCAPE.test(text) ? JSON.stringify(text).slice(1, -1) : text;
  return [
    '"',
    name,
    '":{"type":"',
    kindOf(term),
    '","value":"',
    value,
    '"',
    end < 0 ? '' : jsonAttributes(term.slice(end + 1)),
    '}',
  ].join('');
}

const MAX_KNOWN_MEMBERS = 10_000;
const MAX_KNOWN_LENGTH = 500;
const membersOfAnswers = new WeakMap<readonly string[], Map<Term, string>[]>();

/** Most columns repeat few terms. */
function jsonRows(rows: readonly Row[], names: readonly string[]): string {
  const written = getOrCreate(membersOfAnswers, names, () => names.map(() => new Map<Term, string>()));
  for (const known of written) if (known.size > MAX_KNOWN_MEMBERS) known.clear();
  const parts: string[] = [];
  for (const row of rows) {
    let before = parts.length === 0 ? '{' : '},{';
    for (let column = 0; column < names.length; column++) {
      const term = row[column];
      if (term === undefined) continue;
      const known = written[column] as Map<Term, string>;
      const name = names[column] as string;
      if (term.length > MAX_KNOWN_LENGTH) parts.push(before, jsonMember(name, term));
      else parts.push(before, known.get(term) ?? getOrCreate(known, term, () => jsonMember(name, term)));
      before = ',';
    }
    if (before !== ',') parts.push(before);
  }
  parts.push('}');
  return parts.join('');
}

export interface JsonTerm {
  readonly type: 'uri' | 'bnode' | 'literal';
  readonly value: string;
  readonly datatype?: string;
  readonly 'xml:lang'?: string;
}

/** One solution as in SPARQL JSON results, without the variables that stand for blank nodes. */
export function jsonSolution(variables: readonly Node[], row: Row): Record<string, JsonTerm> {
  const shown = bound(row, variables).filter(([variable]) => !isHidden(variable));
  return Object.fromEntries(
    shown.map(([variable, term]) => [
      variable.slice(1),
      { type: kindOf(term), value: plainText(term), ...attributesOf(term) },
    ]),
  );
}

const JSON_RESULTS: ResultsWriter = {
  boolean: (value) => `{"head":{},"boolean":${value}}`,
  start: (names) => `{"head":{"vars":${JSON.stringify(names)}},"results":{"bindings":[`,
  rows: jsonRows,
  between: ',',
  end: ']}}',
};

const escapeXml = (text: string): string => text.replace(/[<>&"\r]/g, (character) => `&#${character.charCodeAt(0)};`);
const XML_START =
  '<?xml version="1.0"?><sparql xmlns="http://www.w3.org/2005/sparql-results#" xmlns:its="http://www.w3.org/2005/11/its">';

function xmlTerm(term: Term): string {
  const attributes = Object.entries(attributesOf(term)).map(([name, value]) => ` ${name}="${escapeXml(value)}"`);
  return `<${kindOf(term)}${attributes.join('')}>${escapeXml(plainText(term))}</${kindOf(term)}>`;
}

const XML_RESULTS: ResultsWriter = {
  boolean: (value) => `${XML_START}<head/><boolean>${value}</boolean></sparql>`,
  start: (names) => `${XML_START}<head>${names.map((name) => `<variable name="${name}"/>`).join('')}</head><results>`,
  rows: eachRow(
    (row, names) =>
      `<result>${bound(row, names)
        .map(([name, term]) => `<binding name="${name}">${xmlTerm(term)}</binding>`)
        .join('')}</result>`,
  ),
  end: '</results></sparql>',
};

const csvCell = (term: Term | undefined): string =>
  csvText(term === undefined ? '' : isLiteral(term) ? textOf(term) : term);

const CSV_RESULTS: ResultsWriter = {
  boolean: (value) => `${value}\r\n`,
  start: (names) => `${names.join(',')}\r\n`,
  rows: eachRow((row) => `${row.map(csvCell).join(',')}\r\n`),
};

const TSV_RESULTS: ResultsWriter = {
  boolean: (value) => `${value}\n`,
  start: (names) => `${names.map((name) => `?${name}`).join('\t')}\n`,
  rows: eachRow((row) => `${row.map((term) => (term === undefined ? '' : termToShortText(term))).join('\t')}\n`),
};

/** By media type, the default first. */
export const RESULTS_WRITERS: ReadonlyMap<string, ResultsWriter> = new Map([
  ['application/sparql-results+json', JSON_RESULTS],
  ['application/sparql-results+xml', XML_RESULTS],
  ['text/csv', CSV_RESULTS],
  ['text/tab-separated-values', TSV_RESULTS],
  ['application/json', JSON_RESULTS],
  ['application/xml', XML_RESULTS],
]);

export const GRAPH_MEDIA_TYPES: readonly string[] = [
  'text/turtle',
  'application/n-triples',
  'application/rdf+xml',
  'application/ld+json',
  'application/n-quads',
  'application/trig',
];

/** A much longer text would get memory of its own from the system, which costs more than writing it. */
const ROWS_IN_PIECE = 256;
const CHARACTERS_IN_PIECE = 256 * 1024;

/** Where the piece that begins at `start` ends. Long terms make it shorter. */
function endOfPiece(rows: readonly Row[], start: number): number {
  const last = Math.min(start + ROWS_IN_PIECE, rows.length);
  let end = start;
  for (let characters = 0; end < last && characters < CHARACTERS_IN_PIECE; end++)
    for (const term of rows[end] as Row) characters += term?.length ?? 0;
  return end;
}

/** Each piece is encoded on its own, so none ends in the middle of a character. */
export async function* inPieces(text: string): AsyncGenerator<string> {
  for (let start = 0; start < text.length; ) {
    let end = start + CHARACTERS_IN_PIECE;
    if ((text.codePointAt(end - 1) ?? 0) > 0xffff) end++;
    yield text.slice(start, end);
    start = end;
    if (isPauseDue()) await pause();
  }
}

/** Holds the head back until the first rows are there, so that an early failure can still be a proper error. */
export async function* writeRows(
  writer: ResultsWriter,
  names: readonly string[],
  chunks: AsyncIterable<Row[]> | Iterable<Row[]>,
): AsyncGenerator<string> {
  let head: string | undefined = writer.start(names);
  for await (const rows of chunks) {
    for (let start = 0; start < rows.length; ) {
      const end = endOfPiece(rows, start);
      yield (head ?? writer.between ?? '') + writer.rows(rows.slice(start, end), names);
      head = undefined;
      start = end;
      // A client that reads as fast as this writes would never make it wait.
      if (isPauseDue()) await pause();
    }
  }
  yield (head ?? '') + (writer.end ?? '');
}
