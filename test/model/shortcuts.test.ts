// Each hand-written shortcut, against the slow way that it spares.

import fc from 'fast-check';
import { expect, test } from 'vitest';
import { maxPackedLength, packColumn, unpackColumn } from '../../engine/model/log/column-packing.js';
import { parseNumber } from '../../engine/model/rdf/literals.js';
import { parseEpoch } from '../../engine/model/time/epoch.js';
import { EARLIEST_TIME, formatInstant, formatXsdDateTime, LATEST_TIME } from '../../engine/model/time/time.js';
import { NodePrefixes } from '../../engine/stores/duckdb/node-prefixes.js';

const holds = (...parts) => fc.assert(fc.property(...parts), { seed: 1, numRuns: 1000 });

test('a packed column gives back each bit', () => {
  const decimal = fc
    .tuple(fc.maxSafeInteger(), fc.nat(15), fc.nat(7))
    .map(([digits, cut, scale]) => Math.trunc(digits / 10 ** cut) / 10 ** scale);
  const edge = fc.constantFrom(Number.NaN, 0, -0, 2 ** 50 - 1, 1 - 2 ** 50, 1e-6, Infinity);
  holds(fc.array(fc.oneof({ arbitrary: decimal, weight: 8 }, edge, fc.double()), { maxLength: 4 }), (numbers) => {
    const values = new Float64Array(numbers);
    const back = new Float64Array(numbers.length);
    const bytes = new Uint8Array(3 + maxPackedLength(values));
    const end = packColumn(values, bytes, 3);
    expect(unpackColumn(bytes, 3, back)).toBe(end);
    expect([...back]).toEqual(numbers);
  });
});

test('a number is read as JavaScript reads it', () => {
  holds(fc.stringMatching(/^[-+]?\d{0,12}\.?\d{0,8}[.-]?$/), (text) => {
    expect(parseNumber(text)).toBe(text === '' || Number.isNaN(Number(text)) ? undefined : Number(text));
  });
});

test('a count since 1970 is read as it is with a fraction', () => {
  holds(fc.stringMatching(/^(\d{10}|\d{13}|\d{19})$/), fc.constantFrom('s', 'ms', 'ns'), (text, unit) => {
    expect(parseEpoch(text, unit)).toEqual(parseEpoch(`${text}.0`, unit));
  });
});

test('a time is written as Date writes it', () => {
  holds(fc.integer({ min: EARLIEST_TIME, max: LATEST_TIME }), fc.constantFrom(1, 10, 1000), (given, step) => {
    const time = Math.floor(given / step) * step;
    const written = new Date(time).toISOString();
    expect(formatInstant({ time, nanos: 0 })).toBe(written);
    expect(formatXsdDateTime({ time, nanos: 0, zone: 0 })).toBe(written.replace(/\.?0*Z$/, 'Z'));
  });
});

test('the prefixes of stored names rule out none of them, and do rule out others', () => {
  holds(
    fc.array(fc.stringMatching(/^(_:|urn:|http:\/\/h1\/)[a-e😀😁1]{0,4}$/u), { maxLength: 150, size: 'max' }),
    (name) => {
      const prefixes = new NodePrefixes();
      prefixes.include({ texts: { name } });
      expect(name.filter((one) => !prefixes.mayHold(one))).toEqual([]);
      expect(prefixes.mayHold('http://h2/station')).toBe(false);
    },
  );
});
