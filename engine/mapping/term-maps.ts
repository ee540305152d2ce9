import { badInput, quote } from '../model/errors.js';
import { blankLabeller } from '../model/rdf/ids.js';
import { canonicalTerm, formatNumber } from '../model/rdf/literals.js';
import type { Term } from '../model/rdf/term.js';
import { DEFAULT_GRAPH, isBlank, isLiteral, literal, textOf } from '../model/rdf/term.js';
import { isAbsoluteIri, isLanguageTag } from '../model/rdf/term-syntax.js';
import { xsd } from '../model/rdf/vocabulary.js';
import type { Instant } from '../model/time/time.js';
import { formatXsdDateTime } from '../model/time/time.js';
import type { MappingDocument } from './document.js';
import { FALLBACK_BASE, inCurrentForm, OWN_TERMS, RML } from './document.js';
import { expressionFormula } from './expressions.js';
import { encodeForUri, iriEncoder } from './iri-encoding.js';
import type { Field, Formula, LogicalSource, SourceRow, TermMap } from './mapping.js';
import { templateFormula } from './references.js';

export type Position = 'subject' | 'predicate' | 'object' | 'graph' | 'datatype';

const IRI_TYPES = ['IRI', 'URI', 'UnsafeIRI', 'UnsafeURI'];
const TERM_TYPES: Readonly<Record<Position, readonly string[]>> = {
  subject: [...IRI_TYPES, 'BlankNode'],
  predicate: IRI_TYPES,
  object: [...IRI_TYPES, 'BlankNode', 'Literal'],
  graph: [...IRI_TYPES, 'BlankNode'],
  datatype: IRI_TYPES,
};
const SOURCES_OF_VALUE = ['rml:constant', 'rml:reference', 'rml:template', 'eyrie:expression'];
const unchanged = (text: string): string => text;

/** Makes a term map that gives the same term for every row. */
export function constantMap(constant: Term): TermMap {
  const terms = [canonicalTerm(constant)];
  return { text: constant, references: [], constant, terms: () => terms };
}

/** `eyrie:Timestamp`: the row's time as an `xsd:dateTime` in UTC, however the source writes it. */
export function timestampMap({ stamping }: LogicalSource): TermMap {
  if (!stamping) throw badInput('eyrie:Timestamp needs a source that has an eyrie:timestamp.');
  let last: { timestamp: Instant | undefined; terms: Term[] } = { timestamp: undefined, terms: [] };
  return {
    text: 'eyrie:Timestamp',
    references: stamping.timestamp.references,
    terms({ timestamp }) {
      if (timestamp && timestamp !== last.timestamp)
        last = { timestamp, terms: [literal(formatXsdDateTime({ ...timestamp, zone: 0 }), xsd.dateTime)] };
      return last.terms;
    },
  };
}

function checkedLanguage(tag: string): string {
  // A first part of five letters or more is well formed, but no language has one.
  if (!isLanguageTag(tag) || /^[a-z]{5}/i.test(tag)) throw badInput(`${quote(tag)} is not a language tag.`);
  return `@${tag.toLowerCase()}`;
}

export interface TermContext {
  readonly document: MappingDocument;
  readonly source: LogicalSource;
  /** Scopes the blank nodes that are named by a value. */
  readonly mappingId: string;
  readonly base: string | undefined;
}

/** Reads the term maps of one triples map. */
export class TermMaps {
  readonly #context: TermContext;

  constructor(context: TermContext) {
    this.#context = context;
  }

  /** Reads the term maps that `node` has for a position, by its shortcut or in full. */
  of(node: Term, position: Position): TermMap[] {
    const { document } = this.#context;
    return [
      ...document.all(node, `rml:${position}`).map((term) => this.constant(term, position)),
      ...document.all(node, `rml:${position}Map`).map((map) => this.read(map, position)),
    ];
  }

  constant(term: Term, position: Position): TermMap {
    if (isBlank(term) || (isLiteral(term) ? position !== 'object' : !isAbsoluteIri(term)))
      throw badInput(`The constant ${quote(term)} cannot be the ${position}.`);
    return constantMap(position === 'graph' && inCurrentForm(term) === `${RML}defaultGraph` ? DEFAULT_GRAPH : term);
  }

  /** Reads what gives a term map its values, if the node states any. */
  formula(node: Term, encode = unchanged): Formula | undefined {
    const { document, source } = this.#context;
    const given = SOURCES_OF_VALUE.filter((property) => document.optional(node, property) !== undefined);
    const [property, other] = given;
    if (other) throw badInput(`A term map has ${given.join(' and ')}, where one is allowed.`);
    if (!property) return undefined;
    if (property === 'rml:constant') {
      const term = document.one(node, property);
      const values = [isLiteral(term) ? textOf(term) : term];
      return { text: term, references: [], values: () => values };
    }
    const text = document.text(node, property) ?? '';
    if (property === 'rml:template') return templateFormula(text, source, encode);
    return property === 'rml:reference' ? source.reference(text) : expressionFormula(text, source);
  }

  read(node: Term, position: Position): TermMap {
    const { document, source } = this.#context;
    if (node === `${OWN_TERMS}Timestamp` && position === 'object') return timestampMap(source);
    const has = (property: string): boolean => document.all(node, property).length > 0;
    const constant = document.optional(node, 'rml:constant');
    const annotation = this.#annotation(node);
    const isValue = has('rml:reference') || has('eyrie:expression') || isLiteral(constant ?? '');
    const natural = position === 'object' && (isValue || annotation) ? 'Literal' : 'IRI';
    const stated = document.optional(node, 'rml:termType');
    const type = stated === undefined ? natural : inCurrentForm(stated).replace(RML, '');
    if (!TERM_TYPES[position].includes(type) || (annotation && type !== 'Literal'))
      throw badInput(
        `The ${position}${annotation ? ', with its language or datatype,' : ''} cannot have the term type ${type}.`,
      );
    const formula = this.formula(node, type === 'IRI' ? iriEncoder() : type === 'URI' ? encodeForUri : unchanged);
    if (!formula && type === 'BlankNode') return this.#freshBlank(node);
    if (!formula) throw badInput(`The ${position} map needs one of ${SOURCES_OF_VALUE.join(', ')}.`);
    if (constant !== undefined && !annotation) {
      if (stated && (isLiteral(constant) ? type !== 'Literal' : !IRI_TYPES.includes(type)))
        throw badInput(`The constant ${quote(constant)} does not have the term type ${type}.`);
      return this.constant(constant, position);
    }
    if (type === 'Literal') return this.#literals(formula, annotation, { isComputed: has('eyrie:expression') });
    return type === 'BlankNode'
      ? this.#namedBlanks(formula)
      : this.#iris(formula, { isEncoded: !type.startsWith('Unsafe') });
  }

  /** Reads the language or the datatype that follows a literal's text. */
  #annotation(node: Term): TermMap | undefined {
    const { document } = this.#context;
    const datatypes = this.of(node, 'datatype').map((map): TermMap => {
      const annotate = (datatype: Term): string => (datatype === xsd.string ? '' : `^^${datatype}`);
      const fixed = map.constant === undefined ? undefined : [annotate(map.constant)];
      return { ...map, terms: (row) => fixed ?? map.terms(row).map(annotate) };
    });
    const tags = document.all(node, 'rml:language').map((tag) => constantMap(checkedLanguage(textOf(tag))));
    const computed = document.all(node, 'rml:languageMap').map((map): TermMap => {
      const formula = this.formula(map);
      if (!formula) throw badInput(`The language map needs one of ${SOURCES_OF_VALUE.join(', ')}.`);
      return { ...formula, terms: (row) => formula.values(row).map((tag) => checkedLanguage(String(tag))) };
    });
    const [first, second] = [...datatypes, ...tags, ...computed];
    if (second) throw badInput('A literal can have one language or one datatype.');
    return first;
  }

  #literals(formula: Formula, annotation: TermMap | undefined, { isComputed }: { isComputed: boolean }): TermMap {
    const { text, references, values } = formula;
    const isUntyped = this.#context.document.isOlder && !isComputed;
    const natural = (field: Field): string => {
      if (typeof field === 'string' || isUntyped) return '';
      if (typeof field === 'boolean') return `^^${xsd.boolean}`;
      return `^^${Number.isInteger(field) && !isComputed ? xsd.integer : xsd.double}`;
    };
    const write = (field: Field, ending: string): Term =>
      `"${typeof field === 'number' ? formatNumber(field) : field}"${ending}`;
    return {
      text: `"${text}"${annotation?.text ?? ''}`,
      references: [...references, ...(annotation?.references ?? [])],
      doubles: annotation?.constant === xsd.double ? formula : undefined,
      terms(row) {
        const fields = values(row);
        const endings = annotation?.terms(row);
        if (endings && endings.length !== 1) return fields.flatMap((field) => endings.map((end) => write(field, end)));
        return fields.map((field) => write(field, endings?.[0] ?? natural(field)));
      },
    };
  }

  #iris({ text, references, values, start }: Formula, { isEncoded }: { isEncoded: boolean }): TermMap {
    const { base, document } = this.#context;
    // Past the host, an encoded field cannot spoil an IRI, so checking the template once is enough.
    const isPastHost = /^[a-z][a-z\d+.-]*:(?:\/\/[^/?#]*[/?#]|[^/])/i.test(start ?? '');
    if (isEncoded && isPastHost && isAbsoluteIri(text.replace(/\{[^\\{}]*\}/g, '_')))
      return { text: `<${base ?? ''} ${text}>`, references, start, terms: values as TermMap['terms'] };
    const resolve = (field: Field, row: SourceRow): Term | undefined => {
      const value = String(field);
      if (isAbsoluteIri(value)) return value;
      const iri = (base ?? FALLBACK_BASE) + value;
      if (!/^[a-z][a-z\d+.-]*:/i.test(value) && isAbsoluteIri(iri)) {
        if (base === undefined) row.warn(`The mapping has no base, so relative IRIs start with ${FALLBACK_BASE}.`);
        return iri;
      }
      if (!document.isOlder) throw badInput(`${quote(value)} is not a valid IRI.`);
      row.warn(`${quote(value)} is not a valid IRI, so its triples are left out.`);
      return undefined;
    };
    const terms = (row: SourceRow): Term[] =>
      values(row)
        .map((field) => resolve(field, row))
        .filter((term) => term !== undefined);
    return { text: `<${base ?? ''} ${text}>`, references, terms };
  }

  #namedBlanks({ text, references, values }: Formula): TermMap {
    const { mappingId } = this.#context;
    const label = blankLabeller(`mapping ${mappingId}`);
    return {
      text: `_:${mappingId} ${text}`,
      references,
      terms: (row) => values(row).map((field) => `_:${label(`v${field}`)}`),
    };
  }

  /** A stream's row that is sent again must give the same node, so there the label follows from its content. */
  #freshBlank(node: Term): TermMap {
    const { source, mappingId } = this.#context;
    const identity = ({ data, scope, position }: SourceRow): string =>
      source.stamping ? JSON.stringify(data) : `${scope} ${position}`;
    return {
      text: `_:${mappingId} ${node}`,
      references: [],
      isFresh: true,
      terms: (row) => [`_:${blankLabeller(`${mappingId} ${node} ${identity(row)}`)()}`],
    };
  }
}
