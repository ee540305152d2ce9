import { optionFor } from '../../engine/ingest/input/load-options.js';
import type { Preview } from '../../engine/ingest/input/preview.js';
import { quote } from '../../engine/model/errors.js';
import { formatTable, printable } from './terminal.js';

const DELIMITER_NAMES = { ',': 'commas', ';': 'semicolons', '\t': 'tabs', '|': 'bars', ' ': 'spaces' };
const EXAMPLE_LENGTH = 40;

/** How a file was understood, for a terminal. */
export function showPreview({ name, format, delimiter, headerLine, columns, readings }: Preview): string {
  const separated =
    delimiter === null
      ? ''
      : `, separated by ${optionFor(DELIMITER_NAMES, delimiter) ?? quote(delimiter)}, from line ${headerLine}`;
  const columnRows = columns.map(({ name, role, type, unit, example }) => [
    name,
    role,
    type ?? '',
    unit ?? '',
    example?.slice(0, EXAMPLE_LENGTH) ?? '',
  ]);
  const readingRows = readings.map(({ station, property, time, value, unit, location }) => [
    station,
    property,
    time,
    JSON.stringify(value),
    unit ?? '',
    location ? `${location.lat}, ${location.lon}` : '',
  ]);
  const parts = [
    `${printable(name)}: ${format ?? 'unknown format'}${separated}\n`,
    columns.length > 0 && formatTable(['column', 'role', 'type', 'unit', 'example'], columnRows),
    readings.length > 0 && formatTable(['station', 'property', 'time', 'value', 'unit', 'position'], readingRows),
  ];
  return `${parts.filter(Boolean).join('\n')}\n`;
}
