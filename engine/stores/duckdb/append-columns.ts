import { BIGINT, DOUBLE, type DuckDBConnection, DuckDBDataChunk, INTEGER, VARCHAR } from '@duckdb/node-api';
import duckdb, { type Vector } from '@duckdb/node-bindings';
import { isPauseDue, pause } from '../../model/pacing/pacing.js';

/** Numbers take NaN for null. Without values, a column is null throughout. */
export type Column =
  | { readonly type: 'INTEGER' | 'BIGINT' | 'DOUBLE'; readonly values: Float64Array | undefined }
  | { readonly type: 'VARCHAR'; readonly values: readonly (string | null)[] | undefined };

const TYPES = { INTEGER, BIGINT, DOUBLE, VARCHAR };
const CHUNK_ROWS = 2048;

/** DuckDB copies from it at once. */
const words = new Int32Array(2 * CHUNK_ROWS);

function toInt32(values: Float64Array): Int32Array {
  words.set(values);
  return words.subarray(0, values.length);
}

function toInt64(values: Float64Array): Int32Array {
  for (let row = 0; row < values.length; row++) {
    const value = values[row] as number;
    const high = Math.floor(value / 2 ** 32);
    words[row * 2] = value - high * 2 ** 32;
    words[row * 2 + 1] = high;
  }
  return words.subarray(0, 2 * values.length);
}

function markNulls(vector: Vector, rows: number, isNull: ((row: number) => boolean) | 'all'): void {
  const validity = new Uint8Array(CHUNK_ROWS / 8);
  for (let row = 0; isNull !== 'all' && row < rows; row++) {
    if (!isNull(row)) validity[row >> 3] = (validity[row >> 3] ?? 0) | (1 << (row & 7));
  }
  duckdb.vector_ensure_validity_writable(vector);
  duckdb.copy_data_to_vector_validity(vector, 0, validity.buffer, 0, validity.length);
}

function fillVector(vector: Vector, column: Column, start: number, rows: number): void {
  if (!column.values) {
    markNulls(vector, rows, 'all');
  } else if (column.type === 'VARCHAR') {
    const values = column.values.slice(start, start + rows);
    values.forEach((value, row) => {
      if (value?.includes('\0')) duckdb.vector_assign_string_element_len(vector, row, Buffer.from(value));
      else if (value !== null) duckdb.vector_assign_string_element(vector, row, value);
    });
    if (values.includes(null)) markNulls(vector, rows, (row) => values[row] === null);
  } else {
    const values = column.values.subarray(start, start + rows);
    const data = column.type === 'DOUBLE' ? values : column.type === 'BIGINT' ? toInt64(values) : toInt32(values);
    duckdb.copy_data_to_vector(vector, 0, data.buffer as ArrayBuffer, data.byteOffset, data.byteLength);
    if (values.includes(Number.NaN)) markNulls(vector, rows, (row) => Number.isNaN(values[row]));
  }
}

export interface Rows {
  readonly length: number;
  readonly columns: readonly Column[];
}

/** Copies whole columns into DuckDB's vectors, where the driver's own appender makes a native call for each cell. */
export async function appendColumns(
  connection: DuckDBConnection,
  table: string,
  parts: readonly Rows[],
): Promise<void> {
  const first = parts.find(({ length }) => length > 0);
  if (!first) return;
  const appender = await connection.createAppender(table);
  const chunk = DuckDBDataChunk.create(first.columns.map(({ type }) => TYPES[type]));
  try {
    for (const { length, columns } of parts) {
      for (let start = 0; start < length; start += CHUNK_ROWS) {
        const rows = Math.min(CHUNK_ROWS, length - start);
        chunk.reset();
        chunk.rowCount = rows;
        for (const [index, column] of columns.entries()) {
          fillVector(duckdb.data_chunk_get_vector(chunk.chunk, index), column, start, rows);
        }
        appender.appendDataChunk(chunk);
        if (isPauseDue()) await pause();
      }
    }
  } finally {
    appender.closeSync();
  }
}
