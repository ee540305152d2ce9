import type { Geometry } from 'geojson';
import { itemAt } from '../../model/collections.js';
import type { EyrieError } from '../../model/errors.js';
import { readGeometryLiteral } from '../../model/geo/geometry-literal.js';
import { dimensionOf, relate } from '../../model/geo/planar.js';
import { fitsPattern, RELATIONS } from '../../model/geo/topology.js';
import type { IndexedPredicates } from '../../model/rdf/indexed-predicates.js';
import { numberOf } from '../../model/rdf/literals.js';
import type { Term } from '../../model/rdf/term.js';
import { isLiteral, textOf } from '../../model/rdf/term.js';
import { NAMESPACES } from '../../model/rdf/vocabulary.js';
import { parseTextQuery } from '../../model/text/text-query.js';
import { labelsMatch } from '../../query/station-criteria.js';
import { Arguments } from '../../sparql/functions/arguments.js';
import { describedPlaces, literalPlaces } from '../../sparql/functions/places.js';
import { regionForm, regionTest } from '../../sparql/functions/regions.js';
import { relationName } from '../../sparql/functions/relations.js';
import type { Call, Expression, FunctionCall, Node, Pattern } from '../../sparql/parse/tree.js';
import { isVariable } from '../../sparql/parse/tree.js';
import { partsOf } from '../../sparql/parse/walk.js';
import type { Descriptions } from '../../state/views/descriptions.js';

/** A spatial or text pattern. It holds or not by what the graph says of its nodes, and so can change with that. */
export interface PlaceOrTextTest {
  readonly nodes: readonly Node[];
  /** Whether it gives its variables values, as a FILTER does not. */
  readonly binds: boolean;
  /** The predicates that it reads, on its nodes and on their places. */
  readonly predicates: readonly Term[];
  /** A relation also holds where it is stated. */
  readonly stated?: Term;
  /** `facts` has what was said of the terms, and of their places, at one moment. */
  holds(terms: readonly Term[], facts: Descriptions): boolean;
}

type Refuse = (name: Term, advice: string) => EyrieError;

function geometriesOf(term: Term, facts: Descriptions, { features }: { features: boolean }): Geometry[] {
  const places = isLiteral(term)
    ? literalPlaces(term)
    : describedPlaces(facts, term, { scope: undefined, features, observations: false });
  return places.map(({ geometry }) => geometry);
}

/** The result is undefined, which is SPARQL's error, if one of the terms has no geometry. */
function relationHolds(
  name: Term,
  [a = '', b = '']: readonly Term[],
  facts: Descriptions,
  { features }: { features: boolean },
): boolean | undefined {
  const left = geometriesOf(a, facts, { features });
  const right = geometriesOf(b, facts, { features: true });
  const patterns = RELATIONS.get(relationName(name) ?? '');
  const fits = (x: Geometry, y: Geometry): boolean =>
    !!patterns?.(dimensionOf(x), dimensionOf(y)).some((pattern) => fitsPattern(relate(x, y), pattern));
  return left.length > 0 && right.length > 0 ? left.some((x) => right.some((y) => fits(x, y))) : undefined;
}

/** A call or a FILTER function: the first node against a circle or box, or against a second node. */
function spatialCheck(name: Term, args: readonly Node[], { features }: { features: boolean }, refuse: Refuse) {
  const [first = '', ...rest] = args;
  const given = new Arguments(name, regionForm(name), rest);
  if (rest.length === 1) {
    if (isLiteral(itemAt(rest, 0)))
      given.read(0, 'geometry', 'a geometry', (term) => readGeometryLiteral(term) ?? null);
    return {
      nodes: args,
      check: (terms: readonly Term[], facts: Descriptions) => relationHolds(name, terms, facts, { features }),
    };
  }
  if (rest.some(isVariable)) throw refuse(name, 'Its circle or box must be given in numbers.');
  const region = rest.length > 2 || numberOf(rest[0] ?? '') !== undefined ? regionTest(name, given) : undefined;
  if (!region || Number.isFinite(region.limit))
    throw refuse(name, 'It cannot have a limit, which other resources would decide.');
  const check = ([term = '']: readonly Term[], facts: Descriptions): boolean | undefined => {
    const geometries = geometriesOf(term, facts, { features });
    return geometries.length > 0 ? geometries.some(region.passes) : undefined;
  };
  return { nodes: [first], check };
}

function textTest({ name, subjects, args: nodes }: Call, texts: readonly Term[], refuse: Refuse): PlaceOrTextTest {
  const property = nodes.slice(0, 1).find((term) => !isLiteral(term));
  if (subjects.length !== 1 || nodes.some(isVariable) || nodes.length > (property ? 2 : 1)) {
    throw refuse(name, "Write ?s text:match ([property] 'query'), without a score, a limit or variables.");
  }
  if (property && !texts.includes(property))
    throw refuse(name, 'Its property must be rdfs:label, or among the "textPredicates".');
  const args = new Arguments(name, "?s text:match ([property] 'Lucene query')", nodes);
  const query = args.read(property ? 1 : 0, 'query', 'a Lucene query', (term) =>
    isLiteral(term) ? parseTextQuery(textOf(term)) : undefined,
  );
  const predicates = property ? [property] : texts;
  const holds = ([term = '']: readonly Term[], facts: Descriptions): boolean =>
    labelsMatch(
      query,
      predicates
        .flatMap((predicate) => facts.objects(term, predicate))
        .filter(isLiteral)
        .map(textOf),
    );
  return { nodes: subjects, binds: true, predicates, holds };
}

const isRelationCall = (part: Expression): part is FunctionCall =>
  typeof part !== 'string' && part.type === 'function' && relationName(part.name) !== undefined;

/** Reads a spatial or text pattern. The result is undefined for an ordinary triple pattern or FILTER. */
export function readTest(pattern: Pattern, indexed: IndexedPredicates, refuse: Refuse): PlaceOrTextTest | undefined {
  const predicates = [
    ...indexed.points.flatMap(({ lat, lon }) => [lat, lon]),
    ...indexed.geometries,
    ...indexed.placeLinks,
  ];
  if (pattern.type === 'call') {
    const { name, subjects, args } = pattern;
    if (name.startsWith(NAMESPACES.temporal)) throw refuse(name, 'Use a continuous query for windows of time.');
    if (name.startsWith(NAMESPACES.text)) return textTest(pattern, indexed.texts, refuse);
    if (subjects.length !== 1) throw refuse(name, 'Its subject must be one variable or resource.');
    const { nodes, check } = spatialCheck(name, [...subjects, ...args], { features: false }, refuse);
    return { nodes, binds: true, predicates, holds: (terms, facts) => check(terms, facts) === true };
  }
  if (pattern.type === 'triple' && relationName(pattern.predicate)) {
    const { subject, predicate: stated, object } = pattern;
    const { nodes, check } = spatialCheck(stated, [subject, object], { features: true }, refuse);
    const holds = (terms: readonly Term[], facts: Descriptions): boolean =>
      facts.objects(terms[0] ?? '', stated).includes(terms[1] ?? '') || check(terms, facts) === true;
    return { nodes, binds: true, predicates: [...predicates, stated], stated, holds };
  }
  if (pattern.type !== 'filter') return undefined;
  const { expression } = pattern;
  const isNegated = typeof expression !== 'string' && expression.type === 'operation' && expression.name === '!';
  const [call, ...others] = partsOf(expression).filter(isRelationCall);
  if (!call) return undefined;
  if (
    others.length > 0 ||
    call !== (isNegated ? expression.args[0] : expression) ||
    !call.args.every((arg) => typeof arg === 'string')
  ) {
    throw refuse(
      call.name,
      'In a FILTER it must stand alone, after ! or beside &&, with plain arguments. The geof: functions can stand anywhere.',
    );
  }
  const { nodes, check } = spatialCheck(call.name, call.args, { features: true }, refuse);
  return { nodes, binds: false, predicates, holds: (terms, facts) => check(terms, facts) === !isNegated };
}
