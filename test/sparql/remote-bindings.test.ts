import { expect, test } from 'vitest';
import { DEFAULT_LIMITS } from '../../engine/model/limits.js';
import { readBindings } from '../../engine/sparql/rewrite/read-bindings.js';

function inChunks(text, length) {
  const bytes = Buffer.from(text);
  const count = Math.ceil(bytes.length / length);
  return Array.from({ length: count }, (_, index) => bytes.subarray(index * length, (index + 1) * length));
}

const BINDINGS = ['}]', '"{[', '\\', '\\"', 'é😀', '[0]', ''].map((value) => ({ x: { type: 'literal', value } }));
const RESULTS = {
  head: { vars: ['x'], more: [[{}], { a: [1] }] },
  results: { before: [{}], bindings: [...BINDINGS, {}], after: { a: [] } },
};

test.each([1, 2, 3, 7, 10_000])('chunks of %i bytes give the solutions that JSON.parse does', async (length) => {
  for (const text of [JSON.stringify(RESULTS), `\ufeff${JSON.stringify(RESULTS, null, 2)}`])
    expect(await readBindings(inChunks(text, length), DEFAULT_LIMITS)).toEqual(RESULTS.results.bindings);
});

test('a solution may be longer than many chunks', async () => {
  const bindings = [{ x: { type: 'literal', value: 'é"'.repeat(100_000) } }];
  const text = JSON.stringify({ results: { bindings } });
  expect(await readBindings([Buffer.from(text)], DEFAULT_LIMITS)).toEqual(bindings);
});

test('an answer that is cut off anywhere is refused', async () => {
  const text = JSON.stringify(RESULTS);
  for (let end = 0; end < text.length; end++)
    await expect(readBindings(inChunks(text.slice(0, end), 16), DEFAULT_LIMITS)).rejects.toThrow(SyntaxError);
});

test.each([
  '{"results":{"bindings":[{},[0]]}}',
  '{"results":{"bindings":[0]}}',
  '{"results":{"bindings":[{}{}]}}',
  '{"results":{"bindings":[{]]}}',
  '{"results":{"bindings":{"a":{}}}}',
  '{"results":{"bindings":[]}}}',
])('%s is refused', async (text) => {
  await expect(readBindings(inChunks(text, 5), DEFAULT_LIMITS)).rejects.toThrow();
});
