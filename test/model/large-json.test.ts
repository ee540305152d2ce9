import fc from 'fast-check';
import { expect, test } from 'vitest';
import { isLargeJson, PIECE_LENGTH, parseJson, writeJson } from '../../engine/model/pacing/large-json.js';
import { runAtOnce, sortInSteps } from '../../engine/model/pacing/steps.js';

const AWKWARD = `\\"],}{[:${'é'.repeat(PIECE_LENGTH)}\\`;
const repeated = fc.jsonValue({ maxDepth: 1 }).map((value) => Array(5000).fill(value));
const wide = fc.constant(Object.fromEntries(Array.from({ length: 9000 }, (_, index) => [`k${index}`, index])));
const member = fc.oneof(fc.jsonValue({ maxDepth: 2 }), repeated, wide, fc.constant(AWKWARD));
const key = fc.oneof(fc.string(), fc.constantFrom('__proto__', AWKWARD));
const container = (inner) =>
  fc.oneof(fc.array(inner, { maxLength: 3 }), fc.array(fc.tuple(key, inner), { maxLength: 3 }).map(Object.fromEntries));
const value = container(fc.oneof(member, container(member)));

test('large values are written and parsed in pieces just as JSON does it whole', () => {
  let large = 0;
  const agrees = (given, indent) => {
    const text = JSON.stringify(given);
    let written = '';
    runAtOnce(
      writeJson(given, (piece) => {
        written += piece;
      }),
    );
    if (isLargeJson(given)) large++;
    expect(written === text).toBe(true);
    expect(JSON.stringify(runAtOnce(parseJson(JSON.stringify(given, null, indent)))) === text).toBe(true);
  };
  fc.assert(fc.property(value, fc.constantFrom(0, 1), agrees), { seed: 1, numRuns: 40 });
  expect(large).toBeGreaterThan(10);
});

const LONG = JSON.stringify(AWKWARD);

test.each([
  '[L,]',
  '[,L]',
  '[L,,1]',
  '[L 1]',
  '[L}',
  '[L',
  '[L]]',
  '{L}',
  '{"a":L,}',
  '{1:L}',
  '{"a" L}',
  '[1, ,L]',
  '[L,tru]',
  '[L,"a]',
  'L L',
  '',
])('%s is refused, where L is a long string', (form) => {
  const text = form.replaceAll('L', () => LONG);
  expect(() => JSON.parse(text)).toThrow(SyntaxError);
  expect(() => runAtOnce(parseJson(text))).toThrow(SyntaxError);
});

test('a sort in steps is stable', () => {
  const items = Array.from({ length: 30_000 }, (_, index) => ({ key: (index * 7919) % 101, index }));
  const compare = (a, b) => a.key - b.key;
  const order = (sorted) => sorted.map(({ index }) => index).join();
  expect(order(runAtOnce(sortInSteps(items, compare)))).toBe(order(items.toSorted(compare)));
});
