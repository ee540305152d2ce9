// Gives an input to the reader of its format.

import { decodeText, roughText } from '../input/decode-text.js';
import { jsonValues } from '../input/json-values.js';
import type { Format, LoadContext, RdfFormat } from '../input/load-options.js';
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

/** Decodes an input in the encoding that the load's options name, or else that its bytes show. */
export const decoded = ({ options }: LoadContext, input: OpenInput): AsyncIterable<string> =>
  decodeText(input, { encoding: encodingOf(options) });

/** Loads rows of JSON as one table, or as several if new members turn up. */
export async function loadJsonRows(load: LoadContext, rows: AsyncIterable<JsonRow[]>, sink: TableSink): Promise<void> {
  for await (const table of jsonTables(load, rows)) await loadTable(load, table, sink);
}

/** Reads the formats that hold rows. The caller flushes the sink. */
export async function loadRows(
  load: LoadContext,
  input: OpenInput,
  format: Exclude<Format, RdfFormat | 'geojson'>,
  sink: TableSink,
): Promise<void> {
  switch (format) {
    case 'csv':
    case 'xlsx':
      return loadTable(load, await openTable(load, input, format), sink);
    case 'json':
      return loadJsonRows(load, jsonRows(load, jsonValues(load, decoded(load, input), roughText(input.head))), sink);
    case 'line-protocol':
      return loadLineProtocol(load, decoded(load, input), sink);
    case 'isd':
      return loadIsdRecords(load, decoded(load, input), sink);
    default:
      return loadSenml(load, input, format, sink);
  }
}
