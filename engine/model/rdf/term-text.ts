import { annotationOf, datatypeOf, isBlank, isLiteral, literal, type Quad, type Term, textOf } from './term.js';
import { xsd } from './vocabulary.js';

const ESCAPES: Readonly<Record<string, string>> = { '"': '\\"', '\\': '\\\\', '\n': '\\n', '\r': '\\r', '\t': '\\t' };
const UNESCAPES: Readonly<Record<string, string>> = { n: '\n', r: '\r', t: '\t', b: '\b', f: '\f' };

/** The syntax that N-Triples, Turtle, SPARQL and TSV results share. */
export function termToText(term: Term): string {
  if (isBlank(term)) return term;
  if (!isLiteral(term)) return `<${term}>`;
  const datatype = datatypeOf(term);
  const annotation = datatype === undefined || datatype === xsd.string ? annotationOf(term) : `^^<${datatype}>`;
  return `"${textOf(term).replace(/["\\\n\r\t]/g, (character) => ESCAPES[character] ?? character)}"${annotation}`;
}

/** Writes integers and decimals bare, as Turtle, SPARQL and TSV allow. */
export function termToShortText(term: Term): string {
  const datatype = datatypeOf(term);
  const bare = datatype === xsd.integer ? /^-?\d+$/ : datatype === xsd.decimal ? /^-?\d+\.\d+$/ : undefined;
  return bare?.test(textOf(term)) ? textOf(term) : termToText(term);
}

export function tripleToText([subject, predicate, object]: Quad): string {
  return `${termToText(subject)} ${termToText(predicate)} ${termToText(object)} .\n`;
}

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
  return literal(text, /e/i.test(text) ? xsd.double : text.includes('.') ? xsd.decimal : xsd.integer);
}
