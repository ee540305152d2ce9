import { createHash } from 'node:crypto';
import { distinct } from '../model/collections.js';
import { at, badInput } from '../model/errors.js';
import type { Term } from '../model/rdf/term.js';
import { isBlank } from '../model/rdf/term.js';
import { rdf, sosa } from '../model/rdf/vocabulary.js';
import type { ObservationPattern } from '../model/readings/observation-patterns.js';
import { FALLBACK_BASE, MappingDocument } from './document.js';
import { expressionFormula } from './expressions.js';
import { readLogicalSource } from './logical-sources.js';
import type { CompiledMapping, Formula, Link, LogicalSource, Statement, TermMap, TriplesMap } from './mapping.js';
import { constantMap, TermMaps, timestampMap } from './term-maps.js';

interface Head {
  readonly node: Term;
  readonly map: TriplesMap;
  readonly terms: TermMaps;
}

function readCondition(document: MappingDocument, node: Term, source: LogicalSource): Formula | undefined {
  const text = document.text(node, 'eyrie:appliesIf');
  return text === undefined ? undefined : expressionFormula(text, source);
}

function readHead(document: MappingDocument, node: Term, label: string, mappingId: string): Head {
  const source = readLogicalSource(document, document.one(node, 'rml:logicalSource'));
  const base = document.iri(node, 'rml:baseIRI') ?? document.base;
  const terms = new TermMaps({ document, source, mappingId, base });
  const subjects = terms.of(node, 'subject');
  const [subject] = subjects;
  if (!subject || subjects.length > 1) throw badInput(`It has ${subjects.length} subject maps, and needs one.`);
  const appliesIf = readCondition(document, node, source);
  return { node, terms, map: { label, source, subject, appliesIf, statements: [] } };
}

function joinSide(document: MappingDocument, condition: Term, side: 'child' | 'parent', { map, terms }: Head): Formula {
  const reference = document.text(condition, `rml:${side}`);
  const node = document.optional(condition, `rml:${side}Map`);
  const formula = reference === undefined ? node && terms.formula(node) : map.source.reference(reference);
  if (!formula) throw badInput(`A join condition lacks its ${side}.`);
  return formula;
}

function readLink(document: MappingDocument, node: Term, child: Head, heads: readonly Head[]): Link {
  const target = document.one(node, 'rml:parentTriplesMap');
  const head = heads.find((other) => other.node === target);
  if (!head) throw badInput(`Its parent <${target}> is not a triples map.`);
  const conditions = document.all(node, 'rml:joinCondition').map((condition) => ({
    child: joinSide(document, condition, 'child', child),
    parent: joinSide(document, condition, 'parent', head),
  }));
  const { source, subject, appliesIf, label } = head.map;
  const isSameRow = source.name === child.map.source.name && source.iterator === child.map.source.iterator;
  if (conditions.length === 0 && !isSameRow)
    throw badInput(`Its parent ${label} reads other rows, so it needs a join condition.`);
  if (conditions.length > 0 && source.stamping)
    throw badInput(`Its parent ${label} reads a stream. A mapping joins with tables; join streams in the query.`);
  const definition = [
    source.name,
    source.iterator,
    subject.text,
    appliesIf?.text,
    conditions.map(({ parent }) => parent.text),
  ];
  const table = createHash('sha256').update(JSON.stringify(definition)).digest('hex').slice(0, 16);
  return { parent: head.map, conditions, table };
}

function readStatements(document: MappingDocument, head: Head, heads: readonly Head[]): Statement[] {
  const { node, terms, map } = head;
  const subjectMap = document.optional(node, 'rml:subjectMap') ?? '';
  const graphs = terms.of(subjectMap, 'graph');
  const classes = document.all(subjectMap, 'rml:class').map((type) => ({
    predicate: constantMap(rdf.type),
    object: terms.constant(type, 'datatype'),
    graphs,
    appliesIf: undefined,
  }));
  const others = document.all(node, 'rml:predicateObjectMap').flatMap((pair) => {
    const predicates = terms.of(pair, 'predicate');
    const objects = [
      ...document.all(pair, 'rml:object').map((term) => terms.constant(term, 'object')),
      ...document
        .all(pair, 'rml:objectMap')
        .map((object) =>
          document.optional(object, 'rml:parentTriplesMap')
            ? readLink(document, object, head, heads)
            : terms.read(object, 'object'),
        ),
    ];
    if (predicates.length === 0 || objects.length === 0)
      throw badInput(`A predicate-object map lacks its ${predicates.length === 0 ? 'predicate' : 'object'}.`);
    const common = {
      graphs: [...graphs, ...terms.of(pair, 'graph')],
      appliesIf: readCondition(document, pair, map.source),
    };
    return predicates.flatMap((predicate) => objects.map((object) => ({ predicate, object, ...common })));
  });
  const statements = [...classes, ...others];
  if (map.source.stamping && statements.some((statement) => statement.graphs.length > 0))
    throw badInput("It reads a stream, so it cannot have a graph map: a stream's graphs are its windows.");
  return statements;
}

/** `eyrie:observation` says which predicates play which part. A time or property that the map lacks is added to it. */
function readPattern(document: MappingDocument, { node, map }: Head): ObservationPattern | undefined {
  const declared = document.optional(node, 'eyrie:observation');
  if (declared === undefined) return undefined;
  const [sensor, value, property, time, unit] = ['sensor', 'value', 'property', 'time', 'unit'].map((part) => {
    const predicate = document.iri(declared, `eyrie:${part}`);
    if (predicate && !map.statements.some((statement) => statement.predicate.constant === predicate))
      throw badInput(`eyrie:${part} names <${predicate}>, which the triples map does not state.`);
    return predicate;
  });
  if (!sensor || !value) throw badInput('eyrie:observation needs an eyrie:sensor and an eyrie:value.');
  const supply = (predicate: Term, object: () => TermMap): Term => {
    if (!map.statements.some((statement) => statement.predicate.constant === predicate))
      map.statements.push({ predicate: constantMap(predicate), object: object(), graphs: [], appliesIf: undefined });
    return predicate;
  };
  const pattern = {
    sensor,
    property: property ?? supply(sosa.observedProperty, () => constantMap(value)),
    times: [time ?? supply(sosa.resultTime, () => timestampMap(map.source))],
    values: [value],
    units: unit ? [unit] : [],
  };
  const predicates = Object.values(pattern).flat();
  if (distinct(predicates).length < predicates.length) throw badInput('A predicate can play only one part.');
  return pattern;
}

/**
 * Reads RML, in its current or its older form. A fault is refused with the triples map that has it. An RML library
 * would give only triples, whereas the compiled maps let a stream's rows go straight into columns.
 */
export function compileMapping(id: string, text: string): CompiledMapping {
  const document = new MappingDocument(text);
  const heads = document.triplesMaps().map((node, index) => {
    const label = isBlank(node) ? `number ${index + 1}` : `<${node.replace(FALLBACK_BASE, '')}>`;
    return at(`The triples map ${label}`, () => readHead(document, node, label, id));
  });
  if (heads.length === 0) throw badInput('The mapping has no triples map.');
  const patterns = heads.flatMap((head) =>
    at(`The triples map ${head.map.label}`, () => {
      head.map.statements.push(...readStatements(document, head, heads));
      return readPattern(document, head) ?? [];
    }),
  );
  return { maps: heads.map(({ map }) => map), patterns };
}
