import { createHash, randomUUID } from 'node:crypto';
import { badInput, quote } from '../errors.js';
import { formatInstant, type Instant, parseIsoTime } from '../time/time.js';
import { isBlank, type Term } from './term.js';
import { isAbsoluteIri } from './term-syntax.js';

export type NamedKind = 'station' | 'area' | 'property';

/** Stands for a blank node wherever only an IRI will do. */
export const BLANK_IRI_PREFIX = 'urn:eyrie:blank:';
export const OBSERVATION_PREFIX = 'urn:eyrie:observation:';
const SENSOR_PREFIX = 'urn:eyrie:sensor:';
const IRI_START = /^(?:https?:\/\/|urn:)/;

/** Whether an id is a short name, such as `roof`, and not an IRI. */
export function isShortName(id: string): boolean {
  return !IRI_START.test(id) && !(id.startsWith('<') && id.endsWith('>'));
}

/** Refuses half a surrogate pair, which no store could give back. */
export function checkedText(text: string): string {
  if (typeof text !== 'string') throw badInput(`${quote(text)} is not text.`);
  if (!text.isWellFormed()) throw badInput(`${quote(text)} is not valid Unicode.`);
  return text;
}

function encodeName(name: string): string {
  if (name === '') throw badInput('An id cannot be empty.');
  return encodeURIComponent(name);
}

/** The name whose encoding is exactly `encoded`. */
function decodeName(encoded: string): string | undefined {
  try {
    const name = decodeURIComponent(encoded);
    return name !== '' && encodeURIComponent(name) === encoded ? name : undefined;
  } catch {
    return undefined;
  }
}

export type Labeller = (label?: string) => string;

/** Gives one document's blank nodes labels that no other document's can have. */
export function blankLabeller(document: string = randomUUID()): Labeller {
  const scope = `b${createHash('sha256').update(document).digest('hex').slice(0, 16)}`;
  let anonymous = 0;
  return (label) =>
    label
      ? `${scope}_${label.replace(/[^A-Za-z0-9]/g, (unit) => `_${unit.charCodeAt(0).toString(16)}_`)}`
      : `${scope}n${anonymous++}`;
}

/** Gives a node's IRI. A blank node gets one under `BLANK_IRI_PREFIX`. */
export function iriOf(term: Term): string {
  return isBlank(term) ? BLANK_IRI_PREFIX + term.slice(2) : term;
}

/** Reverses `iriOf`. */
export function termOfIri(iri: string): Term {
  return iri.startsWith(BLANK_IRI_PREFIX) ? `_:${iri.slice(BLANK_IRI_PREFIX.length)}` : iri;
}

function resolveIri(id: string): Term {
  const iri = id.startsWith('<') ? id.slice(1, -1) : id;
  const term = termOfIri(iri);
  if (!isAbsoluteIri(iri) || (isBlank(term) && !/^_:\w+$/.test(term)))
    throw badInput(`${quote(id)} is not a valid IRI.`);
  return term;
}

/** Gives the node that a caller's id names, whether it is a short name or an IRI. */
export function resolveId(kind: NamedKind, id: string): Term {
  return isShortName(checkedText(id)) ? `urn:eyrie:${kind}:${encodeName(id)}` : resolveIri(id);
}

/** The id that resolves to `term` as an IRI. */
export function iriId(term: Term): string {
  const iri = iriOf(term);
  return IRI_START.test(iri) ? iri : `<${iri}>`;
}

/** Gives the short name that resolves to the term, if there is one. */
export function shortNameOf(kind: NamedKind, term: Term): string | undefined {
  const prefix = `urn:eyrie:${kind}:`;
  const name = term.startsWith(prefix) ? decodeName(term.slice(prefix.length)) : undefined;
  return name !== undefined && isShortName(name) ? name : undefined;
}

/** The inverse of `resolveId`. */
export function publicId(kind: NamedKind, term: Term): string {
  return shortNameOf(kind, term) ?? iriId(term);
}

function localSensor(station: Term, name: string): Term {
  return `${SENSOR_PREFIX}${encodeName(publicId('station', station))}:${encodeName(name)}`;
}

/** As `resolveId`, for a sensor. Its short name is local to its station. */
export function resolveSensorId(station: Term, id: string): Term {
  return isShortName(checkedText(id)) ? localSensor(station, id) : resolveIri(id);
}

/** Gives the sensor of an observation that names none. It is named after the property. */
export function defaultSensor(station: Term, property: Term): Term {
  return localSensor(station, publicId('property', property));
}

/** The `STATION:NAME` of a sensor that has a short name. */
function localSensorPath(sensor: Term): string | undefined {
  const path = sensor.startsWith(SENSOR_PREFIX) ? sensor.slice(SENSOR_PREFIX.length) : '';
  const parts = path.split(':');
  return parts.length === 2 && parts.every((part) => decodeName(part) !== undefined) ? path : undefined;
}

/** Gives a sensor's name within its station, if it has one. */
export function shortSensorName(sensor: Term): string | undefined {
  const path = localSensorPath(sensor);
  return path && decodeName(path.slice(path.indexOf(':') + 1));
}

/** Gives the node that holds the coordinates of a station or an area. */
export function geometryNode(kind: 'station' | 'area', owner: Term): Term {
  return `urn:eyrie:geometry:${kind}:${encodeName(publicId(kind, owner))}`;
}

/** What the generated IRIs of one sensor's observations of one property share. The time completes it. */
export function observationIriPrefix(sensor: Term, property: Term): string {
  const sensorPart = localSensorPath(sensor) ?? encodeName(iriId(sensor));
  return `${OBSERVATION_PREFIX}${sensorPart}/${encodeName(publicId('property', property))}/`;
}

/** Generates the IRI of an observation that came without one. */
export function observationIri(sensor: Term, property: Term, instant: Instant): Term {
  return observationIriPrefix(sensor, property) + formatInstant(instant);
}

export interface ReadingIdentity extends Instant {
  readonly sensor: Term;
  readonly property: Term;
}

/** The inverse of `observationIri`. */
export function parseObservationIri(iri: Term): ReadingIdentity | undefined {
  if (!iri.startsWith(OBSERVATION_PREFIX)) return undefined;
  const [sensorPart = '', propertyPart = '', timePart = ''] = iri.slice(OBSERVATION_PREFIX.length).split('/');
  const instant = parseIsoTime(timePart);
  if (!instant) return undefined;
  try {
    const sensor = sensorPart.includes(':') ? SENSOR_PREFIX + sensorPart : resolveIri(decodeURIComponent(sensorPart));
    const property = resolveId('property', decodeURIComponent(propertyPart));
    const { time, nanos } = instant;
    return observationIri(sensor, property, instant) === iri ? { sensor, property, time, nanos } : undefined;
  } catch {
    return undefined;
  }
}
