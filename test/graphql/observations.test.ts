import { graphql } from 'graphql';
import { createClient } from 'graphql-ws';
import { expect, test, vi } from 'vitest';
import WebSocket from 'ws';
import { openEngineOn } from '../../engine/open.js';
import { openStores } from '../../engine/stores/open-stores.js';
import { Context } from '../../resolvers/context.js';
import { createSchema } from '../../resolvers/executable-schema.js';
import { cleanUp, newEngine, randomSource, temporaryFolder } from '../support/engines.js';
import { newServer } from '../support/servers.js';

const ADD =
  'mutation ($o: [ObservationInput!]!) { addObservations(observations: $o) { accepted rejected problems { at message } } }';
const at = (time, value, more = {}) => ({ station: 'a', property: 'temp', time, value, ...more });

async function serverWith(observations) {
  const server = await newServer();
  const add = async (o) => (await server.data(ADD, { o })).addObservations;
  await add(observations);
  return { ...server, add };
}

test('a reading that is sent again replaces itself, whatever its unit or type, and keeps its id', async () => {
  const server = await serverWith([
    at('2024-01-01T01:00+01:00', 1, { unit: 'Cel' }),
    at('2024-01-01T00:00:00.000000001Z', 2),
  ]);
  const read = () => server.data('{ observations { nodes { id time value unit } } properties { units } }');
  const before = await read();
  await server.add([at('2024-01-01', 5, { unit: 'K' }), at('2024-01-01', 'broken')]);
  expect(await read()).toEqual({
    observations: {
      nodes: [
        { ...before.observations.nodes[0], value: 'broken', unit: null },
        { id: expect.any(String), time: '2024-01-01T00:00:00.000000001Z', value: 2, unit: null },
      ],
    },
    properties: [{ units: [] }],
  });
  expect(await server.data('{ observations(where: { to: "2024-01-01T00:00:00.000000001Z" }) { totalCount } }')).toEqual(
    { observations: { totalCount: 1 } },
  );
});

test('a bad observation is rejected alone', async () => {
  const server = await serverWith([at('2024-01-01', 1, { sensor: 'urn:probe' })]);
  expect(
    await server.add([
      at('soon', 1),
      at('2024-01-02', 2),
      at('2024-01-03', 3, { location: { lat: 99, lon: 0 } }),
      at('2024-01-04', 4, { station: 'b', sensor: 'urn:probe' }),
    ]),
  ).toEqual({
    accepted: 1,
    rejected: 3,
    problems: [
      { at: 'observations[0]', message: expect.stringContaining('time: "soon" is not a time') },
      { at: 'observations[2]', message: expect.stringContaining('location: The latitude 99') },
      { at: 'observations[3]', message: 'sensor: The sensor "urn:probe" belongs to the station "a".' },
    ],
  });
});

test('random writes and deletes leave what a plain map holds, in lists, aggregates and latest', {
  tags: 'slow',
}, async () => {
  const engine = await newEngine();
  const random = randomSource(11);
  const model = new Map();
  const hour = (index) => new Date(Date.UTC(2024, 2, 30, index)).toISOString();
  const stations = ['a', 'b', 'c'];
  const dayOf = (time) => new Intl.DateTimeFormat('sv', { timeZone: 'Europe/Dublin' }).format(new Date(time));
  for (let round = 0; round < 40; round++) {
    const written = Array.from({ length: 1 + random.below(12) }, () =>
      at(hour(random.below(60)), random.below(40) / 4, {
        station: random.pick(stations),
        unit: random.pick(['Cel', 'Cel', 'K']),
      }),
    );
    await engine.addObservations(written);
    for (const reading of written) model.set(reading.station + reading.time, reading);
    if (random.chance(0.4)) {
      const where = {
        stations: { ids: [random.pick(stations)] },
        from: hour(random.below(60)),
        value: { gte: random.below(10) },
      };
      const doomed = [...model].filter(
        ([, { station, time, value }]) =>
          station === where.stations.ids[0] && time >= where.from && value >= where.value.gte,
      );
      expect(await engine.deleteObservations(where)).toBe(doomed.length);
      for (const [key] of doomed) model.delete(key);
    }
    const readings = [...model.values()].sort((a, b) => a.time.localeCompare(b.time));
    const listed = (await engine.observations({ first: 1000 })).nodes.map(({ station, time, value, unit }) =>
      at(time, value, { station: station.id, unit }),
    );
    expect(listed.map(({ time }) => time)).toEqual(readings.map(({ time }) => time));
    expect(listed).toEqual(expect.arrayContaining(readings));
    expect((await engine.latest(stations)).map(([latest]) => latest?.time)).toEqual(
      stations.map((id) => readings.findLast(({ station }) => station === id)?.time),
    );
    const groups = new Map();
    for (const { station, unit, time, value } of readings)
      groups.set(`${station} ${unit} ${dayOf(time)}`, [
        ...(groups.get(`${station} ${unit} ${dayOf(time)}`) ?? []),
        value,
      ]);
    const buckets = await engine.aggregate({ every: '1d', timeZone: 'Europe/Dublin', by: ['STATION'] });
    expect(
      Object.fromEntries(
        buckets.map(({ station, unit, start, count, sum, min, max }) => [
          `${station.id} ${unit} ${dayOf(start)}`,
          [count, sum, min, max],
        ]),
      ),
    ).toEqual(
      Object.fromEntries(
        [...groups].map(([key, values]) => [
          key,
          [values.length, values.reduce((a, b) => a + b), Math.min(...values), Math.max(...values)],
        ]),
      ),
    );
  }
});

test('a day is 23 hours when the clocks go forward, and properties stay apart', async () => {
  const server = await serverWith([
    at('2024-03-31T22:59Z', 1),
    at('2024-03-31T23:00Z', 2),
    at('2024-03-31T12:00Z', true, { property: 'door' }),
  ]);
  expect(
    (await server.data('{ aggregate(every: "1d", timeZone: "Europe/Dublin") { property { id } start end count avg } }'))
      .aggregate,
  ).toEqual([
    {
      property: { id: 'door' },
      start: '2024-03-31T00:00:00.000Z',
      end: '2024-03-31T23:00:00.000Z',
      count: 1,
      avg: null,
    },
    { property: { id: 'temp' }, start: '2024-03-31T00:00:00.000Z', end: '2024-03-31T23:00:00.000Z', count: 1, avg: 1 },
    { property: { id: 'temp' }, start: '2024-03-31T23:00:00.000Z', end: '2024-04-01T23:00:00.000Z', count: 1, avg: 2 },
  ]);
});

test('gaps are left out, or filled', async () => {
  const server = await serverWith([at('2024-01-02', 1), at('2024-01-05', 7)]);
  const filled = async (fill) =>
    (
      await server.data(
        `{ station(id: "a") { aggregate(where: { from: "2024-01-01", to: "2024-01-07" }, every: "1d", fill: ${fill}) { count avg } } }`,
      )
    ).station.aggregate;
  expect((await filled('NONE')).map(({ avg }) => avg)).toEqual([1, 7]);
  expect((await filled('NULL')).map(({ avg }) => avg)).toEqual([null, 1, null, null, 7, null]);
  expect((await filled('PREVIOUS')).map(({ avg }) => avg)).toEqual([null, 1, 1, 1, 7, 7]);
  expect((await filled('LINEAR')).map(({ avg, count }) => `${avg} ${count}`)).toEqual([
    'null 0',
    '1 1',
    '3 0',
    '5 0',
    '7 1',
    'null 0',
  ]);
  const { errors } = await server.graphql(
    '{ aggregate(where: { from: "2000-01-01", to: "2025-01-01" }, every: "1s", fill: NULL) { count } }',
  );
  expect(errors).toMatchObject([{ extensions: { code: 'LIMIT_EXCEEDED' } }]);
});

test('a reading with its own position is found there, and any other where its station is now', async () => {
  const now = (minutes) => new Date(Date.now() + minutes * 60_000).toISOString();
  const server = await serverWith([
    at(now(-40), 1),
    at(now(-20), 2),
    at(now(-10), 3, { location: { lat: 50, lon: 50 } }),
    at(now(-5), 4, { location: { lat: 10, lon: 10 } }),
    at(now(60), 5),
  ]);
  const near = async (lat, more = '') =>
    (
      await server.data(
        `{ observations(where: { stations: { near: { lat: ${lat}, lon: ${lat}, radius: 5 } } ${more} }) { nodes { value } } }`,
      )
    ).observations.nodes.map(({ value }) => value);
  const move = (lat) =>
    server.data(`mutation { putStations(stations: [{ id: "a", location: { lat: ${lat}, lon: ${lat} } }]) { id } }`);
  expect(await near(10)).toEqual([4]);
  await move(10);
  expect([await near(10), await near(50), await near(10, 'last: "30m"')]).toEqual([[1, 2, 4, 5], [3], [2, 4]]);
  await move(50);
  expect([await near(10), await near(50)]).toEqual([[4], [1, 2, 3, 5]]);
});

test.each(['OLDEST_FIRST', 'NEWEST_FIRST'])(
  '%s pages neither skip nor repeat under writes, and take no foreign cursor',
  async (order) => {
    const days = ['2024-01-02', '2024-01-03', '2024-01-04'];
    const server = await serverWith(days.flatMap((day) => ['a', 'b', 'c'].map((station) => at(day, 0, { station }))));
    const query =
      'query ($after: String, $order: Order) { observations(first: 2, order: $order, after: $after) { nodes { id } pageInfo { hasNextPage endCursor } } }';
    const seen = [];
    let page = { pageInfo: { hasNextPage: true } };
    while (page.pageInfo.hasNextPage) {
      page = (await server.data(query, { order, after: page.pageInfo.endCursor })).observations;
      seen.push(...page.nodes.map(({ id }) => id));
      await server.add([
        at(order === 'OLDEST_FIRST' ? '2024-01-01' : '2024-01-09', 0, { station: `new${seen.length}` }),
        ...days.map((day) => at(day, 1, { unit: `u${seen.length}` })),
      ]);
    }
    expect([seen.length, new Set(seen).size]).toEqual([9, 9]);
    const after = page.pageInfo.endCursor;
    for (const [target, variables] of [
      [server, { after, order: order === 'OLDEST_FIRST' ? 'NEWEST_FIRST' : 'OLDEST_FIRST' }],
      [await newServer(), { after, order }],
    ]) {
      expect((await target.graphql(query, variables)).errors).toMatchObject([
        { extensions: { code: 'BAD_USER_INPUT' } },
      ]);
    }
  },
);

test.each(['{}', '{ stations: {}, value: { gt: null }, from: null }'])(
  'deleting by the empty filter %s is refused',
  async (where) => {
    const server = await serverWith([at('2024-01-01', 1)]);
    expect((await server.graphql(`mutation { deleteObservations(where: ${where}) }`)).errors[0].message).toContain(
      'The filter is empty',
    );
  },
);

test('a list of stations with latest and aggregate costs one store call for each', async () => {
  const stores = await openStores({ data: temporaryFolder(), changeLogBytes: 2 ** 20 });
  const engine = await openEngineOn(async () => stores, {});
  cleanUp(() => engine.close());
  await engine.addObservations(
    Array.from({ length: 50 }, (_, index) => at('2024-01-01', index, { station: String(index) })),
  );
  const calls = ['latest', 'aggregate', 'scan'].map((method) => vi.spyOn(stores.readings, method));
  const { data } = await graphql({
    schema: createSchema(),
    contextValue: new Context({ engine }),
    source: '{ stations { nodes { id latest { value } aggregate { sum } } } }',
  });
  expect(
    data.stations.nodes.filter(
      ({ id, latest, aggregate }) => latest[0].value === Number(id) && aggregate[0].sum === Number(id),
    ),
  ).toHaveLength(50);
  expect(calls.map(({ mock }) => mock.calls.length)).toEqual([1, 1, 0]);
});

test('a graphql-ws client gets the readings inside its box, however they come, and none from outside', async () => {
  const server = await newServer();
  await server.send('/ingest', 'text/csv', 'id,lat,lon\ninside,1,1\noutside,9,9');
  const client = createClient({ url: `${server.url.replace('http', 'ws')}/graphql`, webSocketImpl: WebSocket });
  const events = client.iterate({
    query:
      'subscription { observations(where: { stations: { box: { south: 0, west: 0, north: 2, east: 2 } } }) { cursor observation { value } } }',
  });
  // Messages on one socket are handled in order, so the subscription stands once this is answered.
  const refused = await client
    .iterate({ query: 'subscription { observations(where: { last: "soon" }) { cursor } }' })
    .next();
  expect(refused.value.errors).toMatchObject([{ extensions: { code: 'BAD_USER_INPUT' } }]);

  const add = (...o) => server.data(ADD, { o });
  await add(
    at('2024-01-01', -1, { station: 'outside' }),
    at('2024-01-01', 1, { station: 'inside' }),
    at('2024-01-02', -2, { station: 'inside', location: { lat: 9, lon: 9 } }),
  );
  await server.send('/ingest', 'text/csv', 'station,time,lat,lon,temp\noutside,2024-01-03,1,1,2');
  const update = (text) => server.send('/sparql', 'application/sparql-update', text);
  await update(
    'INSERT DATA { <urn:o> sosa:madeBySensor <urn:eyrie:sensor:inside:temp> ; sosa:observedProperty <urn:p> ; sosa:resultTime "2024-01-04T00:00:00Z"^^xsd:dateTime ; sosa:hasSimpleResult 3 }',
  );
  await update('INSERT DATA { <urn:o> a sosa:Observation }');
  await server.send('/ingest', 'text/csv', 'id,lat,lon\ninside,9,9\noutside,1,1');
  await add(at('2024-01-05', -3, { station: 'inside' }), at('2024-01-05', 4, { station: 'outside' }));
  const received = [];
  while (received.length < 4) received.push((await events.next()).value.data.observations);
  expect(received.map(({ observation }) => observation.value)).toEqual([1, 2, 3, 4]);
  expect(new Set(received.map(({ cursor }) => cursor)).size).toBe(4);
  await client.dispose();
});
