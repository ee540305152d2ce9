import { type Point, type Polygonal, pointGeometry } from '../../model/geo/geometry.js';
import { wktLiteral } from '../../model/geo/geometry-literal.js';
import type { Change } from '../../model/log/commit.js';
import { geometryNode } from '../../model/rdf/ids.js';
import { formatNumber } from '../../model/rdf/literals.js';
import { DEFAULT_GRAPH, literal, type Quad, quadKey, type Term } from '../../model/rdf/term.js';
import { geo, rdf, rdfs, sosa, wgs84, xsd } from '../../model/rdf/vocabulary.js';
import type { Descriptions } from '../../state/views/descriptions.js';

/** An absent field stays as it is stored, and null erases it. */
export interface StationFields {
  readonly name?: string | null | undefined;
  readonly location?: Point | null | undefined;
}

export interface AreaFields {
  readonly name?: string | null | undefined;
  readonly geometry: Polygonal;
}

/** Turns stations, areas and sensors into the plain triples to add and remove. Put each station or area at most once. */
export class GraphDraft {
  readonly #stored: Descriptions;
  readonly #added: Quad[] = [];
  /** Several targets may share a sensor, so its triples are looked up before they are added. */
  readonly #sensorKeys = new Set<string>();
  readonly #removed = new Map<string, Quad>();

  constructor(stored: Descriptions) {
    this.#stored = stored;
  }

  get change(): Pick<Change, 'addQuads' | 'removeQuads'> {
    return { addQuads: this.#added, removeQuads: [...this.#removed.values()] };
  }

  putStation(station: Term, { name, location }: StationFields): void {
    if (!this.#stored.isA(station, sosa.Platform)) this.#add(station, rdf.type, sosa.Platform);
    this.#putName(station, name);
    if (location === undefined) return;
    const node = this.#erasePlaces('station', station);
    if (location === null) return;
    const double = (value: number): Term => literal(formatNumber(value), xsd.double);
    this.#add(station, geo.hasGeometry, node);
    this.#add(node, geo.asWKT, wktLiteral(pointGeometry(location)));
    this.#add(node, wgs84.lat, double(location.lat));
    this.#add(node, wgs84.long, double(location.lon));
    if (location.elevation !== null) this.#add(node, wgs84.alt, double(location.elevation));
  }

  /** `outline` is the area's geometry as a WKT literal. */
  putArea(area: Term, name: AreaFields['name'], outline: Term): void {
    if (!this.#stored.isA(area, geo.Feature)) this.#add(area, rdf.type, geo.Feature);
    this.#putName(area, name);
    const node = this.#erasePlaces('area', area);
    this.#add(area, geo.hasGeometry, node);
    this.#add(node, geo.asWKT, outline);
  }

  describeSensor(sensor: Term, station: Term, property: Term): void {
    const state = (predicate: Term, object: Term): void => {
      const key = quadKey([sensor, predicate, object, DEFAULT_GRAPH]);
      if (!this.#sensorKeys.has(key)) this.#add(sensor, predicate, object);
      this.#sensorKeys.add(key);
    };
    if (!this.#stored.describesSensor(sensor)) state(rdf.type, sosa.Sensor);
    if (sensor !== station && this.#stored.hostOf(sensor) === undefined) state(sosa.isHostedBy, station);
    if (!this.#stored.observedBy(sensor).includes(property)) state(sosa.observes, property);
  }

  /** Removes quads, each of which must be stored. */
  remove(quads: Iterable<Quad>): void {
    for (const quad of quads) this.#removed.set(quadKey(quad), quad);
  }

  #add(subject: Term, predicate: Term, object: Term): void {
    const quad: Quad = [subject, predicate, object, DEFAULT_GRAPH];
    if (this.#stored.has(quad)) this.#removed.delete(quadKey(quad));
    else this.#added.push(quad);
  }

  #erase(subject: Term, predicates: readonly Term[]): void {
    this.remove(this.#stored.from(subject).filter(([, predicate]) => predicates.includes(predicate)));
  }

  #putName(resource: Term, name: string | null | undefined): void {
    if (name === undefined) return;
    this.#erase(resource, [rdfs.label]);
    if (name !== null) this.#add(resource, rdfs.label, literal(name));
  }

  /** Returns the node for the new geometry. A shared place is only unlinked. */
  #erasePlaces(kind: 'station' | 'area', owner: Term): Term {
    const { predicates, coordinates } = this.#stored;
    const node = geometryNode(kind, owner);
    for (const place of [node, ...this.#stored.privatePlacesOf(owner)]) this.#erase(place, coordinates);
    this.#erase(owner, [...predicates.placeLinks, ...coordinates]);
    return node;
  }
}
