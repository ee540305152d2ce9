// The network and its readings as text, in each format that is loaded.

import type { Position } from '../network.js';
import { required } from '../required.js';
import {
  type DataSet,
  END_HOUR,
  HOUR,
  PROPERTIES,
  REPORTERS,
  STATIONS,
  type Station,
  timeOf,
  valueAt,
} from './weather.js';

export const PREFIXES = {
  rdf: 'http://www.w3.org/1999/02/22-rdf-syntax-ns#',
  rdfs: 'http://www.w3.org/2000/01/rdf-schema#',
  xsd: 'http://www.w3.org/2001/XMLSchema#',
  sosa: 'http://www.w3.org/ns/sosa/',
  geo: 'http://www.opengis.net/ont/geosparql#',
  geof: 'http://www.opengis.net/def/function/geosparql/',
  units: 'http://www.opengis.net/def/uom/OGC/1.0/',
  wgs84: 'http://www.w3.org/2003/01/geo/wgs84_pos#',
};
const { rdf, rdfs, xsd, sosa, geo, wgs84 } = PREFIXES;

// The names that Eyrie gives to what comes as a table, so that one query suits a store of either origin.
export const stationIri = ({ id }: Station): string => `urn:eyrie:station:${id}`;
export const sensorIri = ({ id }: Pick<Station, 'id'>, property: string): string =>
  `urn:eyrie:sensor:${id}:${property}`;
export const propertyIri = (property: string): string => `urn:eyrie:property:${property}`;
export const geometryIri = ({ id }: Station): string => `http://example.org/geometry/${id}`;

const NAMES = Object.keys(PROPERTIES);
const double = (value: number) => `"${value}"^^<${xsd}double>`;

export const about = (subject: string, statements: [predicate: string, object: string][]): string =>
  statements.map(([predicate, object]) => `<${subject}> <${predicate}> ${object} .\n`).join('');

export const pointLiteral = ({ lat, lon }: Position): string => `"POINT(${lon} ${lat})"^^<${geo}wktLiteral>`;

export function* stationTriples(): Generator<string> {
  for (const station of STATIONS) {
    yield about(stationIri(station), [
      [`${rdf}type`, `<${sosa}Platform>`],
      [`${rdfs}label`, JSON.stringify(station.name)],
      [`${geo}hasGeometry`, `<${geometryIri(station)}>`],
    ]) +
      about(geometryIri(station), [
        [`${geo}asWKT`, pointLiteral(station)],
        [`${wgs84}lat`, double(station.lat)],
        [`${wgs84}long`, double(station.lon)],
      ]);
  }
  for (const station of REPORTERS)
    for (const property of NAMES)
      yield about(sensorIri(station, property), [
        [`${rdf}type`, `<${sosa}Sensor>`],
        [`${sosa}isHostedBy`, `<${stationIri(station)}>`],
        [`${sosa}observes`, `<${propertyIri(property)}>`],
      ]);
}

/** One chunk for each hour, in which each station that has a reading gives some text. */
function* byHour(
  from: number,
  to: number,
  write: (station: Station, values: (number | undefined)[], time: string, hour: number) => string,
): Generator<string> {
  for (let hour = from; hour < to; hour++) {
    const time = timeOf(hour);
    yield REPORTERS.map((station) => {
      const values = NAMES.map((property) => valueAt(station, property, hour));
      return values.some((value) => value !== undefined) ? write(station, values, time, hour) : '';
    }).join('');
  }
}

export function observationTriples(from: number, to: number): Generator<string> {
  const observation = (station: Station, property: string, value: number, time: string, hour: number) =>
    about(`http://example.org/observation/${station.id}-${property}-${hour}`, [
      [`${rdf}type`, `<${sosa}Observation>`],
      [`${sosa}madeBySensor`, `<${sensorIri(station, property)}>`],
      [`${sosa}observedProperty`, `<${propertyIri(property)}>`],
      [`${sosa}hasFeatureOfInterest`, `<http://example.org/air/${station.id}>`],
      [`${sosa}resultTime`, `"${time}"^^<${xsd}dateTime>`],
      [`${sosa}hasSimpleResult`, double(value)],
      ['http://qudt.org/schema/qudt/ucumCode', `"${PROPERTIES[property]}"`],
    ]);
  return byHour(from, to, (station, values, time, hour) =>
    values
      .map((value, index) =>
        value === undefined ? '' : observation(station, required(NAMES[index]), value, time, hour),
      )
      .join(''),
  );
}

export function* csvLines({ firstHour }: DataSet): Generator<string> {
  yield `station,time,${NAMES}\n`;
  yield* byHour(firstHour, END_HOUR, ({ id }, values, time) => `${id},${time},${values}\n`);
}

function protocolLines(from: number, to: number): Generator<string> {
  return byHour(from, to, ({ id }, values, _, hour) => {
    const fields = values.flatMap((value, index) => (value === undefined ? [] : `${NAMES[index]}=${value}`));
    return `weather,station=${id} ${fields} ${(hour * HOUR) / 1000}\n`;
  });
}

/** About 5,000 lines each, as InfluxDB advises. */
export function protocolBodies({ firstHour }: DataSet): Buffer[] {
  const bodies: Buffer[] = [];
  for (let hour = firstHour; hour < END_HOUR; hour += 10)
    bodies.push(Buffer.from([...protocolLines(hour, Math.min(hour + 10, END_HOUR))].join('')));
  return bodies;
}
