// Gives an input to the reader of its format.

import { decodeText, roughText } from '../input/decode-text.js';
import { jsonValues } from '../input/json-values.js';
import type { Format, RdfFormat, Reader } from '../input/load-options.js';
import { encodingOf } from '../input/load-options.js';
import type { OpenInput } from '../input/open-input.js';
import { loadLineProtocol } from './line-protocol/load-line-protocol.js';
import { loadSenml } from './senml/load-senml.js';
import { loadIsdRecords } from './table/isd.js';
import type { JsonRow } from './table/json-tables.js';
import { jsonRows, jsonTables } from './table/json-tables.js';
import type { TableSink } from './table/load-table.js';
import { loadTable } from './table/load-table.js';
import { openTable } from './table/open-table.js';

export const decoded = ({ options }: Reader, input: OpenInput): AsyncIterable<string> =>
  decodeText(input, { encoding: encodingOf(options) });

export async function loadJsonRows(reader: Reader, rows: AsyncIterable<JsonRow[]>, sink: TableSink): Promise<void> {
  for await (const table of jsonTables(reader, rows)) await loadTable(reader, table, sink);
}

/** Reads the formats that hold rows. The caller flushes the sink. */
export async function loadRows(
  reader: Reader,
  input: OpenInput,
  format: Exclude<Format, RdfFormat | 'geojson'>,
  sink: TableSink,
): Promise<void> {
  switch (format) {
    case 'csv':
    case 'xlsx':
      return loadTable(reader, await openTable(reader, input, format), sink);
    case 'json':
      return loadJsonRows(
        reader,
        jsonRows(reader, jsonValues(reader, decoded(reader, input), roughText(input.head))),
        sink,
      );
    case 'line-protocol':
      return loadLineProtocol(reader, decoded(reader, input), sink);
    case 'isd':
      return loadIsdRecords(reader, decoded(reader, input), sink);
    default:
      return loadSenml(reader, input, format, sink);
  }
}
