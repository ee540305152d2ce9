// The stations, areas, sensors, properties and observations that callers get, and the functions that build them.

import { getOrCreate } from '../model/collections.js';
import { geohashOf } from '../model/geo/geohash.js';
import type { Point, Polygonal } from '../model/geo/geometry.js';
import { iriId, iriOf, publicId, shortNameOf, shortSensorName } from '../model/rdf/ids.js';
import type { Term } from '../model/rdf/term.js';
import { positionOf, type Reading, type Value, valueOfReading } from '../model/readings/reading.js';
import type { Series } from '../model/readings/series.js';
import { observationNode } from '../model/readings/shape.js';
import { formatInstant } from '../model/time/time.js';
import { convert } from '../model/units/conversion.js';
import type { AreaEntry, StationEntry } from '../state/views/directory.js';
import type { Views } from '../state/views/views.js';
import type { UnitRequest } from './unit-request.js';

export interface Named {
  /** The short name if there is one, else the IRI. */
  readonly id: string;
  readonly iri: string;
  readonly name: string | null;
}

export interface Station extends Named {
  readonly location: Point | null;
  readonly geohash: string | null;
  /** Metres from the centre of the `near` filter, if there was one. */
  readonly distance: number | null;
}

export interface Area extends Named {
  readonly geometry: Polygonal;
}

export interface Sensor extends Named {
  readonly station: Station;
}

export type Property = Named;

export interface Observation {
  readonly id: string;
  /** RFC 3339, in UTC. */
  readonly time: string;
  readonly value: Value;
  readonly unit: string | null;
  readonly property: Property;
  readonly sensor: Sensor;
  readonly station: Station;
  /** Its own position if it has one, else its station's. */
  readonly location: Point | null;
}

/** An entry is replaced whenever its station changes. */
const namesOfEntries = new WeakMap<StationEntry, Pick<Station, 'id' | 'geohash'>>();

/** Presents a station as it is now. */
export function presentStation({ directory }: Views, term: Term): Station {
  return presentEntry(term, directory.station(term), null);
}

/** Presents a station as it was when it was selected, for a read that has paused since. */
export function presentEntry(term: Term, entry: StationEntry | undefined, distance: number | null): Station {
  const location = entry?.location ? { ...entry.location } : null;
  const name = (): Pick<Station, 'id' | 'geohash'> => ({
    id: publicId('station', term),
    geohash: location && geohashOf(location),
  });
  const { id, geohash } = entry ? getOrCreate(namesOfEntries, entry, name) : name();
  return { id, iri: iriOf(term), name: entry?.labels[0] ?? null, location, geohash, distance };
}

/** Presents an area. */
export function presentArea({ term, labels, geometry }: AreaEntry): Area {
  return { id: publicId('area', term), iri: iriOf(term), name: labels[0] ?? null, geometry };
}

/** Presents a sensor, with its station. */
export function presentSensor(views: Views, term: Term): Sensor {
  const { directory } = views;
  const name = directory.descriptions.labelsOf(term)[0] ?? shortSensorName(term) ?? null;
  return { id: iriId(term), iri: iriOf(term), name, station: presentStation(views, directory.stationOf(term)) };
}

/** Presents a property. */
export function presentProperty({ directory }: Views, term: Term): Property {
  const name = directory.descriptions.labelsOf(term)[0] ?? shortNameOf('property', term) ?? null;
  return { id: publicId('property', term), iri: iriOf(term), name };
}

/** Gives a reading's value and unit. Only a number is converted. */
export function valueAndUnit(
  series: Series,
  reading: Reading,
  wanted: UnitRequest | undefined,
): Pick<Observation, 'value' | 'unit'> {
  const value = valueOfReading(reading, series.kind);
  return wanted && typeof value === 'number'
    ? { value: convert(value, wanted.from(series)), unit: wanted.unit }
    : { value, unit: series.unit };
}

/** Returns a function that presents readings, and builds what those of one series share only once. */
export function observationPresenter(views: Views, wanted?: UnitRequest): (reading: Reading) => Observation {
  const shared = new Map<Series, { sensor: Sensor; property: Property }>();
  return (reading) => {
    const series = views.series.get(reading.series);
    const { sensor, property } = shared.get(series) ?? {
      sensor: presentSensor(views, series.sensor),
      property: presentProperty(views, series.property),
    };
    shared.set(series, { sensor, property });
    const { value, unit } = valueAndUnit(series, reading, wanted);
    return {
      id: iriId(observationNode(series, reading)),
      time: formatInstant(reading),
      value,
      unit,
      property,
      sensor,
      station: sensor.station,
      location: positionOf(reading) ?? sensor.station.location,
    };
  };
}
