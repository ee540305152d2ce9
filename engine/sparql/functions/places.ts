import type { Geometry } from 'geojson';
import { compareText, distinct } from '../../model/collections.js';
import { unlessInvalid } from '../../model/errors.js';
import { type Box, pointGeometry, WORLD } from '../../model/geo/geometry.js';
import { readGeometryLiteral } from '../../model/geo/geometry-literal.js';
import { checkRowCount } from '../../model/limits.js';
import { checkHeapRoom } from '../../model/pacing/heap-room.js';
import { flatMapPaced, sortPaced } from '../../model/pacing/paced-lists.js';
import { isLiteral, type Term } from '../../model/rdf/term.js';
import { geo } from '../../model/rdf/vocabulary.js';
import { positionOf, type Reading } from '../../model/readings/reading.js';
import { observationNode } from '../../model/readings/shape.js';
import { readingsWithNodes } from '../../state/readings-with-nodes.js';
import type { Descriptions } from '../../state/views/descriptions.js';
import type { QueryContext } from '../context/query-context.js';
import { halfOpen, hullOfWindows } from '../context/windows.js';
import { inScope, type Scope } from '../plan/groups.js';

/** A resource or literal with one of its geometries, and the graph that says so. */
export interface Place {
  readonly term: Term;
  readonly geometry: Geometry;
  readonly graph: Term | undefined;
}

export interface PlaceSearch {
  /** Undefined for every graph. */
  readonly scope: Scope | undefined;
  /** Whether a feature has the geometry of the node that it links to. */
  readonly features: boolean;
  readonly observations: boolean;
}

const sees = ({ scope }: PlaceSearch, graph: Term): boolean => !scope || inScope(scope, graph);

/** The geometries that the plain triples give a resource. */
export function describedPlaces(descriptions: Descriptions, term: Term, search: PlaceSearch): Place[] {
  const byDefault = descriptions.objects(term, geo.hasDefaultGeometry);
  const linked = !search.features ? [] : byDefault.length > 0 ? byDefault : descriptions.placesOf(term);
  return distinct([term, ...linked]).flatMap((node) => {
    const geometry = descriptions.geometryOn(node);
    const graphs = descriptions
      .from(node)
      .filter(([, predicate]) => descriptions.coordinates.includes(predicate))
      .map(([, , , graph]) => graph);
    return geometry
      ? distinct(graphs)
          .filter((graph) => sees(search, graph))
          .map((graph) => ({ term, geometry, graph }))
      : [];
  });
}

function observationPlaces(context: QueryContext, readings: readonly Reading[], search: PlaceSearch): Promise<Place[]> {
  const placesOfReading = (reading: Reading): Place[] => {
    const position = positionOf(reading);
    if (!position) return [];
    return context
      .seriesShowing(reading)
      .filter(({ graph }) => sees(search, graph))
      .map((series) => ({
        term: observationNode(series, reading),
        geometry: pointGeometry(position),
        graph: series.graph,
      }));
  };
  return flatMapPaced(readings, placesOfReading, context.signal);
}

/** The geometry of a literal, or none if it is not a valid one. */
export function literalPlaces(term: Term): Place[] {
  const geometry = unlessInvalid(() => readGeometryLiteral(term));
  return geometry ? [{ term, geometry, graph: undefined }] : [];
}

/** The geometries of the terms, be they literals, described resources or observations with a position. */
export async function placesOf(context: QueryContext, terms: readonly Term[], search: PlaceSearch): Promise<Place[]> {
  const placesOfTerm = (term: Term): Place[] =>
    isLiteral(term) ? literalPlaces(term) : describedPlaces(context.state.views.directory.descriptions, term, search);
  const described = await flatMapPaced(terms, placesOfTerm, context.signal);
  const found = new Set(described.map(({ term }) => term));
  const name =
    search.observations && context.state.views.series.positioned().size > 0
      ? terms.filter((term) => !found.has(term) && !isLiteral(term))
      : [];
  return described.concat(
    await observationPlaces(
      context,
      await readingsWithNodes(context.state.views.series, context.readings, { name }),
      search,
    ),
  );
}

/** Finds at least the places that touch the boxes. Without boxes, it finds all. */
export async function placesIn(
  context: QueryContext,
  boxes: readonly Box[] = [WORLD],
  search: PlaceSearch,
): Promise<Place[]> {
  const detail = boxes.map(({ south, west, north, east }) => `${south} ${west} ${north} ${east}`).join(', ');
  const terms = await context.step(
    { store: 'index', action: 'find places', detail },
    () => context.state.search.inBoxes(boxes),
    ({ size }) => size,
  );
  const sorted = await sortPaced([...terms], compareText, context.signal);
  const places = await flatMapPaced(
    sorted,
    (term) => describedPlaces(context.state.views.directory.descriptions, term, search),
    context.signal,
  );
  const seen = context.windows
    ? [...context.seriesByShape.values()].flat()
    : [...context.state.views.series.positioned()];
  const series = search.observations
    ? distinct(seen.filter(({ positioned, graph }) => positioned && sees(search, graph)).map(({ id }) => id))
    : [];
  const range = context.windows && series.length > 0 ? halfOpen(hullOfWindows(context.windows.ranges.flat())) : {};
  const positions = series.length > 0 ? await context.readings.positions({ series, ...range }, boxes) : [];
  if (positions.length === 0) return places;
  for await (const readings of context.readings.scan({
    series: distinct(positions.map((position) => position.series)),
    positions,
    ...range,
  })) {
    for (const place of await observationPlaces(context, readings, search))
      if (!terms.has(place.term)) places.push(place);
    checkRowCount(places.length, context.state.limits);
    checkHeapRoom();
  }
  return places;
}
