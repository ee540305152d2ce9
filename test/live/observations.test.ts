import { expect, test, vi } from 'vitest';
import { ReadingCriteria } from '../../engine/query/reading-criteria.js';
import { newEngine, randomSource } from '../support/engines.js';
import { gather } from '../support/events.js';

const valueIn = ({ observation }) => observation.value;
const reading = (value, station = 'a') => ({ station, property: 'temp', time: new Date(value * 1000), value });
const numbers = (from, to) => Array.from({ length: to - from }, (_, index) => from + index);

test.each([1, 2, 3])(
  'indexed subscribers get what a naive loop gives them, as stations and areas change (seed %i)',
  { tags: 'slow' },
  async (seed) => {
    const random = randomSource(seed);
    const engine = await newEngine();
    const stations = new Map();
    const area = { east: 1.5 };
    const putArea = () =>
      engine.putAreas([
        {
          id: 'yard',
          geometry: {
            type: 'Polygon',
            coordinates: [
              [
                [-1, -1],
                [area.east, -1],
                [area.east, 9],
                [-1, 9],
                [-1, -1],
              ],
            ],
          },
        },
      ]);
    await putArea();
    const id = () => `s${random.below(5)}`;
    /** Each makes a part of a filter, and the same test in plain code. */
    const conditions = {
      ids: (wanted = [id(), id()]) => [{ stations: { ids: wanted } }, ({ station }) => wanted.includes(station)],
      box: (north = random.below(4)) => [
        { stations: { box: { south: 0, west: 0, north, east: 9 } } },
        ({ at }) => at && at.lat <= north,
      ],
      area: () => [{ stations: { area: 'yard' } }, ({ at }) => at && at.lon <= area.east],
      text: (word = random.pick(['roof', 'cel*', 'rof~1'])) => [
        { stations: { text: word } },
        ({ name }) => name?.startsWith(word[0]),
      ],
      sensors: (name = random.pick(['temp', 'probe'])) => [
        { sensors: [name] },
        ({ sensor, property }) => (sensor ?? property) === name,
      ],
      properties: (name = random.pick(['temp', 'wind'])) => [
        { properties: [name] },
        ({ property }) => property === name,
      ],
      value: (gt = random.below(300)) => [
        { value: { gt, lte: gt + 100 } },
        ({ value }) => value > gt && value <= gt + 100,
      ],
      from: (second = random.below(300)) => [{ from: new Date(second * 1000) }, ({ time }) => time >= second * 1000],
    };
    const subscribe = () => {
      const parts = random
        .shuffled(Object.values(conditions))
        .slice(0, random.below(4))
        .map((make) => make());
      const where = Object.assign({}, ...parts.map(([part]) => part), {
        stations: Object.assign({}, ...parts.map(([part]) => part.stations)),
      });
      const subscription = engine.watch(where);
      return {
        where,
        subscription,
        tests: parts.map(([, passes]) => passes),
        expected: [],
        ...gather(subscription, valueIn),
      };
    };
    const subscribers = Array.from({ length: 60 }, subscribe);
    for (let step = 0, count = 0; step < 40; step++) {
      const station = id();
      const location = { lat: random.below(4), lon: random.below(4) };
      const change = random.pick([{ location }, { name: random.pick(['roof top', 'cellar']) }]);
      stations.set(station, { ...stations.get(station), ...change });
      await engine.putStations([{ id: station, ...change }]);
      area.east = random.pick([area.east, area.east, random.below(4) + 0.5]);
      await putArea();
      const readings = Array.from({ length: 8 }, () => ({
        ...reading(count++, id()),
        ...{
          property: random.pick(['temp', 'wind']),
          sensor: random.pick([null, 'probe']),
          location: random.pick([null, null, location]),
        },
        ...(random.chance(0.1) && { value: `text ${count}` }),
      }));
      await engine.addObservations(readings);
      for (const { tests, expected } of subscribers) {
        const seen = readings.map((one) => ({
          ...one,
          name: stations.get(one.station)?.name,
          at: one.location ?? stations.get(one.station)?.location,
        }));
        expected.push(...seen.filter((one) => tests.every((passes) => passes(one))).map(({ value }) => value));
      }
      const leaving = subscribers.splice(random.below(60), 1, subscribe())[0];
      expect(await leaving.until(leaving.expected.length), JSON.stringify(leaving.where)).toEqual(leaving.expected);
      await leaving.subscription.return();
    }
    for (const { until, expected, where } of subscribers)
      expect(await until(expected.length), JSON.stringify(where)).toEqual(expected);
  },
);

test('a reading is tested against the subscribers that it matches, and not against all', async () => {
  const engine = await newEngine();
  await engine.putStations([{ id: 's7', name: 'w7x', location: { lat: 7, lon: 0 } }]);
  for (const index of numbers(0, 80)) {
    const filters = [{ ids: [`s${index}`] }, { near: { lat: index, lon: 0, radius: 5 } }, { text: `w${index}x` }];
    for (const where of [
      ...filters.map((stations) => ({ stations })),
      { value: { gte: index, lt: index + 0.5 } },
      { properties: [`p${index}`] },
    ])
      engine.watch(where);
  }
  const [admits, passes] = ['admits', 'passes'].map((name) => vi.spyOn(ReadingCriteria.prototype, name));
  await engine.addObservations([reading(7, 's7')]);
  expect([admits.mock.calls.length, passes.mock.calls.length]).toEqual([4, 4]);
  vi.restoreAllMocks();
});

test('a subscriber that does not read holds nothing up, and is caught up from the log', async () => {
  const engine = await newEngine();
  const slow = engine.watch();
  const quick = gather(engine.watch(), valueIn);
  for (const start of [0, 2500, 5000])
    await engine.addObservations(numbers(start, start + 2500).map((value) => reading(value)));
  expect(await quick.until(7500)).toEqual(numbers(0, 7500));
  const caughtUp = gather(slow, valueIn);
  await engine.addObservations([reading(7500)]);
  expect(await caughtUp.until(7501)).toEqual(numbers(0, 7501));
});

test('a cursor resumes in the middle of a write, and one that is too old or foreign is refused', async () => {
  const engine = await newEngine({ changeLogMegabytes: 0.01 });
  const start = await engine.cursor();
  const live = gather(engine.watch());
  await engine.addObservations(numbers(0, 5).map((value) => reading(value)));
  await engine.addObservations([reading(4), reading(5)]);
  const events = await live.until(6);
  expect(await gather(engine.watch(null, { after: start })).until(6)).toEqual(events);
  expect(await gather(engine.watch(null, { after: events[2].cursor })).until(3)).toEqual(events.slice(3));

  const other = await newEngine();
  for (const after of [start, 'nonsense', ''])
    expect(() => other.watch(null, { after })).toThrow('is not from this store');
  const future = Buffer.from(
    Buffer.from(start, 'base64url')
      .toString()
      .replace(/\.\d+\./, '.99.'),
  ).toString('base64url');
  await expect(engine.watch(null, { after: future }).next()).rejects.toThrow('is not from this store');

  for (const value of numbers(6, 80)) await engine.addObservations([reading(value)]);
  for (const stale of [engine.watch(null, { after: start }), engine.matches('?s ?p ?o', { after: start })]) {
    await expect(stale.next()).rejects.toMatchObject({
      code: 'EXPIRED',
      message: expect.stringMatching(/cursor is too old.*changeLogMegabytes/),
    });
  }
});
