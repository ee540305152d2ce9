import type { Geometry } from 'geojson';
import { compareText, distinct } from '../model/collections.js';
import { boxAt, boxOf, isPolygonal, type Point, type Polygonal, pointOf } from '../model/geometry.js';
import type { IndexedPredicates } from '../model/indexed-predicates.js';
import { polygonRegion, type Region } from '../model/region.js';
import type { Series } from '../model/series.js';
import { isLiteral, type Quad, type Term } from '../model/term.js';
import { geo, rdf, sosa } from '../model/vocabulary.js';
import type { SearchDocument } from '../stores/ports/search-index.js';
import { Descriptions } from './descriptions.js';
import type { SeriesIndex } from './series-index.js';

export interface StationEntry {
  readonly term: Term;
  readonly labels: readonly string[];
  readonly location: Point | null;
}

export interface AreaEntry {
  readonly term: Term;
  readonly labels: readonly string[];
  readonly geometry: Polygonal;
  readonly region: Region;
}

export interface DirectoryChange {
  readonly addQuads: readonly Quad[];
  readonly removeQuads: readonly Quad[];
  /** Those that gained their first reading or lost their last. */
  readonly series: readonly Series[];
}

/** The stations, sensors and areas that the graph and the series imply. It answers without asking a store. */
export class Directory {
  readonly descriptions: Descriptions;
  /** Rises with every change, so that what is derived from the directory can be cached. */
  version = 0;
  /** Rises only when an area may have changed. */
  areasVersion = 0;
  readonly #series: SeriesIndex;
  readonly #stations = new Map<Term, StationEntry>();
  readonly #areas = new Map<Term, AreaEntry>();
  #sortedStations: StationEntry[] | undefined;

  constructor(series: SeriesIndex, predicates: IndexedPredicates) {
    this.descriptions = new Descriptions(predicates);
    this.#series = series;
  }

  station(term: Term): StationEntry | undefined {
    return this.#stations.get(term);
  }

  area(term: Term): AreaEntry | undefined {
    return this.#areas.get(term);
  }

  /** In order of term. */
  stations(): readonly StationEntry[] {
    this.#sortedStations ??= [...this.#stations.values()].sort((a, b) => compareText(a.term, b.term));
    return this.#sortedStations;
  }

  areas(): AreaEntry[] {
    return [...this.#areas.values()];
  }

  stationOf(sensor: Term): Term {
    return this.descriptions.hostOf(sensor) ?? sensor;
  }

  sensorsOf(station: Term): Term[] {
    const isSensor = (hosted: Term): boolean => this.#isSensor(hosted) || !this.descriptions.isA(hosted, sosa.Platform);
    const hosted = this.descriptions.hostedBy(station).filter(isSensor);
    return (this.#isOwnStation(station) ? [station, ...hosted] : hosted).sort();
  }

  seriesOf(station: Term): Series[] {
    return this.sensorsOf(station).flatMap((sensor) => this.#series.ofSensor(sensor));
  }

  propertiesOf(sensor: Term): Term[] {
    const measured = this.#series.ofSensor(sensor).map(({ property }) => property);
    return distinct([...measured, ...this.descriptions.observedBy(sensor)]).sort();
  }

  /** Returns the search documents that the change outdates. */
  update({ addQuads, removeQuads, series }: DirectoryChange): SearchDocument[] {
    const isCovered = (quad: Quad): boolean => this.descriptions.covers(quad);
    const added = addQuads.filter(isCovered);
    const removed = removeQuads.filter(isCovered);
    const touched = new Set(series.map(({ sensor }) => sensor));
    for (const quad of added.concat(removed)) {
      touched.add(quad[0]);
      if (!isLiteral(quad[2]) && quad[1] !== rdf.type) touched.add(quad[2]);
    }
    if (touched.size === 0) return [];
    // The first change touches all that there is.
    const isFirst = this.version === 0;
    // A sensor that gains a host may be leaving another.
    for (const resource of isFirst ? [] : [...touched]) touched.add(this.stationOf(resource));
    this.descriptions.deleteAll(removed);
    for (const quad of added) this.descriptions.add(quad);
    this.version++;
    this.#sortedStations = undefined;
    return [...(isFirst ? touched : this.#withDependants(touched))].map((resource) => this.#refresh(resource));
  }

  /** A location passes from a place to its owner, from a feature to its sensors, and from those to their stations. */
  #withDependants(resources: Set<Term>): Set<Term> {
    const steps = [
      (place: Term): Term[] => this.descriptions.ownersOf(place),
      (feature: Term): Term[] => this.#series.ofFeature(feature).map(({ sensor }) => sensor),
      (sensor: Term): Term[] => [this.stationOf(sensor)],
    ];
    for (const step of steps) for (const dependant of [...resources].flatMap(step)) resources.add(dependant);
    return resources;
  }

  #refresh(term: Term): SearchDocument {
    const { descriptions } = this;
    const labels = descriptions.labelsOf(term);
    const geometries = this.#geometriesOf(term);
    const boxes = geometries.map(boxOf);

    const isStation = descriptions.isA(term, sosa.Platform) || this.#isOwnStation(term) || descriptions.isHost(term);
    if (isStation) {
      const geometry = geometries.find(({ type }) => type === 'Point') ?? geometries[0] ?? this.#featureGeometry(term);
      const location = geometry ? pointOf(geometry) : null;
      this.#stations.set(term, { term, labels, location });
      if (location && geometries.length === 0) boxes.push(boxAt(location));
    } else {
      this.#stations.delete(term);
    }

    const outline = geometries.find(isPolygonal);
    const isArea = descriptions.isA(term, geo.Feature) || (!isStation && descriptions.ownersOf(term).length === 0);
    if (outline || this.#areas.has(term)) this.areasVersion++;
    if (outline && isArea) this.#areas.set(term, { term, labels, geometry: outline, region: polygonRegion(outline) });
    else this.#areas.delete(term);

    return { resource: term, boxes, texts: labels };
  }

  #geometriesOf(resource: Term): Geometry[] {
    return [resource, ...this.descriptions.placesOf(resource)].flatMap(
      (node) => this.descriptions.geometryOn(node) ?? [],
    );
  }

  #featureGeometry(station: Term): Geometry | undefined {
    for (const feature of distinct(this.seriesOf(station).flatMap((series) => series.feature ?? [])).sort()) {
      const [geometry] = this.#geometriesOf(feature);
      if (geometry) return geometry;
    }
    return undefined;
  }

  #isSensor(resource: Term): boolean {
    return this.descriptions.describesSensor(resource) || this.#series.ofSensor(resource).length > 0;
  }

  #isOwnStation(resource: Term): boolean {
    return this.#isSensor(resource) && this.descriptions.hostOf(resource) === undefined;
  }
}
