import { csvText } from '../../../model/csv.js';
import { annotationOf, datatypeOf, isBlank, isLiteral, type Term, textOf } from '../../../model/term.js';
import { termToShortText } from '../../../model/term-text.js';
import { xsd } from '../../../model/vocabulary.js';
import type { Node, Row } from '../parse/tree.js';
import { isHidden } from '../parse/tree.js';

interface ResultsWriter {
  boolean(value: boolean): string;
  start(names: readonly string[]): string;
  row(row: Row, names: readonly string[]): string;
  readonly between?: string;
  readonly end?: string;
}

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

function jsonTerm(term: Term): string {
  let json = `{"type":"${kindOf(term)}","value":${JSON.stringify(plainText(term))}`;
  if (isLiteral(term))
    for (const [name, value] of Object.entries(attributesOf(term))) json += `,"${name}":${JSON.stringify(value)}`;
  return `${json}}`;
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
  row: (row, names) => `{${bound(row, names).map(([name, term]) => `"${name}":${jsonTerm(term)}`)}}`,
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
  row: (row, names) =>
    `<result>${bound(row, names)
      .map(([name, term]) => `<binding name="${name}">${xmlTerm(term)}</binding>`)
      .join('')}</result>`,
  end: '</results></sparql>',
};

const csvCell = (term: Term | undefined): string =>
  csvText(term === undefined ? '' : isLiteral(term) ? textOf(term) : term);

const CSV_RESULTS: ResultsWriter = {
  boolean: (value) => `${value}\r\n`,
  start: (names) => `${names.join(',')}\r\n`,
  row: (row) => `${row.map(csvCell).join(',')}\r\n`,
};

const TSV_RESULTS: ResultsWriter = {
  boolean: (value) => `${value}\n`,
  start: (names) => `${names.map((name) => `?${name}`).join('\t')}\n`,
  row: (row) => `${row.map((term) => (term === undefined ? '' : termToShortText(term))).join('\t')}\n`,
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

/** Holds the head back until the first rows are there, so that an early failure can still be a proper error. */
export async function* writeRows(
  writer: ResultsWriter,
  names: readonly string[],
  chunks: AsyncIterable<Row[]> | Iterable<Row[]>,
): AsyncGenerator<string> {
  let head: string | undefined = writer.start(names);
  for await (const rows of chunks) {
    if (rows.length === 0) continue;
    yield (head ?? writer.between ?? '') + rows.map((row) => writer.row(row, names)).join(writer.between ?? '');
    head = undefined;
  }
  yield (head ?? '') + (writer.end ?? '');
}
