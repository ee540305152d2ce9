import { ByteWriter, ParquetWriter, type SchemaElement } from 'hyparquet-writer';
import { isPauseDue, pause } from '../model/pacing/pacing.js';
import type { ExportRow } from './export-row.js';

/** A row group is encoded in one stretch, so it is bounded by its rows and by the length of their texts. */
const ROWS_IN_GROUP = 8000;
const CHARACTERS_IN_GROUP = 8_000_000;
const TEXT = { type: 'BYTE_ARRAY', converted_type: 'UTF8' } as const;
const DOUBLE = { type: 'DOUBLE' } as const;
const TIME = { type: 'INT64', logical_type: { type: 'TIMESTAMP', isAdjustedToUTC: true, unit: 'MICROS' } } as const;

const COLUMNS: readonly (readonly [name: string, type: Partial<SchemaElement>, read: (row: ExportRow) => unknown])[] = [
  ['station', TEXT, (row) => row.station],
  ['station_name', TEXT, (row) => row.stationName],
  ['sensor', TEXT, (row) => row.sensor],
  ['property', TEXT, (row) => row.property],
  // A timestamp in nanoseconds would end in 2262.
  ['time', TIME, ({ time, nanos }) => BigInt(time) * 1000n + BigInt(Math.floor(nanos / 1000))],
  ['nanoseconds', { type: 'INT32' }, ({ nanos }) => nanos % 1000],
  ['value', DOUBLE, ({ value }) => (typeof value === 'number' ? value : null)],
  ['text', TEXT, ({ value }) => (typeof value === 'string' ? value : null)],
  ['boolean', { type: 'BOOLEAN' }, ({ value }) => (typeof value === 'boolean' ? value : null)],
  ['unit', TEXT, (row) => row.unit],
  ['lat', DOUBLE, ({ location }) => location?.lat ?? null],
  ['lon', DOUBLE, ({ location }) => location?.lon ?? null],
  ['elevation', DOUBLE, ({ location }) => location?.elevation ?? null],
];

/** Streams a row group at a time. */
export async function* writeParquet(chunks: AsyncIterable<ExportRow[]>): AsyncGenerator<Uint8Array> {
  const writer = new ByteWriter();
  const columns = COLUMNS.map(([name, type]): SchemaElement => ({ ...type, name, repetition_type: 'OPTIONAL' }));
  const parquet = new ParquetWriter({ writer, schema: [{ name: 'root', num_children: columns.length }, ...columns] });
  const written = (): Uint8Array => {
    const bytes = writer.getBytes().slice();
    writer.index = 0;
    return bytes;
  };
  let held: ExportRow[] = [];
  let characters = 0;
  const writeHeld = (): void => {
    if (held.length > 0)
      parquet.write({
        columnData: COLUMNS.map(([name, , read]) => ({ name, data: held.map(read) })),
        rowGroupSize: held.length,
      });
    held = [];
    characters = 0;
  };
  for await (const rows of chunks) {
    for (const row of rows) {
      held.push(row);
      if (typeof row.value === 'string') characters += row.value.length;
      if (held.length < ROWS_IN_GROUP && characters < CHARACTERS_IN_GROUP) continue;
      if (isPauseDue()) await pause();
      writeHeld();
      yield written();
      if (isPauseDue()) await pause();
    }
  }
  writeHeld();
  parquet.finish();
  yield written();
}
