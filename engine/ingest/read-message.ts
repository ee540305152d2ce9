import { text as readText } from 'node:stream/consumers';
import { badInput, EyrieError, quote } from '../model/errors.js';
import { decoded, loadRows } from './formats/read-rows.js';
import { Header } from './formats/table/header.js';
import { loadTable } from './formats/table/load-table.js';
import { detectFormat } from './input/detect-format.js';
import type { LoadContext } from './input/load-options.js';
import { isRdf, lineLabel } from './input/load-options.js';
import { openInput } from './input/open-input.js';
import type { LoadReport } from './input/report.js';
import { Tally } from './input/report.js';
import type { ReadingSink } from './write/reading-sink.js';

async function loadValue(load: LoadContext, payload: string, sink: ReadingSink): Promise<void> {
  const { station = load.defaultStation, property, sensor, types } = load.options;
  const text = payload.trim().replace(/^"([^"]*)"$/, '$1');
  if (text === '') return;
  if (station === undefined || property === undefined)
    throw badInput(
      `${quote(text)} is no JSON, SenML or line protocol, and a bare value needs its station and its property in the topic or the path.`,
    );
  const { resolver } = sink;
  const { definition } = resolver.target(
    resolver.station(station),
    resolver.measure(property, sensor, undefined),
    'number',
    false,
  );
  // One value cannot show its type, so a word among numbers would pass for text.
  const isWordAmongNumbers = !/^[+-]?\d/.test(text) && sink.holdsNumbers(definition);
  const options = {
    ...load.options,
    types: isWordAmongNumbers ? { [property]: 'number' as const, ...types } : types,
  };
  const rows = [{ line: 1, cells: [text] }];
  await loadTable({ ...load, options }, { header: new Header(['value']), line: 1, sample: rows, blocks: [rows] }, sink);
}

/** Reads what a device sent: a bare value, JSON, SenML or line protocol. Its faults are in the report. */
export async function readMessage(
  given: Omit<LoadContext, 'tally' | 'line' | 'isLive'>,
  payload: Uint8Array,
  sink: ReadingSink,
): Promise<LoadReport> {
  const load: LoadContext = { ...given, tally: new Tally(), line: 1, isLive: true };
  const { options, limits, tally } = load;
  try {
    const input = await openInput([payload], limits, { isHeld: true });
    const format = detectFormat({ ...options, name: '' }, input.head);
    if (isRdf(format) || format === 'xlsx' || format === 'geojson')
      throw badInput('A message must be a bare value, JSON, SenML or line protocol.');
    const isBare = format === 'csv' && !(options.format ?? options.header ?? options.delimiter);
    await (isBare ? loadValue(load, await readText(decoded(load, input)), sink) : loadRows(load, input, format, sink));
    return tally.report();
  } catch (error) {
    if (!(error instanceof EyrieError)) throw error;
    return tally.report({ at: lineLabel(load), message: error.message });
  }
}
