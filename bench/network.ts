// A simulated network: a grid of stations that report every ten minutes.

export const STATIONS = 1000;
export const COLUMNS = 40;
export const START = Date.UTC(2024, 0, 1);
export const STEP = 600_000;

export function positionOf(station) {
  return { lat: 50 + Math.floor(station / COLUMNS) / 4, lon: (station % COLUMNS) / 4 };
}

/** A daily cycle with noise, to one decimal. */
export function temperatureAt(station, step) {
  const noise = (Math.sin(station * 12.9898 + step * 78.233) * 43758.5453) % 1;
  return Math.round(100 + (station % 50) + 50 * Math.sin((step * Math.PI) / 72) + 15 * noise) / 10;
}

/** One chunk of text for each time, with a line for each station. */
export function* readingLines(steps, line) {
  for (let step = 0; step < steps; step++) {
    const time = new Date(START + step * STEP).toISOString().replace('.000', '');
    yield Array.from({ length: STATIONS }, (_, station) =>
      line(station, time, temperatureAt(station, step), step),
    ).join('');
  }
}

export const SOSA = 'http://www.w3.org/ns/sosa/';
const XSD = 'http://www.w3.org/2001/XMLSchema#';

/** One reading as seven SOSA triples, in the engine's form of terms. */
export function observationTriples(station, step) {
  return [
    ['http://www.w3.org/1999/02/22-rdf-syntax-ns#type', `${SOSA}Observation`],
    [`${SOSA}madeBySensor`, `http://example.org/sensor/${station}`],
    [`${SOSA}observedProperty`, 'http://example.org/temperature'],
    [`${SOSA}hasFeatureOfInterest`, `http://example.org/air/${station}`],
    [`${SOSA}resultTime`, `"${new Date(START + step * STEP).toISOString().replace('.000', '')}"^^${XSD}dateTime`],
    [`${SOSA}hasSimpleResult`, `"${temperatureAt(station, step)}"^^${XSD}double`],
    ['http://qudt.org/schema/qudt/ucumCode', '"Cel"'],
  ].map((rest) => [`http://example.org/observation/${station}-${step}`, ...rest]);
}
