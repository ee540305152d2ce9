import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Extents } from '../../engine/model/log/extents.js';
import { batchOf, EMPTY_BATCH, readingAt } from '../../engine/model/readings/reading-batch.js';

/** Two series share each channel. */
const reading = (series, time) => ({ ...readingAt(EMPTY_BATCH, 0), series, channel: series >> 1, time });
const readings = fc.array(
  fc.tuple(fc.nat(5), fc.nat(40)).map(([series, time]) => reading(series, time)),
  { maxLength: 8 },
);

test('a batch may replace just the readings for which a single look-up says so, also after the extents change', () => {
  const agrees = (writes, asked) => {
    const extents = new Extents();
    const batch = batchOf(asked);
    for (const write of writes) {
      if (write.length > 0) extents.include(batchOf(write));
      else extents.replace([0, 1, 2], []);
      const held = asked.filter(({ channel, time }) => extents.mayHold(channel, time));
      const { keys, rivals } = extents.replacedBy(batch);
      const named = (list) => list.map(({ channel, time }) => `${channel} ${time}`).sort();
      expect(named(keys)).toEqual(named(held));
      expect(new Set(rivals)).toEqual(new Set(held.map(({ series }) => series ^ 1).filter((id) => extents.get(id))));
    }
  };
  fc.assert(fc.property(fc.array(readings, { maxLength: 5 }), readings, agrees), { seed: 3, numRuns: 300 });
});

test('the rows are searched once while the extents stay the same', () => {
  const extents = new Extents();
  const batch = batchOf([reading(0, 5)]);
  extents.include(batch);
  expect(extents.replacedBy(batch).keys).toBe(extents.replacedBy(batch).keys);
});
