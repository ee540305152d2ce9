import { expect, test } from 'vitest';
import { openEngine } from '../../engine/index.js';
import { listen } from '../mock-servers/listen.js';
import { MEILISEARCH_KEY, startMockMeilisearch } from '../mock-servers/meilisearch.js';
import { startMockOxigraph } from '../mock-servers/oxigraph-server.js';
import {
  describeWith,
  environmentOf,
  influxQuery,
  newInflux,
  newRedis,
  own,
  SERVERS,
  sharedServers,
} from '../support/backends.js';
import { freePort, startInflux, startRedis } from '../support/daemons.js';
import { newEngine, rowsOf, temporaryFolder } from '../support/engines.js';
import { eventually, eyrie, newServer } from '../support/servers.js';

const DUBLIN = { lat: 53.35, lon: -6.26 };
const SYDNEY = { lat: -33.87, lon: 151.21 };
const reading = (station, day = 1, value = 1) => ({ station, property: 'temp', time: `2024-01-0${day}`, value });
const countIn = async (engine, stations) => (await engine.observations({ where: { stations } })).totalCount();
const ADD =
  'mutation { addObservations(observations: [{ station: "b", property: "temp", time: "2024-01-01", value: 1 }]) { accepted } }';
const post = (server, query) => server.send('/graphql', 'application/json', JSON.stringify({ query }));

describeWith(['influxd'], 'InfluxDB', () => {
  const tagsIn = async (influx) =>
    (await influxQuery(influx, 'SELECT count(value) FROM readings GROUP BY *')).map(({ tags, values }) => ({
      ...tags,
      count: values[0][1],
    }));

  test('a series stays where it was placed, when its station moves, is located late, or a server is added', async () => {
    const influx = await newInflux(2);
    const data = temporaryFolder();
    const [west, east] = influx.url.split(',').map((url) => ({ ...influx, url }));
    const first = await newEngine({ servers: { influx: west } }, data);
    await first.putStations([{ id: 'moves', location: DUBLIN }]);
    await first.addObservations([reading('moves'), reading('late')]);
    await first.close();

    const engine = await newEngine(
      { servers: { influx: { ...influx, url: `${east.url}#h-z,${west.url}#0-g` } } },
      data,
    );
    await engine.putStations(['moves', 'late', 'new'].map((id) => ({ id, location: SYDNEY })));
    await engine.addObservations(
      ['moves', 'late', 'new'].flatMap((station) => [reading(station, 1, 2), reading(station, 2, 4)]),
    );
    expect(await engine.aggregate({ where: { stations: { geohash: 'r3' } } })).toMatchObject([{ count: 6, avg: 3 }]);
    expect(await countIn(engine, { near: { ...DUBLIN, radius: 100 } })).toBe(0);
    expect(await tagsIn(west)).toMatchObject([
      {
        cell: 'gc7x',
        geohash: expect.stringMatching(/^gc7x\w{8}$/),
        sensor: 'urn:eyrie:sensor:moves:temp',
        property: 'urn:eyrie:property:temp',
        count: 2,
      },
      { cell: 'none', count: 2 },
    ]);
    expect(await tagsIn(east)).toMatchObject([{ cell: 'r3gx', count: 2 }]);
    await engine.close();
    await expect(openEngine({ data, servers: { influx: west } })).rejects.toThrow(
      'are on an InfluxDB that EYRIE_INFLUX_URL does not list',
    );
  });

  test('a query asks only the servers that hold its series, and a write that one cannot take fails with 503', {
    tags: 'slow',
  }, async () => {
    const influx = await newInflux();
    const east = await own(startInflux);
    const server = await newServer({}, { servers: { influx: { ...influx, url: `${influx.url},${east.url}` } } });
    await server.send('/ingest', 'text/csv', 'station,lat,lon,time,temp\nw,53,-6,2024-01-01,1\ne,-33,151,2024-01-01,2');
    await east.kill();
    const sumOf = (ids) =>
      server.graphql(`{ aggregate(where: { stations: { ids: ${JSON.stringify(ids)} } }) { sum } }`);
    expect(await sumOf(['w'])).toEqual({ data: { aggregate: [{ sum: 1 }] } });
    expect((await sumOf(['w', 'e'])).errors).toMatchObject([
      { message: expect.stringContaining(east.url), extensions: { code: 'UNAVAILABLE' } },
    ]);
    expect([
      (await post(server, ADD)).status,
      (await server.send('/ingest', 'text/csv', 'station,time,temp\nw,2024-01-02,1')).status,
    ]).toEqual([503, 503]);
    const health = await fetch(`${server.url}/health`);
    expect([health.status, (await health.json()).servers.map(({ address, status }) => [address, status])]).toEqual([
      503,
      [
        [influx.url, 'ok'],
        [east.url, 'unavailable'],
      ],
    ]);

    const { id } = await (
      await server.send('/ingest?async=true', 'text/csv', 'station,time,temp\ne,2024-01-02,4')
    ).json();
    const job = async () => (await server.data(`{ job(id: "${id}") { state error } }`)).job;
    await eventually(async () => (await job()).state === 'RETRYING');
    expect((await job()).error).toContain(east.url);
    await east.start();
    await eventually(async () => (await job()).state === 'DONE');
    expect(await sumOf(['w', 'e', 'b'])).toEqual({ data: { aggregate: [{ sum: 7 }] } });
  });

  test('what InfluxDB cannot hold is rejected alone, or stays plain triples', async () => {
    const engine = await newEngine({ servers: { influx: await newInflux() } });
    const report = await engine.addObservations([
      { ...reading('a'), time: '1600-01-01' },
      reading('a', 1, '\u0001'.repeat(128 * 1024)),
      reading('a', 2, 'x'.repeat(200_000)),
    ]);
    expect(report).toMatchObject({
      accepted: 1,
      problems: [
        { message: expect.stringContaining('1678 to 2261') },
        { message: expect.stringContaining('131072 bytes') },
      ],
    });
    await engine.update(
      'INSERT DATA { <urn:o> sosa:madeBySensor <urn:s> ; sosa:observedProperty <urn:p> ; sosa:hasSimpleResult 1 ; sosa:resultTime "3000-01-01T00:00:00Z"^^xsd:dateTime }',
    );
    expect(await rowsOf(engine, 'SELECT (COUNT(*) AS ?n) { ?o sosa:resultTime ?t }')).toEqual([{ n: 2 }]);
    expect(await (await engine.observations({ where: { from: '0001-01-01', to: '9999-01-01' } })).totalCount()).toBe(1);
  });

  test("a token is sent, and a database that drops points or is another store's is refused", async () => {
    const { url } = await own(startInflux, 'auth-enabled = true');
    await influxQuery({ url, database: '' }, "CREATE USER me WITH PASSWORD 'p@ss word' WITH ALL PRIVILEGES");
    await expect(newEngine({ servers: { influx: { url, token: 'me:wrong' } } })).rejects.toThrow(
      /^InfluxDB at \S+ failed: .*authorization failed/,
    );
    await newEngine({ servers: { influx: { url, token: 'me:p@ss word' } } });
    await expect(newEngine({ servers: { influx: { url: url.replace('//', '//me:p%40ss%20word@') } } })).rejects.toThrow(
      'holds the data of another Eyrie store',
    );
    const short = await newInflux();
    await influxQuery(short, `CREATE DATABASE ${short.database} WITH DURATION 7d`);
    await expect(newEngine({ servers: { influx: short } })).rejects.toThrow('drops old points by itself');
    await expect(newEngine({ servers: { influx: { url: `${url}#0-g,${url}#k-z` } } })).rejects.toThrow(
      'must cover the geohashes from 0 to z',
    );
  });

  test.each([2, 3])('a server that says it is version %i gets its database by its own route', async (version) => {
    const influx = await newInflux();
    const created = [];
    const { url } = await listen(async ({ method, url: { pathname, search }, headers, body }) => {
      const json = (status, value) => ({
        status,
        headers: { 'content-type': 'application/json' },
        body: JSON.stringify(value),
      });
      if (pathname === '/ping') return { status: 204, headers: { 'x-influxdb-version': `v${version}.7.0` } };
      if (pathname === '/api/v2/orgs') return json(200, { orgs: [{ id: 'org' }] });
      if (pathname.startsWith('/api/') && method === 'GET') return json(404, { message: 'not found' });
      if (pathname.startsWith('/api/')) {
        created.push([pathname, headers.authorization, JSON.parse(body)]);
        return json(200, await influxQuery(influx, `CREATE DATABASE ${influx.database}`));
      }
      const response = await fetch(influx.url + pathname + search, {
        method,
        headers: { 'content-type': headers['content-type'] },
        body,
      });
      return { status: response.status, body: await response.text() };
    });
    const engine = await newEngine({ servers: { influx: { ...influx, url, token: 'secret' } } });
    await engine.addObservations([reading('a')]);
    const [{ notices }] = await engine.health();
    if (version === 2) {
      expect([created, notices]).toEqual([
        [['/api/v2/buckets', 'Token secret', { orgID: 'org', name: influx.database, retentionRules: [] }]],
        [],
      ]);
    } else {
      expect([created, notices]).toEqual([
        [['/api/v3/configure/database', 'Bearer secret', { db: influx.database }]],
        [expect.stringContaining('cannot delete')],
      ]);
      await expect(engine.deleteObservations({ properties: ['temp'] })).rejects.toThrow(
        'InfluxDB 3 Core cannot delete',
      );
    }
    expect(await countIn(engine)).toBe(1);
  });
});

test('a failed Meilisearch task is surfaced and made good, and reindex restores a lost index', {
  tags: 'slow',
}, async () => {
  const mock = await startMockMeilisearch();
  const servers = { meilisearch: { url: mock.url, key: MEILISEARCH_KEY } };
  const data = temporaryFolder();
  const server = await newServer({}, { servers, data });
  const found = async () =>
    (await server.data('{ stations(where: { text: "roof" }) { totalCount } }')).stations.totalCount;
  mock.failTasks = 'no_space_left_on_device';
  const refused = await post(server, 'mutation { putStations(stations: [{ id: "a", name: "Roof" }]) { id } }');
  expect([refused.status, await refused.text()]).toEqual([503, expect.stringContaining('no_space_left_on_device')]);
  mock.failTasks = undefined;
  await eventually(async () => (await found()) === 1);
  for (const { documents } of mock.indexes.values()) documents.clear();
  expect(await found()).toBe(0);
  expect(await eyrie(['reindex', '--data', data])).toMatchObject({ code: 0, stdout: 'Indexed 1 places and names.\n' });
  expect(await found()).toBe(1);
  await expect(newEngine({ servers: { meilisearch: { url: mock.url, key: 'wrong' } } })).rejects.toThrow(
    'API key is invalid',
  );
});

test('an Oxigraph server that is foreign, emptied, down or cut short is never taken for right', async () => {
  const mock = await startMockOxigraph();
  const servers = { graph: mock.url };
  const data = temporaryFolder();
  mock.store.update('INSERT DATA { <urn:a> <urn:b> <urn:c> }');
  await expect(newEngine({ servers }, data)).rejects.toThrow('holds triples that Eyrie did not write');
  mock.store.update('DROP ALL');
  const engine = await newEngine({ servers }, data);
  await expect(newEngine({ servers })).rejects.toThrow('holds the data of another Eyrie store');
  await mock.kill();
  await expect(engine.putStations([{ id: 'refused' }])).rejects.toMatchObject({ code: 'UNAVAILABLE' });
  await mock.start();
  await engine.putStations([{ id: 'a' }]);
  mock.cutAnswers = true;
  await expect(engine.sparql('ASK { ?s ?p ?o }')).rejects.toThrow('The query has been cancelled');
  mock.cutAnswers = false;
  expect(await rowsOf(engine, 'SELECT ?s { { ?s ?p ?o } UNION { GRAPH ?g { ?s ?p ?o } } }')).toEqual([
    { s: 'urn:eyrie:station:a' },
  ]);
  await engine.close();
  await expect(newEngine({}, data)).rejects.toThrow('has its graph on a server, but EYRIE_GRAPH_URL is not set');
  mock.store.update('DROP ALL');
  await expect(newEngine({ servers }, data)).rejects.toMatchObject({ code: 'DAMAGED_DATA' });
});

test.each([
  ['Redis', (place) => ({ redis: `redis://:hunter2@${place}` })],
  ['InfluxDB', (place) => ({ influx: { url: `http://me:hunter2@${place}`, token: 'hunter2' } })],
  ['Meilisearch', (place) => ({ meilisearch: { url: `http://${place}`, key: 'hunter2' } })],
  ['Oxigraph', (place) => ({ graph: `http://me:hunter2@${place}` })],
])(
  '%s, down at start-up, is named with its address and without its secret',
  { tags: 'slow' },
  async (name, serversAt) => {
    const place = `127.0.0.1:${await freePort()}`;
    const data = temporaryFolder();
    const { code, stderr } = await eyrie(['serve', '--port', '0', '--data', data], environmentOf(serversAt(place)));
    expect([code, stderr]).toEqual([
      1,
      expect.stringMatching(new RegExp(`^error: ${name} at \\w+://${place} failed: .*ECONNREFUSED`)),
    ]);
    expect(stderr).not.toContain('hunter2');
    // The failed start has not tied the folder to that server.
    await newEngine({}, data);
  },
);

describeWith(SERVERS, 'several processes', () => {
  test('are refused, with the reason, unless the whole store is on servers', async () => {
    const servers = { redis: await newRedis(), influx: await newInflux() };
    const data = temporaryFolder();
    await newEngine({ servers }, data);
    await expect(newEngine({ servers })).rejects.toThrow(
      'has its plain triples in the data folder of one process. Processes can share',
    );
    await expect(newEngine({ servers }, data)).rejects.toThrow(
      'is in use by another Eyrie process. Processes can share',
    );
    await expect(newEngine({ servers: { influx: servers.influx } })).rejects.toThrow('must share EYRIE_REDIS_URL');
    expect(await eyrie(['worker'], environmentOf(servers))).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('EYRIE_GRAPH_URL'),
    });
    const embedded = temporaryFolder();
    await (await newEngine({}, embedded)).close();
    await expect(newEngine({ servers: { influx: await newInflux() } }, embedded)).rejects.toThrow(
      'has its readings in it',
    );
  });

  test('are told of Redis settings that lose data', async () => {
    const { url } = await own(startRedis, ['--appendonly', 'no', '--maxmemory-policy', 'allkeys-lru']);
    const [{ notices }] = await (await newEngine({ servers: { redis: url } })).health();
    expect(notices).toEqual([expect.stringContaining('appendonly no'), expect.stringContaining('allkeys-lru')]);
  });

  test("see each other's writes at once, and whole, while they write together", { tags: 'slow' }, async () => {
    const servers = await sharedServers();
    const engines = await Promise.all([newEngine({ servers }), newEngine({ servers })]);
    const mean =
      'SELECT (MIN(?v) AS ?min) (MAX(?v) AS ?max) (COUNT(*) AS ?n) { ?o sosa:observedProperty <urn:eyrie:property:level> ; sosa:hasSimpleResult ?v }';
    await Promise.all(
      engines.map(async (engine, index) => {
        const other = engines[1 - index];
        for (let round = 0; round < 10; round++) {
          const id = `s${index}-${round}`;
          await engine.putStations([{ id, name: id, location: DUBLIN }]);
          expect(await other.station(id)).toMatchObject({ name: id });
          await engine.addObservations([reading(id)]);
          expect(await countIn(other, { ids: [id], geohash: 'gc' })).toBe(1);
          expect(
            await rowsOf(
              other,
              `SELECT ?v { ?o sosa:madeBySensor/sosa:isHostedBy/rdfs:label "${id}" ; sosa:hasSimpleResult ?v }`,
            ),
          ).toEqual([{ v: 1 }]);
          // Each write gives all 300 readings one value, so a mixture would be a part of a write.
          await engine.addObservations(
            Array.from({ length: 300 }, (_, day) => ({
              station: 'tank',
              property: 'level',
              time: new Date(day * 86_400_000 * 30),
              value: round * 2 + index,
            })),
          );
          const [[bucket], [row]] = await Promise.all([
            other.aggregate({ where: { properties: ['level'] } }),
            rowsOf(other, mean),
          ]);
          expect([bucket.count, bucket.min, row.n, row.min]).toEqual([300, bucket.max, 300, row.max]);
        }
      }),
    );
    await engines[0].deleteStation('tank', { withObservations: true });
    expect(await countIn(engines[1])).toBe(20);
  });
});
