import { EXPORT_MEASUREMENT, escapedName } from '../ingest/formats/line-protocol/line-protocol.js';
import { csvText } from '../model/csv.js';
import { badInput } from '../model/errors.js';
import { pointGeometry } from '../model/geo/geometry.js';
import { kindOfValue } from '../model/readings/reading.js';
import { formatInstant, nanosecondsOf } from '../model/time/time.js';
import type { ExportRow } from './export-row.js';

interface TextFormat {
  readonly start?: string;
  row(row: ExportRow): string;
  readonly between?: string;
  readonly end?: string;
}

const LONGEST_NANOSECONDS = 2n ** 63n - 2n;

const numberText = (value: number): string => (Object.is(value, -0) ? '-0' : String(value));

function members(row: ExportRow): string {
  const { station, stationName, sensor, property, value, unit } = row;
  return JSON.stringify({
    station,
    station_name: stationName,
    sensor,
    property,
    time: formatInstant(row),
    value,
    value_type: kindOfValue(value),
    unit,
  }).slice(1, -1);
}

const csv: TextFormat = {
  start: 'station,station_name,sensor,property,time,value,value_type,unit,lat,lon,elevation\r\n',
  row(row) {
    const { station, stationName, sensor, property, value, unit, location } = row;
    const names = `${csvText(station)},${csvText(stationName ?? '')},${csvText(sensor)},${csvText(property)}`;
    const shown = typeof value === 'number' ? numberText(value) : csvText(String(value));
    return `${names},${formatInstant(row)},${shown},${kindOfValue(value)},${csvText(unit ?? '')},${location?.lat ?? ''},${location?.lon ?? ''},${location?.elevation ?? ''}\r\n`;
  },
};

const jsonl: TextFormat = {
  row: (row) =>
    `{${members(row)},"lat":${row.location?.lat ?? null},"lon":${row.location?.lon ?? null},"elevation":${row.location?.elevation ?? null}}\n`,
};

const geojson: TextFormat = {
  start: '{"type":"FeatureCollection","features":[\n',
  row: (row) =>
    `{"type":"Feature","geometry":${JSON.stringify(row.location && pointGeometry(row.location))},"properties":{${members(row)}}}`,
  between: ',\n',
  end: '\n]}\n',
};

/** A tag cannot hold a line end, and InfluxDB's versions disagree on backslashes. */
const tag = (name: string, text: string | null): string =>
  text
    ? `,${name}=${escapedName(text.replace(/[%\\]|[^ -\uffff]/g, (character) => `%${character.charCodeAt(0).toString(16).toUpperCase().padStart(2, '0')}`))}`
    : '';

const line: TextFormat = {
  row(row) {
    const { station, stationName, sensor, property, value, unit, location } = row;
    const time = nanosecondsOf(row);
    if (time > LONGEST_NANOSECONDS || time < -LONGEST_NANOSECONDS)
      throw badInput(
        `Line protocol cannot hold the time ${formatInstant(row)}. Export from 1678 to 2262, or in another format.`,
      );
    // InfluxDB gives a field one type for good.
    const field =
      typeof value === 'string'
        ? `text="${value.replace(/["\\]/g, '\\$&')}"`
        : typeof value === 'number'
          ? `value=${numberText(value)}`
          : `boolean=${value}`;
    const position = location
      ? `,lat=${location.lat},lon=${location.lon}${location.elevation === null ? '' : `,elevation=${location.elevation}`}`
      : '';
    return `${EXPORT_MEASUREMENT}${tag('name', stationName)}${tag('property', property)}${tag('sensor', sensor)}${tag('station', station)}${tag('unit', unit)} ${field}${position} ${time}\n`;
  },
};

export const TEXT_FORMATS = { csv, jsonl, geojson, line };

/** Streams rows in one of the text formats. */
export async function* writeText(
  { start = '', row, between = '', end = '' }: TextFormat,
  chunks: AsyncIterable<ExportRow[]>,
): AsyncGenerator<string> {
  // Held back until there are rows, so that an early failure can still be a proper error.
  let head: string | undefined = start;
  for await (const rows of chunks) {
    if (rows.length === 0) continue;
    yield (head ?? between) + rows.map(row).join(between);
    head = undefined;
  }
  if (head || end) yield (head ?? '') + end;
}
