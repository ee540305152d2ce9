// Columns of numbers as small differences, which is what times, ids and measurements mostly are.

const SCALES = [1, 10, 100, 1e3, 1e4, 1e5, 1e6];
/** This byte stands instead of a number of decimals, and says that the column follows as 64-bit floats. */
const RAW = 255;
/** Differences of such numbers stay exact when they are doubled. */
const MAX_SCALED = 2 ** 50;

/** The fewest decimals that give each number back. */
function decimalsOf(values: Float64Array): number {
  let decimals = 0;
  let scale = 1;
  for (let row = 0; row < values.length; row++) {
    const value = values[row] as number;
    const scaled = Math.round(value * scale);
    if (scaled / scale === value && Math.abs(scaled) < MAX_SCALED && (value !== 0 || 1 / value > 0)) continue;
    if (Number.isNaN(value)) continue;
    decimals++;
    if (decimals === SCALES.length) return RAW;
    scale = SCALES[decimals] as number;
    // The earlier rows may be too large at the new scale, so the loop starts again.
    row = -1;
  }
  return decimals;
}

export const maxPackedLength = (values: Float64Array): number => 1 + values.byteLength;

/** Packs the values into `bytes` from `start`, and returns the offset after them. */
export function packColumn(values: Float64Array, bytes: Uint8Array, start: number): number {
  const decimals = decimalsOf(values);
  let end = start;
  bytes[end++] = decimals;
  if (decimals === RAW) {
    bytes.set(new Uint8Array(values.buffer, values.byteOffset, values.byteLength), end);
    return end + values.byteLength;
  }
  const scale = SCALES[decimals] as number;
  let previous = 0;
  for (let row = 0; row < values.length; row++) {
    const scaled = Math.round((values[row] as number) * scale);
    // Zero is null. Odd codes are differences that rise, and even codes are differences that fall.
    let code = 0;
    if (!Number.isNaN(scaled)) {
      code = scaled >= previous ? 2 * (scaled - previous) + 1 : 2 * (previous - scaled);
      previous = scaled;
    }
    while (code >= 128) {
      bytes[end++] = code | 128;
      code = Math.floor(code / 128);
    }
    bytes[end++] = code;
  }
  return end;
}

/** Fills `values` from the bytes at `start`, and returns the offset after them. */
export function unpackColumn(bytes: Uint8Array, start: number, values: Float64Array): number {
  const decimals = bytes[start] as number;
  let end = start + 1;
  if (decimals === RAW) {
    new Uint8Array(values.buffer).set(bytes.subarray(end, end + values.byteLength));
    return end + values.byteLength;
  }
  const scale = SCALES[decimals] as number;
  let previous = 0;
  for (let row = 0; row < values.length; row++) {
    let code = 0;
    for (let weight = 1, byte = 128; byte >= 128; weight *= 128) {
      byte = bytes[end++] as number;
      code += (byte & 127) * weight;
    }
    previous += code & 1 ? (code - 1) / 2 : -code / 2;
    values[row] = code === 0 ? Number.NaN : previous / scale;
  }
  return end;
}
