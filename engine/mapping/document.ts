import N3 from 'n3';
import { badInput, messageOf } from '../model/errors.js';
import { checkedText } from '../model/rdf/ids.js';
import { QuadIndex } from '../model/rdf/quad-index.js';
import type { Quad, Term } from '../model/rdf/term.js';
import { DEFAULT_GRAPH, distinctQuads, isLiteral, textOf } from '../model/rdf/term.js';
import { isAbsoluteIri } from '../model/rdf/term-syntax.js';

export const RML = 'http://w3id.org/rml/';
export const OWN_TERMS = 'urn:eyrie:mapping:';

const OLDER_NAMESPACES = [
  'http://www.w3.org/ns/r2rml#',
  'http://semweb.mmlab.be/ns/rml#',
  'http://semweb.mmlab.be/ns/ql#',
];
const OWN_PREDICATES = [
  'name',
  'stream',
  'timestamp',
  'timeZone',
  'epochUnit',
  'pollEvery',
  'appliesIf',
  'expression',
  'observation',
  'sensor',
  'property',
  'time',
  'value',
  'unit',
];
const UNSUPPORTED: Readonly<Record<string, string>> = {
  logicalTable: 'A source is CSV or JSON, and not a database.',
  functionExecution: 'Write functions as eyrie:expression.',
  gather: 'Collections and containers are not made.',
  logicalTarget: 'Triples go to the store, and to no other target.',
  compression: 'Decompress the source first.',
};

/** What relative IRIs mean where nothing gives a base. */
export const FALLBACK_BASE = 'http://example.com/';

/** Both forms of RML use the same local names, so one reader serves both. */
export function inCurrentForm(term: Term): Term {
  const older = OLDER_NAMESPACES.find((namespace) => term.startsWith(namespace));
  return older ? RML + term.slice(older.length) : term;
}

function parse(text: string): Quad[] {
  let blanks = 0;
  const blankNode = (name?: string): N3.BlankNode => N3.DataFactory.blankNode(name ? `n${name}` : `b${blanks++}`);
  const options = { format: 'turtle', baseIRI: FALLBACK_BASE, blankNodePrefix: '' };
  try {
    const quads = new N3.Parser({ ...options, factory: { ...N3.DataFactory, blankNode } }).parse(text);
    return quads.map(({ subject, predicate, object }) => [subject.id, predicate.id, object.id, DEFAULT_GRAPH]);
  } catch (error) {
    throw badInput(`The mapping is not valid Turtle: ${messageOf(error)}`);
  }
}

/** A mapping's triples. A property is asked for as `rml:name` or `eyrie:name`. */
export class MappingDocument {
  /** Whether it is in the older `rr:` and `rml:` form, whose rules for values differ. */
  readonly isOlder: boolean;
  readonly base: string | undefined;
  readonly #quads: QuadIndex;

  constructor(text: string) {
    const quads = parse(checkedText(text).replace(/^\ufeff/, ''));
    const current = quads.map(([subject, predicate, object]): Quad => [subject, inCurrentForm(predicate), object, '']);
    this.isOlder = quads.some(([, predicate]) => inCurrentForm(predicate) !== predicate);
    this.base = /^[^\S\r\n\u2028\u2029]*@?base\s*<([^<>]*)>/im.exec(text)?.[1];
    this.#quads = new QuadIndex([], distinctQuads(current));
  }

  triplesMaps(): Term[] {
    const isOne = ([, predicate, object]: Quad): boolean =>
      inCurrentForm(object) === `${RML}TriplesMap` ||
      ['logicalSource', 'logicalTable', 'subjectMap', 'predicateObjectMap'].some((name) => predicate === RML + name);
    return [...this.#quads.allSubjects()].filter((node) => this.#quads.from(node).some(isOne));
  }

  /** A term that would be passed over in silence is refused. */
  all(node: Term, property: string): Term[] {
    for (const [, predicate] of this.#quads.from(node)) {
      const own = predicate.slice(OWN_TERMS.length);
      const name = predicate.slice(RML.length);
      if (predicate.startsWith(OWN_TERMS) && !OWN_PREDICATES.includes(own))
        throw badInput(`There is no term eyrie:${own}. There are ${OWN_PREDICATES.join(', ')}.`);
      if (predicate.startsWith(RML) && Object.hasOwn(UNSUPPORTED, name))
        throw badInput(`rml:${name} is not supported. ${UNSUPPORTED[name]}`);
    }
    return this.#quads.objects(node, property.replace('rml:', RML).replace('eyrie:', OWN_TERMS));
  }

  optional(node: Term, property: string): Term | undefined {
    const found = this.all(node, property);
    if (found.length > 1) throw badInput(`${property} is given ${found.length} times, where one is allowed.`);
    return found[0];
  }

  one(node: Term, property: string): Term {
    const term = this.optional(node, property);
    if (term === undefined) throw badInput(`${property} is missing.`);
    return term;
  }

  text(node: Term, property: string): string | undefined {
    const term = this.optional(node, property);
    if (term !== undefined && !isLiteral(term)) throw badInput(`${property} must be a string.`);
    return term && textOf(term);
  }

  iri(node: Term, property: string): Term | undefined {
    const term = this.optional(node, property);
    if (term !== undefined && !isAbsoluteIri(term)) throw badInput(`${property} must be an IRI.`);
    return term;
  }
}
