import { expect, test, vi } from 'vitest';
import { ReadingCriteria } from '../../engine/query/reading-criteria.js';
import { newEngine, randomSource } from '../support/engines.js';

const times = (count, make) => Array.from({ length: count }, (_, index) => make(index));
const observation = (station, value, second = value) => ({
  station,
  property: 'temp',
  time: new Date(second * 1000),
  value,
});

async function take(events, count) {
  const taken = [];
  while (taken.length < count) taken.push((await events.next()).value);
  await events.return();
  return taken;
}
const valuesOf = (events) => events.map((event) => event.observation.value);

test('subscribers that resume together are each asked only about the series of their own station', async () => {
  const engine = await newEngine();
  const after = await engine.cursor();
  await engine.addObservations(times(200, (index) => observation(`s${index}`, index)));
  const admits = vi.spyOn(ReadingCriteria.prototype, 'admits');
  const events = await Promise.all(
    times(200, (index) => take(engine.watch({ stations: { ids: [`s${index}`] } }, { after }), 1)),
  );
  const asked = admits.mock.calls.length;
  admits.mockRestore();
  expect(valuesOf(events.flat())).toEqual(times(200, (index) => index));
  expect(asked).toBeLessThanOrEqual(200);
});

test.each([1, 2])('a subscriber to some stations resumes from any event (seed %i)', async (seed) => {
  const random = randomSource(seed);
  const engine = await newEngine();
  const after = await engine.cursor();
  // The second write replaces some observations and adds others. The third is too large to look up.
  const written = [];
  for (const count of [60, 120, 3000]) {
    const batch = times(count, (second) => observation(`s${second % 6}`, written.length + second, second));
    await engine.addObservations(batch);
    written.push(...batch);
  }
  const all = await take(engine.watch(undefined, { after }), written.length);
  for (const size of [1, 2, 4]) {
    const ids = times(size, () => `s${random.below(6)}`);
    const start = random.below(180);
    const expected = valuesOf(all.slice(start + 1)).filter((value) => ids.includes(written[value].station));
    const events = engine.watch({ stations: { ids } }, { after: all[start].cursor });
    expect(valuesOf(await take(events, expected.length))).toEqual(expected);
  }
});

test("a subscriber that resumes follows a sensor's move to another station", async () => {
  const engine = await newEngine();
  const after = await engine.cursor();
  // While it has a subscriber, the engine keeps the commits in memory.
  const bystander = engine.watch({ properties: ['other'] });
  await engine.addObservations([{ ...observation('a', 1), sensor: 'urn:x:probe' }, observation('b', 2)]);
  const ofB = () => engine.watch({ stations: { ids: ['b'] } }, { after });
  expect(valuesOf(await take(ofB(), 1))).toEqual([2]);
  await engine.update(`DELETE DATA { <urn:x:probe> sosa:isHostedBy <urn:eyrie:station:a> };
    INSERT DATA { <urn:x:probe> sosa:isHostedBy <urn:eyrie:station:b> }`);
  expect(valuesOf(await take(ofB(), 2))).toEqual([1, 2]);
  await bystander.return();
});
