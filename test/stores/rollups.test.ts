import { cpSync } from 'node:fs';
import { expect, test } from 'vitest';
import { describeLayouts } from '../support/backends.js';
import { newEngine, randomSource, rowsOf, temporaryFolder } from '../support/engines.js';

const MINUTE = 60_000;
const HOUR = 3_600_000;
const DAY = 86_400_000;
const START = Date.UTC(2024, 2, 1);
const iso = (time) => new Date(time).toISOString();
const OBSERVATION = '?o sosa:madeBySensor ?s ; sosa:resultTime ?t ; sosa:hasSimpleResult ?v';

/** Values are multiples of a quarter, so that sums do not depend on their order. */
function randomWork(random) {
  const time = () => START + random.below(40) * DAY + random.below(48) * 30 * MINUTE;
  const bound = () => iso(random.pick([time(), time() + 1, START + random.below(40) * DAY]));
  const where = () => {
    const [from, to] = [bound(), bound()].sort();
    return {
      ...(random.chance(0.6) && { from }),
      ...(random.chance(0.6) && { to }),
      stations: random.pick([null, { ids: ['s1', 's2', 's5'] }]),
    };
  };
  const written = [];
  const reading = () => {
    const earlier = random.chance(0.2) ? random.pick(written) : undefined;
    const identity = earlier ?? { station: `s${random.below(7)}`, property: 'temp', time: iso(time()) };
    written.push(identity);
    return {
      ...identity,
      value: random.chance(0.05) ? 'off' : random.below(200) / 4,
      unit: random.pick(['Cel', 'Cel', 'Cel', 'K']),
    };
  };
  return {
    write(count) {
      const readings = Array.from({ length: count }, reading);
      const filter = { ...where(), stations: { ids: [`s${random.below(7)}`] } };
      const value = random.pick([null, { gt: 40 }]);
      const zoned = `INSERT DATA { <urn:o${written.length}> sosa:madeBySensor <urn:eyrie:sensor:s0:temp> ; sosa:observedProperty <urn:eyrie:property:temp> ; sosa:hasSimpleResult 2e0 ; sosa:resultTime "${iso(time()).replace('Z', random.pick(['+05:00', '']))}"^^xsd:dateTime }`;
      const add = (engine) => engine.addObservations(readings);
      if (count > 100) return add;
      return random.pick([
        add,
        add,
        (engine) => engine.deleteObservations({ ...filter, value }),
        (engine) => engine.update(`DELETE WHERE { ?o sosa:hasSimpleResult ${Number(readings[0].value) || 1}e0 }`),
        (engine) => engine.update(zoned),
      ]);
    },
    aggregate: () => ({
      where: { ...where(), value: random.chance(0.1) ? { gt: 20 } : null },
      every: random.pick([null, '30m', '1h', '6h', '1d', '1d', '1w', '1mo', '1y']),
      timeZone: random.pick([
        'UTC',
        'UTC',
        'Europe/Dublin',
        'America/New_York',
        'Asia/Kolkata',
        'Asia/Kathmandu',
        'Australia/Lord_Howe',
      ]),
      by: random.pick([null, ['STATION']]),
    }),
    sparql() {
      const filter = random.pick(['', `FILTER(?t ${random.pick(['>', '>=', '<', '<='])} "${bound()}"^^xsd:dateTime)`]);
      const key = random.pick(['STR(?s)', 'MONTH(?t)', 'SUBSTR(STR(?t), 1, 10)', 'HOURS(?t)']);
      const sensor = `VALUES ?s { ${[0, 1, 2, 3]
        .filter(() => random.chance(0.6))
        .map((id) => `<urn:eyrie:sensor:s${id}:temp>`)
        .join(' ')} }`;
      return random.pick([
        `SELECT ?k (COUNT(*) AS ?n) { ${sensor} ${OBSERVATION} ${filter} } GROUP BY (${key} AS ?k) ORDER BY ?k`,
        `SELECT ?k (SUM(?v) AS ?n) (MIN(?v) AS ?m) { ${sensor} ${OBSERVATION} ${filter} } GROUP BY (${key} AS ?k) ORDER BY ?k`,
        `SELECT ?s ?t ?v { ${OBSERVATION} . ?v temporal:max ('2024-03-02' '2024-04-03' 'groupin' '1w-sum') } ORDER BY ?s ?t ?v`,
      ]);
    },
  };
}

const hourly = (station, from, hours) =>
  Array.from({ length: hours }, (_, hour) => ({
    station,
    property: 'temp',
    time: iso(from + hour * HOUR + MINUTE),
    value: hour % 24,
  }));

describeLayouts((servers, layout) => {
  test.each(layout === 'embedded' ? [1] : [5])(
    'answers with roll-ups equal answers without (seed %i)',
    { tags: 'slow' },
    async (seed) => {
      const random = randomSource(seed);
      const work = randomWork(random);
      const rollups = seed === 4 ? ['15m', '6h', '2d'] : undefined;
      const rolled = await newEngine({ servers: await servers(), rollups });
      const plain = await newEngine({ rollups: [] });
      let written = 0;
      let used = 0;
      for (let round = 0; round < 10; round++) {
        const write = work.write(round === 0 ? 2000 : 1 + random.below(12));
        expect(await write(rolled)).toEqual(await write(plain));
        if (round === 0 || random.chance(0.5)) written += await rolled.downsample();
        for (let count = 0; count < 5; count++) {
          const request = work.aggregate();
          expect(await rolled.aggregate(request), JSON.stringify(request)).toEqual(await plain.aggregate(request));
          expect(await (await rolled.observations(request)).totalCount()).toBe(
            await (await plain.observations(request)).totalCount(),
          );
        }
        for (const query of [work.sparql(), work.sparql()]) {
          expect(await rowsOf(rolled, query), query).toEqual(await rowsOf(plain, query));
          used += (await rolled.explain(query)).steps.filter(({ action }) => action === 'use roll-ups').length;
        }
      }
      expect(await plain.downsample()).toBe(0);
      expect(written).toBeGreaterThan(1000);
      expect(used).toBeGreaterThan(2);
    },
  );

  test('retention keeps whole-bucket answers, and says so where an answer would not be exact', async () => {
    const today = Math.floor(Date.now() / DAY) * DAY;
    const first = today - 20 * DAY;
    const settings = { servers: await servers(), retention: '10d' };
    const data = temporaryFolder();
    let engine = await newEngine(settings, data);
    await engine.addObservations([...hourly('live', first, 19 * 24), ...hourly('dead', first, 3 * 24)]);
    const questions = [
      {},
      { every: '1d', by: ['STATION'] },
      { every: '1w', timeZone: 'America/New_York' },
      { where: { from: iso(first + 5 * HOUR) } },
    ];
    const answers = () =>
      Promise.all([
        ...questions.map((request) => engine.aggregate(request)),
        rowsOf(engine, `SELECT (AVG(?v) AS ?a) { ${OBSERVATION} }`),
        engine.latest(['live', 'dead']),
      ]);
    const before = await answers();
    expect(await engine.expire()).toBe(0);
    await engine.downsample();
    expect(await engine.expire({ quietSeconds: 3600 })).toBe(0);
    expect(await engine.expire()).toBe((10 + 2) * 24);
    await engine.close();
    engine = await newEngine(settings, data);
    expect(await answers()).toEqual(before);

    const expired = { code: 'EXPIRED', message: expect.stringContaining(`from ${iso(first)}`) };
    const inexact = [
      { every: '30m' },
      { where: { value: { gt: 3 } } },
      { every: '1d', timeZone: 'Asia/Kolkata' },
      { where: { from: iso(first + MINUTE) } },
    ];
    for (const request of inexact) await expect(engine.aggregate(request)).rejects.toMatchObject(expired);
    await expect(engine.observations()).rejects.toMatchObject(expired);
    for (const rest of ['', 'ORDER BY ?t LIMIT 1', 'ORDER BY DESC(?v) LIMIT 1']) {
      await expect(engine.sparql(`SELECT ?v { ${OBSERVATION} } ${rest}`)).rejects.toMatchObject(expired);
    }
    expect(await rowsOf(engine, `SELECT ?v { ${OBSERVATION} } ORDER BY DESC(?t) LIMIT 1`)).toEqual([{ v: 23 }]);
    const newest = await engine.observations({ order: 'NEWEST_FIRST', first: 5 });
    expect([newest.nodes.length, await newest.totalCount()]).toEqual([5, 22 * 24]);
    expect((await engine.observations({ where: { last: '5d' } })).nodes.length).toBeGreaterThan(70);

    const late = [...hourly('live', first, 1), ...hourly('live', first - DAY, 1)];
    expect(await engine.addObservations(late)).toMatchObject({
      accepted: 1,
      problems: [{ at: 'observations[0]', message: expired.message }],
    });
    await expect(engine.deleteObservations({ from: iso(first), to: iso(first + HOUR) })).rejects.toMatchObject(expired);
    expect(await engine.deleteObservations({ from: iso(first), to: iso(first + DAY) })).toBe(48);
    expect(await engine.addObservations(late)).toMatchObject({ accepted: 2 });
    expect(await engine.deleteStation('dead', { withObservations: true })).toBe(true);
    for (let round = 0; round < 2; round++) {
      expect(await engine.aggregate()).toMatchObject([{ count: 18 * 24 + 2, sum: 18 * 276 }]);
      await engine.downsample();
    }
    await engine.close();
    await expect(newEngine({ ...settings, rollups: ['1d'] }, data)).rejects.toThrow('"rollups" cannot change');
  });
});

test('a folder from before there were roll-ups gets them, and other tiers take their place', async () => {
  const data = temporaryFolder();
  cpSync('test/fixtures/format-1', data, { recursive: true });
  const query = `SELECT ?h (COUNT(*) AS ?n) { ${OBSERVATION} } GROUP BY (HOURS(?t) AS ?h) ORDER BY ?h`;
  for (const rollups of [undefined, ['2h', '4h'], [], ['1h']]) {
    const engine = await newEngine({ rollups }, data);
    expect((await engine.downsample()) > 0).toBe(rollups?.length !== 0);
    expect(await engine.aggregate({ where: { properties: ['temperature'] }, every: '1y' })).toMatchObject([
      { count: 4, sum: 46 },
    ]);
    expect(await rowsOf(engine, query)).toEqual([
      { h: 6, n: 2 },
      { h: 12, n: 1 },
      { h: 23, n: 1 },
    ]);
    await engine.close();
  }
});

test.each([
  [{ rollups: ['1h', '90m'] }, 'rollups: Each must be a multiple'],
  [{ rollups: ['1mo'] }, 'rollups: Each is from 1m to 31d'],
  [{ retention: 'soon' }, 'retention: "soon" is not an interval'],
  [{ retention: '1d', rollups: [] }, 'retention: It needs roll-ups'],
])('the settings %j are refused', (settings, message) => expect(newEngine(settings)).rejects.toThrow(message));
