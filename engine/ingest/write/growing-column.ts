/** A column that takes no room until a row has a value for it. Its numbers lie outside the collected heap. */
export class GrowingColumn {
  #values: Float64Array | undefined;
  /** The rows from here on have not been written. Memory that is never touched costs nothing. */
  #length = 0;
  readonly #absent: number;
  readonly #expected: number;

  constructor(absent: number, expectedRows = 0) {
    this.#absent = absent;
    this.#expected = expectedRows;
  }

  set(row: number, value: number): void {
    const values = this.#values && row < this.#values.length ? this.#values : this.#grow(4 * row + 4);
    if (row > this.#length) values.fill(this.#absent, this.#length, row);
    if (row >= this.#length) this.#length = row + 1;
    values[row] = value;
  }

  upTo(length: number): Float64Array | undefined {
    if (this.#values && length > this.#length) this.set(length - 1, this.#absent);
    return this.#values?.subarray(0, length);
  }

  #grow(length: number): Float64Array {
    const values = new Float64Array(Math.max(length, this.#expected));
    values.set(this.#values?.subarray(0, this.#length) ?? []);
    this.#values = values;
    return values;
  }
}
