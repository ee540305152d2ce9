import { xsd } from './vocabulary.js';

/**
 * An RDF term as one string, so that it can be compared, hashed and stored as it is: a bare IRI, `_:label`, or
 * `"text"` followed by nothing, `@language` or `^^datatype`. Nothing in it is escaped.
 */
export type Term = string;

export type Quad = readonly [subject: Term, predicate: Term, object: Term, graph: Term];

export const DEFAULT_GRAPH: Term = '';

export function isLiteral(term: Term): boolean {
  return term.startsWith('"');
}

export function isBlank(term: Term): boolean {
  return term.startsWith('_:');
}

/** Makes the term of a literal. */
export function literal(text: string, datatype: string = xsd.string): Term {
  return datatype === xsd.string ? `"${text}"` : `"${text}"^^${datatype}`;
}

/** Gives a literal's text, without its quotes, language or datatype. */
export function textOf(term: Term): string {
  return term.slice(1, term.lastIndexOf('"'));
}

/** What follows a literal's text: nothing, `@language` or `^^datatype`. */
export function annotationOf(term: Term): string {
  return term.slice(term.lastIndexOf('"') + 1);
}

/** Gives a literal's datatype. Undefined for a language-tagged string, and for a term that is no literal. */
export function datatypeOf(term: Term): string | undefined {
  if (!isLiteral(term)) return undefined;
  const annotation = annotationOf(term);
  if (annotation === '') return xsd.string;
  return annotation.startsWith('^^') ? annotation.slice(2) : undefined;
}

/** Gives a text that identifies the quad. It is unique because only the object, which comes last, can hold a space. */
export function quadKey([subject, predicate, object, graph]: Quad): string {
  return `${graph} ${subject} ${predicate} ${object}`;
}

/** Reverses `quadKey`. */
export function quadOfKey(key: string): Quad {
  const subject = key.indexOf(' ') + 1;
  const predicate = key.indexOf(' ', subject) + 1;
  const object = key.indexOf(' ', predicate) + 1;
  return [
    key.slice(subject, predicate - 1),
    key.slice(predicate, object - 1),
    key.slice(object),
    key.slice(0, subject - 1),
  ];
}

/** The quads without repeats. */
export function distinctQuads(quads: Iterable<Quad>): Quad[] {
  const byKey = new Map<string, Quad>();
  for (const quad of quads) byKey.set(quadKey(quad), quad);
  return [...byKey.values()];
}

/** The quads that are not among the others. */
export function quadsExcept(quads: readonly Quad[], others: readonly Quad[]): Quad[] {
  if (others.length === 0 || quads.length === 0) return [...quads];
  const keys = new Set(others.map(quadKey));
  return quads.filter((quad) => !keys.has(quadKey(quad)));
}
