// A simulated network: a grid of stations that report every ten minutes.

export const STATIONS = 1000;
export const COLUMNS = 40;
export const START = Date.UTC(2024, 0, 1);
export const STEP = 600_000;

export interface Position {
  lat: number;
  lon: number;
}

export function positionOf(station: number): Position {
  return { lat: 50 + Math.floor(station / COLUMNS) / 4, lon: (station % COLUMNS) / 4 };
}

/** A daily cycle with noise, to one decimal. */
export function temperatureAt(station: number, step: number): number {
  const noise = (Math.sin(station * 12.9898 + step * 78.233) * 43758.5453) % 1;
  return Math.round(100 + (station % 50) + 50 * Math.sin((step * Math.PI) / 72) + 15 * noise) / 10;
}

/** One chunk of text for each time, with a line for each station. */
export function* readingLines(
  steps: number,
  line: (station: number, time: string, value: number, step: number) => string,
): Generator<string> {
  for (let step = 0; step < steps; step++) {
    const time = new Date(START + step * STEP).toISOString().replace('.000', '');
    yield Array.from({ length: STATIONS }, (_, station) =>
      line(station, time, temperatureAt(station, step), step),
    ).join('');
  }
}

export const SOSA = 'http://www.w3.org/ns/sosa/';
const XSD = 'http://www.w3.org/2001/XMLSchema#';

export type Triple = [subject: string, predicate: string, object: string];

/** One reading as seven SOSA triples, in the engine's form of terms. */
export function observationTriples(station: number, step: number): Triple[] {
  const statements: [string, string][] = [
    ['http://www.w3.org/1999/02/22-rdf-syntax-ns#type', `${SOSA}Observation`],
    [`${SOSA}madeBySensor`, `http://example.org/sensor/${station}`],
    [`${SOSA}observedProperty`, 'http://example.org/temperature'],
    [`${SOSA}hasFeatureOfInterest`, `http://example.org/air/${station}`],
    [`${SOSA}resultTime`, `"${new Date(START + step * STEP).toISOString().replace('.000', '')}"^^${XSD}dateTime`],
    [`${SOSA}hasSimpleResult`, `"${temperatureAt(station, step)}"^^${XSD}double`],
    ['http://qudt.org/schema/qudt/ucumCode', '"Cel"'],
  ];
  return statements.map((rest) => [`http://example.org/observation/${station}-${step}`, ...rest]);
}
