/** Returns a value that the benchmark knows to be there, such as an item of a list that it made itself. */
export function required<Value>(value: Value | null | undefined): Value {
  if (value === undefined || value === null) throw new Error('A value that the benchmark needs is missing.');
  return value;
}
