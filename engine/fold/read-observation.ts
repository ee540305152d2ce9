import { distinct } from '../model/collections.js';
import { isBadInput, quote } from '../model/errors.js';
import { type LatLon, readPoint } from '../model/geo/geometry.js';
import { OBSERVATION_PREFIX, observationIri } from '../model/rdf/ids.js';
import { parseNumber } from '../model/rdf/literals.js';
import type { QuadIndex } from '../model/rdf/quad-index.js';
import { isLiteral, type Term, textOf } from '../model/rdf/term.js';
import { evidentTime } from '../model/rdf/time-literal.js';
import { owlTime, wgs84 } from '../model/rdf/vocabulary.js';
import type { ObservationPattern } from '../model/readings/observation-patterns.js';
import type { StatedTime } from '../model/time/time.js';

type Statement = readonly [predicate: Term, object: Term];

/** What a graph says of one observation, read by one pattern. */
export interface ObservationParts {
  readonly pattern: ObservationPattern;
  readonly sensor: Term;
  readonly property: Term;
  readonly time: Statement;
  readonly stated: StatedTime;
  readonly value: Statement;
  readonly unit: Statement | undefined;
  readonly position: LatLon | undefined;
  readonly features: readonly Term[];
  readonly instants: readonly Term[];
  readonly results: readonly Term[];
  readonly valueNodes: readonly Term[];
}

/** An observation that has all its parts, but is no reading. */
export interface Misfit {
  readonly fault: string;
}

function nodesFrom(quads: QuadIndex, subjects: readonly Term[], link: Term | undefined): Term[] {
  if (link === undefined) return [];
  return subjects
    .flatMap((subject) => quads.objects(subject, link))
    .filter((object) => !isLiteral(object))
    .sort();
}

/** The distinct objects of the first of the predicates that has any. */
function statements(quads: QuadIndex, subjects: readonly Term[], predicates: readonly Term[]): Statement[] {
  for (const predicate of predicates) {
    const objects = subjects.flatMap((subject) => quads.objects(subject, predicate));
    if (objects.length > 0) return distinct(objects).map((object) => [predicate, object]);
  }
  return [];
}

function positionOf(quads: QuadIndex, node: Term): LatLon | undefined {
  const [lat, lon] = [wgs84.lat, wgs84.long].map((predicate) => {
    const [term, other] = quads.objects(node, predicate);
    return term && !other && isLiteral(term) ? parseNumber(textOf(term).trim()) : undefined;
  });
  try {
    return lat === undefined || lon === undefined ? undefined : readPoint({ lat, lon });
  } catch (error) {
    if (isBadInput(error)) return undefined;
    throw error;
  }
}

const isGenerated = (term: Term): boolean => term.startsWith(OBSERVATION_PREFIX);

function readAs(pattern: ObservationPattern, node: Term, quads: QuadIndex): ObservationParts | Misfit | undefined {
  const properties = quads.objects(node, pattern.property);
  if (properties.length === 0) return undefined;
  const sensors = distinct([...quads.objects(node, pattern.sensor), ...quads.subjects(pattern.inverseSensor, node)]);
  const results = nodesFrom(quads, [node], pattern.resultLink);
  const valueNodes = nodesFrom(quads, results, pattern.valueLink);
  const holders = pattern.valueLink ? valueNodes : pattern.resultLink ? results : [node];
  const values = statements(quads, holders, pattern.values);
  if (values.length === 0) return undefined;
  const instants = nodesFrom(quads, [node], pattern.instantLink ?? pattern.secondTime);
  const ends = nodesFrom(quads, instants, owlTime.hasEnd);
  const times = statements(quads, pattern.instantLink ? [...instants, ...ends] : [node], pattern.times);
  const units = statements(quads, holders, pattern.units);
  const [sensor] = sensors;
  const [property] = properties;
  const [time] = times;
  const [value] = values;
  const [unit] = units;
  if (!sensor || !property || !time || !value || !isLiteral(time[1])) return undefined;

  for (const [part, found] of Object.entries({ sensors, properties, times, values, units })) {
    if (found.length > 1) return { fault: `it has ${found.length} ${part}` };
  }
  if (isLiteral(sensor) || isLiteral(property)) return { fault: 'its sensor or property is a literal' };
  if (!isLiteral(value[1])) return { fault: 'its value is not a literal' };
  const stated = evidentTime(time[1]);
  if (!stated) return { fault: `its time ${quote(textOf(time[1]))} cannot be read` };
  if (
    [...results, ...valueNodes, ...instants, ...ends].some(isGenerated) ||
    (isGenerated(node) && node !== observationIri(sensor, property, stated))
  ) {
    return { fault: 'it uses the generated IRI of another reading' };
  }
  const position = positionOf(quads, node);
  const features = nodesFrom(quads, [node], pattern.feature);
  return { pattern, sensor, property, time, stated, value, unit, position, features, instants, results, valueNodes };
}

/**
 * EAGLE's analyser: finds the parts of the observation at a node, or returns undefined if some are missing. The
 * outcome depends on the triples alone, never on their order.
 */
export function readObservation(
  node: Term,
  quads: QuadIndex,
  patterns: readonly ObservationPattern[],
): ObservationParts | Misfit | undefined {
  let misfit: Misfit | undefined;
  for (const pattern of patterns) {
    const outcome = readAs(pattern, node, quads);
    if (outcome && !('fault' in outcome)) return outcome;
    misfit ??= outcome;
  }
  return misfit;
}
