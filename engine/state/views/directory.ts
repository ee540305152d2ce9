import type { Geometry } from 'geojson';
import { compareText, distinct } from '../../model/collections.js';
import { boxAt, boxOf, isPolygonal, type Point, type Polygonal, pointOf } from '../../model/geo/geometry.js';
import { polygonRegion, type Region } from '../../model/geo/region.js';
import { slicesOf } from '../../model/pacing/paced-lists.js';
import { mapInSteps, runAtOnce, type Steps } from '../../model/pacing/steps.js';
import type { IndexedPredicates } from '../../model/rdf/indexed-predicates.js';
import { isLiteral, type Quad, type Term } from '../../model/rdf/term.js';
import { geo, rdf, sosa } from '../../model/rdf/vocabulary.js';
import type { Series } from '../../model/readings/series.js';
import type { SearchDocument } from '../../stores/ports/search-index.js';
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

/** Most areas of a large store are never filtered by, so the region is made on first use. */
class Area implements AreaEntry {
  readonly term: Term;
  readonly labels: readonly string[];
  readonly geometry: Polygonal;
  #region: Region | undefined;

  constructor(term: Term, labels: readonly string[], geometry: Polygonal) {
    this.term = term;
    this.labels = labels;
    this.geometry = geometry;
  }

  get region(): Region {
    this.#region ??= polygonRegion(this.geometry);
    return this.#region;
  }
}

export interface DirectoryChange {
  readonly addQuads: readonly Quad[];
  readonly removeQuads: readonly Quad[];
  /** Those that gained their first reading or lost their last. */
  readonly series: readonly Series[];
}

const QUADS_DELETED_IN_STEP = 5000;

function addDependants(resources: Set<Term>, dependantsOf: (resource: Term) => readonly Term[]): Steps<unknown> {
  return mapInSteps([...resources], (resource) => {
    for (const dependant of dependantsOf(resource)) resources.add(dependant);
  });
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
  update(change: DirectoryChange): SearchDocument[] {
    return runAtOnce(this.updateInSteps(change));
  }

  /** Between two steps, the directory has a part of the change. */
  *updateInSteps({ addQuads, removeQuads, series }: DirectoryChange): Steps<SearchDocument[]> {
    const { descriptions } = this;
    const isCovered = (quad: Quad): boolean => descriptions.covers(quad);
    const touched = new Set<Term>();
    const touch = (quad: Quad): void => {
      if (!isCovered(quad)) return;
      touched.add(quad[0]);
      if (!isLiteral(quad[2]) && quad[1] !== rdf.type) touched.add(quad[2]);
    };
    yield* mapInSteps(series, ({ sensor }) => touched.add(sensor));
    yield* mapInSteps(addQuads, touch);
    yield* mapInSteps(removeQuads, touch);
    if (touched.size === 0) return [];
    // The first change touches all that there is.
    const isFirst = this.version === 0;
    // A sensor that gains a host may be leaving another.
    if (!isFirst) yield* addDependants(touched, (resource) => [this.stationOf(resource)]);

    this.#noteChange();
    for (const part of slicesOf(removeQuads, QUADS_DELETED_IN_STEP)) {
      descriptions.deleteAll(part.filter(isCovered));
      yield;
    }
    yield* mapInSteps(addQuads, (quad) => isCovered(quad) && descriptions.add(quad));
    yield* descriptions.readLongGeometries(addQuads);
    if (!isFirst) {
      // A location passes from a place to its owner, from a feature to its sensors, and from those to their stations.
      yield* addDependants(touched, (place) => descriptions.ownersOf(place));
      yield* addDependants(touched, (feature) => this.#series.ofFeature(feature).map(({ sensor }) => sensor));
      yield* addDependants(touched, (sensor) => [this.stationOf(sensor)]);
    }
    const documents: SearchDocument[] = [];
    for (const resource of touched) {
      documents.push(this.#refresh(resource));
      yield;
    }
    // What was cached between two steps is outdated again.
    this.#noteChange();
    return documents;
  }

  #noteChange(): void {
    this.version++;
    this.#sortedStations = undefined;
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
    if (outline && isArea) this.#areas.set(term, new Area(term, labels, outline));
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
