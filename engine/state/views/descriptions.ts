import type { Geometry } from 'geojson';
import { compareText, distinct, getOrCreate } from '../../model/collections.js';
import { isBadInput, unlessInvalid } from '../../model/errors.js';
import { pointGeometry, readPoint } from '../../model/geo/geometry.js';
import { geometryLiteralSteps, isLongLiteral, readGeometryLiteral } from '../../model/geo/geometry-literal.js';
import { runAtOnce, type Steps } from '../../model/pacing/steps.js';
import type { IndexedPredicates } from '../../model/rdf/indexed-predicates.js';
import { parseNumber } from '../../model/rdf/literals.js';
import { QuadIndex } from '../../model/rdf/quad-index.js';
import { annotationOf, isLiteral, type Quad, type Term, textOf } from '../../model/rdf/term.js';
import { geo, oldSsn, omOwl, rdf, sosa, wgs84 } from '../../model/rdf/vocabulary.js';
import type { QuadPattern } from '../../stores/ports/graph-store.js';
import { StatedPoints } from './stated-points.js';

/** What ties a sensor to its station and its properties. */
export const SENSOR_LINKS: readonly Term[] = [sosa.hosts, sosa.isHostedBy, oldSsn.onPlatform, sosa.isObservedBy];
const CLASSES: readonly Term[] = [sosa.Platform, sosa.Sensor, omOwl.System, geo.Feature];

function languageRank(label: Term): number {
  const annotation = annotationOf(label);
  if (!annotation.startsWith('@')) return 0;
  return /^@en\b/.test(annotation) ? 1 : 2;
}

/**
 * The plain triples that say what things are called, where they are and what hosts them, from every graph.
 * Where the graph gives several answers, the least is taken, so that the order of writes never matters.
 */
export class Descriptions extends QuadIndex {
  readonly predicates: IndexedPredicates;
  /** The predicates that state a node's own position or outline. */
  readonly coordinates: readonly Term[];
  readonly #links: ReadonlySet<Term>;
  readonly #literals: ReadonlySet<Term>;
  readonly #counts = new Map<Term, number>();
  readonly #points = new Map<Term, StatedPoints>();
  /** What each long geometry literal holds, so that it is parsed once. Undefined if it is empty or invalid. */
  readonly #longGeometries = new Map<Term, Geometry | undefined>();

  constructor(predicates: IndexedPredicates) {
    // Nothing asks who observes a property, and a list of them all would make deleting one slow.
    super([...SENSOR_LINKS, ...predicates.placeLinks]);
    this.predicates = predicates;
    this.coordinates = [
      ...predicates.points.flatMap(({ lat, lon }) => [lat, lon]),
      wgs84.alt,
      ...predicates.geometries,
    ];
    this.#links = new Set([...SENSOR_LINKS, ...predicates.placeLinks, sosa.observes]);
    this.#literals = new Set([...predicates.texts, ...this.coordinates]);
  }

  /** Finds at least what `covers` takes. */
  get patterns(): QuadPattern[] {
    return [{ predicates: [...this.#links, ...this.#literals] }, { predicates: [rdf.type], objects: CLASSES }];
  }

  covers([, predicate, object]: Quad): boolean {
    if (predicate === rdf.type) return CLASSES.includes(object);
    return (isLiteral(object) ? this.#literals : this.#links).has(predicate);
  }

  override add(quad: Quad): void {
    super.add(quad);
    this.#count(quad[1], 1);
  }

  override deleteAll(quads: readonly Quad[]): Quad[] {
    const deleted = super.deleteAll(quads);
    for (const [, predicate, object] of deleted) {
      this.#count(predicate, -1);
      if (isLongLiteral(object)) this.#longGeometries.delete(object);
    }
    return deleted;
  }

  /** Parses the long geometries among quads that were just added, which `geometryOn` would do without a pause. */
  *readLongGeometries(quads: readonly Quad[]): Steps<void> {
    for (const [, predicate, object] of quads) {
      if (isLongLiteral(object) && this.predicates.geometries.includes(predicate)) yield* this.#longGeometry(object);
    }
  }

  /** Whether it has all the plain triples with the predicate and object, given how many each predicate has. */
  hasAll(predicate: Term | undefined, object: Term, counts: ReadonlyMap<Term, number>): boolean {
    const isWhole = (one: Term): boolean => (this.#counts.get(one) ?? 0) === (counts.get(one) ?? 0);
    if (predicate === undefined) return [...counts.keys()].every(isWhole);
    return isWhole(predicate) || (predicate === rdf.type && CLASSES.includes(object));
  }

  /** Made when it is first asked for after a change. */
  pointsOf(predicate: Term): StatedPoints {
    return getOrCreate(this.#points, predicate, () => {
      const all = [...this.allSubjects()].flatMap((subject) => this.from(subject));
      return new StatedPoints(all.filter((quad) => quad[1] === predicate));
    });
  }

  isA(resource: Term, type: Term): boolean {
    return this.objects(resource, rdf.type).includes(type);
  }

  /** The best name first: one without a language, then English. */
  labelsOf(resource: Term): string[] {
    if (!this.from(resource).some((quad) => this.predicates.texts.includes(quad[1]))) return [];
    const byRank = (a: Term, b: Term): number => languageRank(a) - languageRank(b) || compareText(a, b);
    return this.predicates.texts.flatMap((predicate) => this.objects(resource, predicate).sort(byRank)).map(textOf);
  }

  hostOf(resource: Term): Term | undefined {
    const hosts = [
      ...this.objects(resource, sosa.isHostedBy),
      ...this.objects(resource, oldSsn.onPlatform),
      ...this.subjects(sosa.hosts, resource),
    ];
    return hosts.filter((host) => host !== resource).sort()[0];
  }

  hostedBy(host: Term): Term[] {
    const claimed = distinct([
      ...this.subjects(sosa.isHostedBy, host),
      ...this.subjects(oldSsn.onPlatform, host),
      ...this.objects(host, sosa.hosts),
    ]);
    return claimed.filter((resource) => this.hostOf(resource) === host);
  }

  /** Whether `hostedBy` has any, without listing the many sensors that a station may have. */
  isHost(host: Term): boolean {
    const claims = (resource: Term): boolean => this.hostOf(resource) === host;
    return (
      this.to(host).some(
        ([subject, predicate]) => (predicate === sosa.isHostedBy || predicate === oldSsn.onPlatform) && claims(subject),
      ) || this.objects(host, sosa.hosts).some(claims)
    );
  }

  observedBy(sensor: Term): Term[] {
    return [...this.objects(sensor, sosa.observes), ...this.subjects(sosa.isObservedBy, sensor)];
  }

  describesSensor(resource: Term): boolean {
    return (
      this.isA(resource, sosa.Sensor) ||
      this.isA(resource, omOwl.System) ||
      this.observedBy(resource).length > 0 ||
      this.objects(resource, omOwl.processLocation).length > 0
    );
  }

  /** The nodes one link away that may carry the resource's coordinates. */
  placesOf(resource: Term): Term[] {
    return this.predicates.placeLinks.flatMap((link) => this.objects(resource, link).sort());
  }

  /** Without those that others share, or that are places in their own right. */
  privatePlacesOf(resource: Term): Term[] {
    return this.placesOf(resource).filter(
      (place) =>
        this.ownersOf(place).every((owner) => owner === resource) &&
        this.labelsOf(place).length === 0 &&
        !this.isA(place, geo.Feature),
    );
  }

  ownersOf(place: Term): Term[] {
    return this.predicates.placeLinks.flatMap((link) => this.subjects(link, place));
  }

  /** From the coordinates that the node itself carries. */
  geometryOn(node: Term): Geometry | undefined {
    for (const pair of this.predicates.points) {
      const [lat, lon, elevation] = [pair.lat, pair.lon, wgs84.alt].map((predicate) => this.#number(node, predicate));
      const point =
        lat === undefined || lon === undefined ? undefined : unlessInvalid(() => readPoint({ lat, lon, elevation }));
      if (point) return pointGeometry(point);
    }
    for (const term of this.predicates.geometries.flatMap((predicate) => this.objects(node, predicate).sort())) {
      const geometry = isLongLiteral(term)
        ? runAtOnce(this.#longGeometry(term))
        : unlessInvalid(() => readGeometryLiteral(term));
      if (geometry) return geometry;
    }
    return undefined;
  }

  *#longGeometry(term: Term): Steps<Geometry | undefined> {
    if (this.#longGeometries.has(term)) return this.#longGeometries.get(term);
    let geometry: Geometry | undefined;
    try {
      geometry = yield* geometryLiteralSteps(term);
    } catch (error) {
      // The load that stored it has reported the fault.
      if (!isBadInput(error)) throw error;
    }
    this.#longGeometries.set(term, geometry);
    return geometry;
  }

  #count(predicate: Term, change: number): void {
    this.#counts.set(predicate, (this.#counts.get(predicate) ?? 0) + change);
    this.#points.delete(predicate);
  }

  #number(node: Term, predicate: Term): number | undefined {
    const numbers = this.objects(node, predicate).flatMap((term) => parseNumber(textOf(term).trim()) ?? []);
    return numbers.length > 0 ? numbers.reduce((least, number) => Math.min(least, number)) : undefined;
  }
}
