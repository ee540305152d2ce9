/** A column that takes no room until a row has a value for it. Its numbers lie outside the collected heap. */
export class GrowingColumn {
  #values: Float64Array | undefined;
  readonly #absent: number;

  constructor(absent: number) {
    this.#absent = absent;
  }

  set(row: number, value: number): void {
    const values = this.#values && row < this.#values.length ? this.#values : this.#grow(4 * row + 4);
    values[row] = value;
  }

  upTo(length: number): Float64Array | undefined {
    return this.#values && (this.#values.length < length ? this.#grow(length) : this.#values.subarray(0, length));
  }

  #grow(length: number): Float64Array {
    const values = new Float64Array(length).fill(this.#absent, this.#values?.length);
    values.set(this.#values ?? []);
    this.#values = values;
    return values;
  }
}
