import { badInput, quote } from '../errors.js';
import { codesOf } from './spellings.js';
import { parseUcum } from './ucum.js';

/** A value in the one unit is `value * factor + offset` in the other. */
export interface Conversion {
  readonly factor: number;
  readonly offset: number;
}

export const SAME_UNIT: Conversion = { factor: 1, offset: 0 };

/** Rounds off what binary arithmetic adds beyond the digits of the largest number that went in. */
function rounded(value: number, largest: number): number {
  const digits = 14 - Math.floor(Math.log10(largest)) + Math.floor(Math.log10(Math.abs(value)));
  if (!Number.isFinite(digits)) return value;
  return digits < 1 ? 0 : Number(value.toPrecision(Math.min(digits, 14)));
}

function findConversion(from: string, to: string): Conversion | undefined {
  if (from === to) return SAME_UNIT;
  for (const origin of codesOf(from).map(parseUcum)) {
    for (const target of codesOf(to).map(parseUcum)) {
      if (!origin || !target || origin.powers.join() !== target.powers.join()) continue;
      return { factor: origin.factor / target.factor, offset: (origin.offset - target.offset) / target.factor };
    }
  }
  return undefined;
}

/** Finds the conversion between two units, or refuses with both units and the cause. */
export function conversionBetween(from: string | null, to: string): Conversion {
  if (from === null) throw badInput(`Numbers without a unit cannot be converted to ${quote(to)}.`);
  const conversion = findConversion(from, to);
  if (conversion) return conversion;
  const unknown = [to, from].find((unit) => codesOf(unit).length === 0);
  const cause = unknown === undefined ? 'they measure different things' : `${quote(unknown)} is not a known unit`;
  throw badInput(`${quote(from)} cannot be converted to ${quote(to)}, because ${cause}.`);
}

/** Converts a value, or the sum of `count` values. */
export function convert(value: number, { factor, offset }: Conversion, count = 1): number {
  if (factor === 1 && offset === 0) return value;
  const scaled = value * factor;
  const shift = offset * count;
  return rounded(scaled + shift, Math.max(Math.abs(scaled), Math.abs(shift)));
}

export const inverseOf = ({ factor, offset }: Conversion): Conversion => ({
  factor: 1 / factor,
  offset: -offset / factor,
});
