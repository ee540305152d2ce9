import { type DuckDBDataChunk, DuckDBTypeId, type DuckDBValue } from '@duckdb/node-api';
import duckdb from '@duckdb/node-bindings';

export type Row = readonly DuckDBValue[];

/** Reads numbers straight from DuckDB's vectors, and passes over nulls, where the driver makes calls for each cell. */
export function rowsOfChunk(chunk: DuckDBDataChunk): Row[] {
  const { rowCount, columnCount } = chunk;
  const nulls = Array.from({ length: columnCount }, (): DuckDBValue => null);
  const rows: DuckDBValue[][] = [];
  for (let row = 0; row < rowCount; row++) rows.push(nulls.slice());
  for (let column = 0; column < columnCount; column++) {
    const vector = duckdb.data_chunk_get_vector(chunk.chunk, column);
    const validity: Uint8Array | null = duckdb.vector_get_validity(vector, Math.ceil(rowCount / 64) * 8);
    if (validity?.every((byte) => byte === 0)) continue;
    const type: number = duckdb.get_type_id(duckdb.vector_get_column_type(vector));
    const Numbers =
      type === DuckDBTypeId.DOUBLE ? Float64Array : type === DuckDBTypeId.INTEGER ? Int32Array : undefined;
    const bytes = Numbers && duckdb.vector_get_data(vector, rowCount * Numbers.BYTES_PER_ELEMENT);
    const numbers = Numbers && bytes && new Numbers(bytes.buffer as ArrayBuffer, bytes.byteOffset, rowCount);
    const others = numbers ? undefined : chunk.getColumnVector(column);
    for (let row = 0; row < rowCount; row++) {
      if (validity && !((validity[row >> 3] as number) & (1 << (row & 7)))) continue;
      (rows[row] as DuckDBValue[])[column] = (numbers ? numbers[row] : others?.getItem(row)) ?? null;
    }
  }
  return rows;
}
