import { beforeAll, expect, test } from 'vitest';
import { NO_CHANGE } from '../../engine/model/log/commit.js';
import { batchOf, EMPTY_BATCH, readingAt } from '../../engine/model/readings/reading-batch.js';
import { flatShape } from '../../engine/model/readings/shape.js';
import { Buckets } from '../../engine/model/time/buckets.js';
import { parseInterval } from '../../engine/model/time/interval.js';
import { TimeZone } from '../../engine/model/time/time-zone.js';
import { openStores } from '../../engine/stores/open-stores.js';
import { collect } from '../../engine/stores/ports/graph-store.js';
import { AWKWARD_TEXTS, describeWith, newInflux } from '../support/backends.js';
import { cleanUp, randomSource, temporaryFolder } from '../support/engines.js';

// Each adapter is compared with a list of readings in memory.

const HOUR = 3_600_000;
const DAY = 86_400_000;
const ALL = [-Infinity, Infinity];
/** Two series share each channel. 4 and 5 hold texts, and 6 and 7 move. */
const IDS = [0, 1, 2, 3, 4, 5, 6, 7];
const PLACES = [
  { lat: 53, lon: -6 },
  { lat: -33.5, lon: 151 },
  { lat: 1e-7, lon: 100 },
];

const instantOf = ({ time, nanos }) => BigInt(time) * 1_000_000n + BigInt(nanos);
const byKey = (a, b) => a.time - b.time || a.nanos - b.nanos || a.channel - b.channel || a.ordinal - b.ordinal;
const sameIdentity = (a, b) => a.channel === b.channel && instantOf(a) === instantOf(b);
const sorted = (readings) => readings.toSorted(byKey);

function selects({ series, from, to, value, positions }, reading) {
  return (
    series.includes(reading.series) &&
    (!from || instantOf(reading) >= instantOf(from)) &&
    (!to || instantOf(reading) < instantOf(to)) &&
    (!value || (reading.number !== null && reading.number > value.gt)) &&
    (!positions || reading.lat === null || positions.some(({ lat, lon }) => lat === reading.lat && lon === reading.lon))
  );
}

function summaryOf(readings) {
  const numbers = readings.flatMap(({ number }) => number ?? []);
  const [sum, min, max] = numbers.length
    ? [numbers.reduce((a, b) => a + b), Math.min(...numbers), Math.max(...numbers)]
    : [null, null, null];
  return {
    count: readings.length,
    numbers: numbers.length,
    sum: sum === null ? null : expect.closeTo(sum, 6),
    min,
    max,
  };
}

function generators(random) {
  const instant = () => ({
    time: (random.below(160) - 80) * 31 * HOUR - random.pick([0, 0, 1]),
    nanos: random.pick([0, 0, 0, 1, 999_999]),
  });
  return {
    reading(series = random.pick(IDS)) {
      const isText = series === 4 || series === 5;
      return {
        ...readingAt(EMPTY_BATCH, 0),
        ...{ series, channel: series - (series % 2), ...instant(), zone: random.pick([0, 0, 0, 60, null]) },
        number: isText ? null : random.pick([random.below(100) / 4, -2.5, 1e-7, 0]),
        text: isText ? random.pick([...AWKWARD_TEXTS, '']) : null,
        ...(series >= 6 && { ...random.pick(PLACES), elevation: random.pick([null, 12]) }),
      };
    },
    selection: () => ({
      series: IDS.filter(() => random.chance(0.7)),
      from: random.chance(0.5) ? instant() : undefined,
      to: random.chance(0.5) ? instant() : undefined,
      value: random.chance(0.3) ? { gt: random.pick([1e-7, 12, -3]) } : undefined,
      positions: random.chance(0.3) ? PLACES.slice(random.below(3)) : undefined,
    }),
  };
}

for (const [name, count] of Object.entries({ DuckDB: 0, InfluxDB: 1, 'two InfluxDBs': 2 })) {
  describeWith(count ? ['influxd'] : [], name, { tags: count > 1 ? ['slow'] : [] }, () => {
    const random = randomSource(11);
    const some = generators(random);
    let model = [];
    let sequence = 0;
    let names = 0;
    let [stores, store, series, options] = [];

    async function open() {
      stores = await openStores(options);
      store = stores.readings;
      series ??= IDS.map((id) => ({
        ...{
          id,
          channel: id - (id % 2),
          sensor: `urn:s${id >> 1},a=%20b`,
          property: 'urn:p',
          unit: String(id),
          feature: null,
          graph: '',
        },
        ...{
          kind: 'number',
          positioned: id >= 6,
          shape: flatShape('number', null, { positioned: false }),
          placement: store.shared?.chooseShard(PLACES[id % 4], id),
        },
      }));
      await store.shared?.attach(series, sequence);
    }

    async function write() {
      const dropSelections = random.chance(0.25) ? [{ ...some.selection(), series: [random.pick(IDS)] }] : [];
      const dropped = model.filter(() => random.chance(0.03));
      model = model.filter(
        (reading) => !dropped.includes(reading) && !dropSelections.some((one) => selects(one, reading)),
      );
      const again = model
        .filter(() => random.chance(0.05))
        .map(({ channel, time, nanos }) => ({ ...some.reading(channel + random.below(2)), time, nanos }));
      const put = [...again, ...Array.from({ length: 25 }, () => some.reading())].filter(
        (one, index, all) => all.findIndex((other) => sameIdentity(one, other)) === index,
      );
      model = [...model.filter((reading) => !put.some((one) => sameIdentity(one, reading))), ...put];
      const add = [...model, ...dropped]
        .filter(() => random.chance(0.04))
        .map(({ channel, time, nanos }) => {
          const taken = model
            .filter((other) => sameIdentity(other, { channel, time, nanos }))
            .map(({ ordinal }) => ordinal);
          const ordinal = [...taken.keys(), taken.length].find((free) => !taken.includes(free));
          model.push({
            ...some.reading(channel + random.below(2)),
            time,
            nanos,
            ordinal,
            name: `urn:o${names++}`,
            instant: `_:i${time}`,
          });
          return model.at(-1);
        });
      const commit = {
        ...NO_CHANGE,
        sequence: ++sequence,
        dropSelections,
        dropRows: dropped,
        put: batchOf(put),
        add: batchOf(add),
      };
      await store.apply(commit);
      return commit;
    }

    const everything = async (reader = store) => sorted(await collect(reader.scan({ series: IDS })));

    beforeAll(async () => {
      options = {
        data: temporaryFolder(),
        changeLogBytes: 2 ** 20,
        servers: count ? { influx: await newInflux(count) } : {},
      };
      await open();
      cleanUp(() => stores.close());
    });

    test('holds just what the commits leave, also after a restart that applies the last one again', async () => {
      for (let round = 0; round < 16; round++) {
        const commit = await write();
        if (round % 4 === 3) {
          await stores.close();
          sequence--;
          await open();
          sequence++;
          await store.apply(commit);
        }
        expect(await everything(), `round ${round}`).toEqual(sorted(model));
        const last = (id) => Math.max(...model.filter((reading) => reading.series === id).map(({ time }) => time));
        expect(sorted(await store.latest(IDS))).toEqual(
          sorted(model.filter((reading) => reading.time === last(reading.series))),
        );
      }
      expect(model.filter(({ ordinal }) => ordinal > 0).length).toBeGreaterThan(5);
    });

    test('scans, pages, counts and spans a selection', async () => {
      for (let round = 0; round < 40; round++) {
        const selection = some.selection();
        const order = random.pick(['ascending', 'descending']);
        const found = sorted(model.filter((reading) => selects(selection, reading)));
        const expected = order === 'ascending' ? found : found.toReversed();
        const start = random.below(10);
        const limit = random.pick([1, 2, 7, 1000]);
        const after = expected[start - 1];
        expect(await collect(store.scan(selection, { order, after, limit }))).toEqual(
          expected.slice(after ? start : 0).slice(0, limit),
        );
        expect(await store.count(selection)).toBe(found.length);
        const spans = Object.fromEntries(
          found.map(({ series: id }) => [
            id,
            {
              first: found.find((one) => one.series === id).time,
              last: found.findLast((one) => one.series === id).time,
            },
          ]),
        );
        expect(Object.fromEntries(await store.spans(selection, { exact: true }))).toEqual(spans);
      }
    });

    test.each([
      [undefined, 'UTC'],
      ['1mo', 'Europe/Dublin'],
      ['1w', 'UTC'],
      ['1d', 'America/New_York'],
      ['7h', 'Asia/Kathmandu'],
      ['400y', 'UTC'],
    ])('aggregates by %s in %s', async (every, zone) => {
      const buckets = every && new Buckets(parseInterval(every), new TimeZone(zone));
      for (let round = 0; round < 6; round++) {
        const selection = some.selection();
        const members = selection.series.flatMap((id) =>
          (round % 2 ? [0] : [id % 3, 3]).map((group) => ({ series: id, group })),
        );
        const expected = [0, 1, 2, 3].flatMap((group) => {
          const own = sorted(
            model.filter(
              (reading) =>
                selects(selection, reading) &&
                members.some((one) => one.group === group && one.series === reading.series),
            ),
          );
          const startOf = ({ time }) => buckets?.startOf(time) ?? 0;
          return [...new Set(own.map(startOf))].map((start) => ({
            group,
            start,
            ...summaryOf(own.filter((one) => startOf(one) === start)),
          }));
        });
        const request = {
          inputs: [{ selection, ranges: [ALL] }],
          members,
          runs: buckets?.runs(-110 * DAY, 110 * DAY),
          limit: 10_000,
        };
        expect(await store.aggregate(request)).toEqual(expected);
      }
    });

    test('finds readings by identity, node and position', async () => {
      const keys = [...model.filter(() => random.chance(0.2)), some.reading()];
      expect(sorted(await store.withIdentity(keys))).toEqual(
        sorted(model.filter((reading) => keys.some((key) => sameIdentity(key, reading)))),
      );
      for (let round = 0; round < 2; round++) {
        const named = model.filter((reading) => reading.name);
        const wanted = {
          name: ['urn:absent', named.at(-1).name],
          instant: [named[1].instant],
          result: [named[2].name],
        };
        expect(sorted(await store.withNodes(wanted))).toEqual(
          sorted(named.filter((one) => wanted.name.includes(one.name) || wanted.instant.includes(one.instant))),
        );
        await write();
      }
      const found = await store.positions({ series: IDS }, [{ south: -40, west: 100, north: 1e-7, east: 180 }]);
      expect(new Set(found.map(({ lat }) => lat))).toEqual(new Set([-33.5, 1e-7]));
    });

    test('joins two series on time, with a condition', async () => {
      const pairs = model
        .filter(({ series: id }) => id === 0)
        .flatMap((a) =>
          model
            .filter((b) => b.series === 2 && instantOf(a) === instantOf(b) && a.number >= b.number)
            .map((b) => [7, a.time, b.number]),
        );
      const operand = (scan) => ({ scan, asFloat: false });
      const rows = await collect(
        store.join({
          ...{ members: [{ series: [0, 2], group: 7 }], on: ['time', 'nanos'], order: [] },
          condition: { kind: 'number', left: operand(0), comparison: '>=', right: operand(1) },
          columns: [
            { scan: 0, field: 'time' },
            { scan: 1, field: 'number' },
          ],
        }),
      );
      expect(pairs.length).toBeGreaterThan(0);
      expect(rows.sort()).toEqual(pairs.sort());
    });

    test('a snapshot does not see later readings', async () => {
      const snapshot = await store.snapshot(new AbortController().signal);
      const before = sorted(model);
      model.push({ ...some.reading(0), time: 200 * DAY });
      await store.apply({ ...NO_CHANGE, sequence: ++sequence, put: batchOf(model.slice(-1)) });
      expect(await everything(snapshot)).toEqual(before);
      expect(await snapshot.count({ series: IDS })).toBe(before.length);
      expect(await everything()).toEqual(sorted(model));
      snapshot.close();
    });

    test('replaces roll-ups by series and range, and merges them with readings', async () => {
      const rollup = (id, day, sum) => ({
        series: id,
        tier: DAY,
        start: day * DAY,
        count: 2,
        numbers: 2,
        sum,
        min: 1,
        max: sum,
      });
      await store.putRollups(
        [0, 1],
        [-DAY, 3 * DAY],
        [rollup(0, -1, 10), rollup(0, 1, 20), rollup(1, 1, 40), rollup(0, 2, 80)],
      );
      await store.putRollups([0], [DAY, 3 * DAY], [rollup(0, 1, 5)]);
      const inputs = [
        { selection: { series: [0, 1] }, ranges: [[-DAY, 100 * DAY]], tier: DAY },
        { selection: { series: [0, 1] }, ranges: [[-DAY, 100 * DAY]], tier: HOUR },
        { selection: { series: [0] }, ranges: [[150 * DAY, Infinity]] },
      ];
      const [row] = await store.aggregate({
        inputs,
        members: [0, 1].map((id) => ({ series: id, group: 0 })),
        limit: 5,
      });
      expect(row).toMatchObject({ count: 7, sum: expect.closeTo(55 + model.at(-1).number), max: 40 });
    });

    test('gives a sum that overflows as no finite number', async () => {
      const put = batchOf([1, 2].map((day) => ({ ...some.reading(2), time: (300 + day) * DAY, number: 1.5e308 })));
      await store.apply({ ...NO_CHANGE, sequence: ++sequence, put });
      const [row] = await store.aggregate({
        inputs: [{ selection: { series: [2] }, ranges: [[300 * DAY, Infinity]] }],
        members: [{ series: 2, group: 0 }],
        limit: 5,
      });
      expect(row).toMatchObject({ count: 2, max: 1.5e308 });
      expect(Number.isFinite(row.sum)).toBe(false);
    });
  });
}
