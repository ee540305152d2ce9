import { type DuckDBDataChunk, DuckDBTypeId, type DuckDBValue } from '@duckdb/node-api';
import duckdb, { type Vector } from '@duckdb/node-bindings';

export type Row = readonly DuckDBValue[];

/** A `duckdb_string_t` is four words: the length, and then the text itself or its start and a pointer. */
const TEXT_WORDS = 4;
const MAX_INLINE_BYTES = 12;
/** DuckDB aligns what it allocates. */
const MAX_PADDING = 7;

const asBuffer = ({ buffer, byteOffset, length }: Uint8Array): Buffer => Buffer.from(buffer, byteOffset, length);

/** Texts mostly lie one after another in memory, and each such run takes one native call. */
function textsIn(data: Uint8Array, rowCount: number, isValid: (row: number) => boolean): string[] {
  const inline = asBuffer(data);
  const words = new Uint32Array(data.buffer, data.byteOffset, rowCount * TEXT_WORDS);
  const lengthAt = (row: number): number => words[row * TEXT_WORDS] as number;
  const addressAt = (row: number): number =>
    (words[row * TEXT_WORDS + 2] as number) + ((words[row * TEXT_WORDS + 3] as number) & 0xffff) * 2 ** 32;
  const texts = new Array<string>(rowCount);
  let run: number[] = [];
  let end: number = 0;
  const readRun = (first: number): void => {
    const start = addressAt(first);
    const pointer = data.byteOffset + (first * TEXT_WORDS + 2) * 4;
    const bytes = asBuffer(duckdb.get_data_from_pointer(data.buffer as ArrayBuffer, pointer, end - start));
    for (const row of run)
      texts[row] = bytes.toString('utf8', addressAt(row) - start, addressAt(row) - start + lengthAt(row));
    run = [];
  };
  for (let row = 0; row < rowCount; row++) {
    if (!isValid(row)) continue;
    if (lengthAt(row) <= MAX_INLINE_BYTES) {
      const start = (row * TEXT_WORDS + 1) * 4;
      texts[row] = inline.toString('utf8', start, start + lengthAt(row));
      continue;
    }
    const address = addressAt(row);
    if (run[0] !== undefined && (address < end || address > end + MAX_PADDING)) readRun(run[0]);
    run.push(row);
    end = address + lengthAt(row);
  }
  if (run[0] !== undefined) readRun(run[0]);
  return texts;
}

/** Undefined for a type that is left to the driver. What stands in a null's place means nothing. */
function valuesIn(
  vector: Vector,
  rowCount: number,
  isValid: (row: number) => boolean,
): ArrayLike<DuckDBValue> | undefined {
  const type: number = duckdb.get_type_id(duckdb.vector_get_column_type(vector));
  if (type === DuckDBTypeId.VARCHAR)
    return textsIn(duckdb.vector_get_data(vector, rowCount * TEXT_WORDS * 4), rowCount, isValid);
  const Numbers = type === DuckDBTypeId.DOUBLE ? Float64Array : type === DuckDBTypeId.INTEGER ? Int32Array : undefined;
  if (!Numbers) return undefined;
  const { buffer, byteOffset } = duckdb.vector_get_data(vector, rowCount * Numbers.BYTES_PER_ELEMENT);
  return new Numbers(buffer as ArrayBuffer, byteOffset, rowCount);
}

/** Reads straight from DuckDB's vectors, and passes over nulls, where the driver makes calls for each cell. */
export function rowsOfChunk(chunk: DuckDBDataChunk): Row[] {
  const { rowCount, columnCount } = chunk;
  const nulls = Array.from({ length: columnCount }, (): DuckDBValue => null);
  const rows: DuckDBValue[][] = [];
  for (let row = 0; row < rowCount; row++) rows.push(nulls.slice());
  for (let column = 0; column < columnCount; column++) {
    const vector = duckdb.data_chunk_get_vector(chunk.chunk, column);
    const validity: Uint8Array | null = duckdb.vector_get_validity(vector, Math.ceil(rowCount / 64) * 8);
    if (validity?.every((byte) => byte === 0)) continue;
    const isValid = (row: number): boolean => !validity || ((validity[row >> 3] as number) & (1 << (row & 7))) !== 0;
    const values = valuesIn(vector, rowCount, isValid);
    const others = values ? undefined : chunk.getColumnVector(column);
    for (let row = 0; row < rowCount; row++)
      if (isValid(row)) (rows[row] as DuckDBValue[])[column] = (values ? values[row] : others?.getItem(row)) ?? null;
  }
  return rows;
}
