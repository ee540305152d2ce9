import { annotationOf, datatypeOf, isBlank, isLiteral, literal, type Quad, type Term, textOf } from './term.js';
import { xsd } from './vocabulary.js';

const ESCAPES: Readonly<Record<string, string>> = { '"': '\\"', '\\': '\\\\', '\n': '\\n', '\r': '\\r', '\t': '\\t' };
const UNESCAPES: Readonly<Record<string, string>> = { n: '\n', r: '\r', t: '\t', b: '\b', f: '\f' };

/** Writes a term in the syntax that N-Triples, Turtle, SPARQL and TSV results share. */
export function termToText(term: Term): string {
  if (isBlank(term)) return term;
  if (!isLiteral(term)) return `<${term}>`;
  const datatype = datatypeOf(term);
  const annotation = datatype === undefined || datatype === xsd.string ? annotationOf(term) : `^^<${datatype}>`;
  return `"${textOf(term).replace(/["\\\n\r\t]/g, (character) => ESCAPES[character] ?? character)}"${annotation}`;
}

function bareFormOf(datatype: string | undefined): RegExp | undefined {
  if (datatype === xsd.integer) return /^-?\d+$/;
  return datatype === xsd.decimal ? /^-?\d+\.\d+$/ : undefined;
}

/** Writes integers and decimals bare, as Turtle, SPARQL and TSV allow. */
export function termToShortText(term: Term): string {
  const bare = bareFormOf(datatypeOf(term));
  return bare?.test(textOf(term)) ? textOf(term) : termToText(term);
}

/** Writes a line of N-Triples, and ignores the quad's graph. */
export function tripleToText([subject, predicate, object]: Quad): string {
  return `${termToText(subject)} ${termToText(predicate)} ${termToText(object)} .\n`;
}

/** Resolves the backslash escapes of N-Triples. */
export function unescapeText(text: string): string {
  return text.replace(/\\(?:u([0-9a-fA-F]{4})|U([0-9a-fA-F]{8})|(.))/gs, (_, short, long, letter) =>
    letter === undefined ? String.fromCodePoint(Number.parseInt(short ?? long, 16)) : (UNESCAPES[letter] ?? letter),
  );
}

/** Reads a term as Oxigraph writes it in TSV results. */
export function termFromText(text: string): Term {
  if (text.startsWith('<')) return text.slice(1, -1);
  if (isBlank(text)) return text;
  if (isLiteral(text)) {
    const annotation = annotationOf(text);
    const value = text.includes('\\') ? unescapeText(textOf(text)) : textOf(text);
    return annotation.startsWith('^^') ? literal(value, annotation.slice(3, -1)) : `"${value}"${annotation}`;
  }
  if (text === 'true' || text === 'false') return literal(text, xsd.boolean);
  if (/e/i.test(text)) return literal(text, xsd.double);
  return literal(text, text.includes('.') ? xsd.decimal : xsd.integer);
}
