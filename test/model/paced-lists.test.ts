import fc from 'fast-check';
import { expect, test } from 'vitest';
import { distinctPaced, forEachPaced, sortPaced } from '../../engine/model/pacing/paced-lists.js';
import { QuadIndex } from '../../engine/model/rdf/quad-index.js';

const hold = (milliseconds) => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, milliseconds);

test.each([0, 1, 4096, 4097, 30_001])('sorts %i items as the built-in stable sort does', async (length) => {
  const items = Array.from({ length }, (_, index) => ({ index, key: (index * 7919) % 101 }));
  const compare = (a, b) => a.key - b.key;
  const order = (sorted) => sorted.map(({ index }) => index).join();
  expect(order(await sortPaced(items, compare))).toBe(order(items.toSorted(compare)));
});

test('keeps the first item with each key', async () => {
  expect(await distinctPaced(['a1', 'b1', 'a2', 'c1', 'b2'], (item) => item[0])).toEqual(['a1', 'b1', 'c1']);
});

test('a long loop lets the event loop turn, and stops once the signal has fired', async () => {
  const leaving = new AbortController();
  setImmediate(() => leaving.abort(new Error('The client left.')));
  let visited = 0;
  const visit = () => {
    visited++;
    hold(5);
  };
  await expect(forEachPaced(Array(1000).keys(), visit, leaving.signal)).rejects.toThrow('The client left.');
  expect(visited).toBeLessThan(50);
});

test('an index that deletes many quads at once keeps what a filtered list does', () => {
  const node = fc.constantFrom('a', 'b', 'c');
  const quad = fc.tuple(node, fc.constantFrom('link', 'other'), node, fc.constantFrom('', 'g'));
  const property = fc.property(
    fc.uniqueArray(quad, { selector: String, size: 'medium' }),
    fc.array(quad),
    (stored, gone) => {
      const index = new QuadIndex(['link'], stored);
      const isGone = (one) => gone.some((other) => String(other) === String(one));
      const kept = stored.filter((one) => !isGone(one));
      expect(index.deleteAll(gone).sort()).toEqual(stored.filter(isGone).sort());
      expect(index.size).toBe(new Set(kept.map(([subject]) => subject)).size);
      for (const name of ['a', 'b', 'c']) {
        expect(index.from(name)).toEqual(kept.filter(([subject]) => subject === name));
        expect(index.to(name)).toEqual(kept.filter(([, predicate, object]) => predicate === 'link' && object === name));
      }
    },
  );
  fc.assert(property, { seed: 19 });
});
