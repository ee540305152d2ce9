import { getOrCreate } from '../../model/collections.js';
import { wktLiteral } from '../../model/geo/geometry-literal.js';
import { RELATIONS } from '../../model/geo/topology.js';
import { mapPaced } from '../../model/pacing/paced-lists.js';
import { literal, type Term } from '../../model/rdf/term.js';
import { NAMESPACES, xsd } from '../../model/rdf/vocabulary.js';
import type { QueryContext } from '../context/query-context.js';
import type { Place } from './places.js';

const TRUE = literal('true', xsd.boolean);

/** The local name of a GeoSPARQL relation, such as `sfWithin`. It is undefined for any other IRI. */
export function relationName(iri: Term): string | undefined {
  const name = iri.startsWith(NAMESPACES.geo) ? iri.slice(NAMESPACES.geo.length) : '';
  return RELATIONS.has(name) ? name : undefined;
}

/** Keeps the pairs between which the relation holds. The evaluator's thread does the geometry. */
export async function relatedPairs<Pair extends readonly [Place, Place, ...unknown[]]>(
  context: QueryContext,
  relation: string,
  pairs: readonly Pair[],
): Promise<Pair[]> {
  const literals = new Map<Place, Term>();
  const literalOf = (place: Place): Term => getOrCreate(literals, place, () => wktLiteral(place.geometry));
  const rows = await mapPaced(pairs, ([a, b]) => [literalOf(a), literalOf(b)], context.signal);
  const evaluator = await context.evaluator();
  const results = await evaluator.compute(NAMESPACES.geof + relation, rows);
  return pairs.filter((_, index) => results[index] === TRUE);
}
