// @module-tag slow

import { booleanPointInPolygon } from '@turf/boolean-point-in-polygon';
import { expect, test } from 'vitest';
import { newEngine, oncePerFile } from '../support/engines.js';
import { gather } from '../support/events.js';
import { askBy, STREAMING_TRANSPORTS, TRANSPORTS } from '../support/graphql-transports.js';
import { newServer } from '../support/servers.js';

const times = (count, make) => Array.from({ length: count }, (_, index) => make(index));
const STATIONS = times(400, (index) => ({
  id: `s${index}`,
  name: index === 7 ? 'Dublin Airport' : `Mast ${index}`,
  location: { lat: Math.floor(index / 20) - 10, lon: (index % 20) - 10 },
}));
const petals = times(20_000, (index) => {
  const angle = (index / 20_000) * 2 * Math.PI;
  const radius = 6 + 3 * Math.sin(7 * angle);
  return [radius * Math.cos(angle), radius * Math.sin(angle)];
});
const FLOWER = { type: 'Polygon', coordinates: [[...petals, petals[0]]] };
const INSIDE = STATIONS.filter(({ location }) => booleanPointInPolygon([location.lon, location.lat], FLOWER))
  .map(({ id }) => id)
  .sort();
const idsOf = ({ nodes }) => nodes.map(({ id }) => id);
const PADDING = `# ${'x'.repeat(40_000)}\n`;

const filledServer = oncePerFile(async () => {
  const server = await newServer();
  await server.data(
    'mutation ($s: [StationInput!]!, $g: GeoJSON!) { putStations(stations: $s) { id } putAreas(areas: [{ id: "flower", geometry: $g }]) { id } }',
    { s: STATIONS, g: FLOWER },
  );
  return server;
});

test.each(TRANSPORTS)('over %s, a large polygon goes in and comes out whole', async (transport) => {
  const { data } = await askBy(
    transport,
    await filledServer(),
    `query ($g: GeoJSON) {
      within: stations(where: { within: $g }, first: 400) { nodes { id } }
      inArea: stations(where: { area: "flower" }, first: 400) { nodes { id } }
      all: stations(first: 400) { nodes { id areas { id } } }
      areas(where: { intersects: $g }) { nodes { geometry } }
    }`,
    { g: FLOWER },
  );
  expect(idsOf(data.within)).toEqual(INSIDE);
  expect(idsOf(data.inArea)).toEqual(INSIDE);
  expect(idsOf({ nodes: data.all.nodes.filter(({ areas }) => areas.length > 0) })).toEqual(INSIDE);
  expect(JSON.stringify(data.areas.nodes) === JSON.stringify([{ geometry: FLOWER }])).toBe(true);
});

test('a subscription takes a large polygon', async () => {
  const server = await filledServer();
  const { cursor } = await server.data('{ cursor }');
  await server.send(
    '/ingest',
    'text/csv',
    `station,property,time,value\ns0,t,2024-01-01,1\n${INSIDE[0]},t,2024-01-01,2`,
  );
  const events = STREAMING_TRANSPORTS.WebSocket(server)(
    'subscription ($g: GeoJSON, $after: String) { observations(where: { stations: { within: $g } }, after: $after) { observation { value } } }',
    { g: FLOWER, after: cursor },
  );
  expect((await events.next()).value.data.observations.observation.value).toBe(2);
  await events.return();
});

test('a long list of ids is paged, takes no cursor of another list, and names a bad id', async () => {
  const server = await filledServer();
  const ids = times(60_000, (index) => `s${index * 100}`);
  const query =
    'query ($ids: [ID!], $after: String) { stations(where: { ids: $ids }, first: 2, after: $after) { nodes { id } pageInfo { endCursor } } }';
  const after = (await server.data(query, { ids })).stations.pageInfo.endCursor;
  expect(idsOf((await server.data(query, { ids, after })).stations)).toEqual(['s200', 's300']);
  expect((await server.graphql(query, { ids: ids.slice(1), after })).errors[0].message).toContain('not from this list');
  expect((await server.graphql(query, { ids: [...ids, ''] })).errors[0].message).toBe('ids: An id cannot be empty.');
});

test('pages of all stations follow each other to the end', async () => {
  const server = await filledServer();
  const ids = [];
  let after = null;
  for (const length of [150, 150, 100, 0]) {
    const { stations } = await server.data(
      'query ($after: String) { stations(first: 150, after: $after) { totalCount nodes { id } pageInfo { hasNextPage endCursor } } }',
      { after },
    );
    expect(stations).toMatchObject({ totalCount: 400, nodes: { length }, pageInfo: { hasNextPage: length === 150 } });
    ids.push(...idsOf(stations));
    after = stations.pageInfo.endCursor;
  }
  expect(ids).toEqual(STATIONS.map(({ id }) => id).sort());
});

test('many fuzzy words find their station', async () => {
  const text = [...times(80, (index) => `nowhere${index}~`), 'dulbin~1'].join(' ');
  const { stations } = await (await filledServer()).data(`{ stations(where: { text: "${text}" }) { nodes { id } } }`);
  expect(idsOf(stations)).toEqual(['s7']);
});

test('a subscriber whose filter is too slow for a commit still gets each of its readings once, in order', async () => {
  const engine = await newEngine();
  await engine.putStations(STATIONS);
  const text = [...times(5000, (index) => `nowhere${index}~`), '*7'].join(' ');
  const { until } = gather(engine.watch({ stations: { text } }), ({ observation }) => observation.value);
  const expected = [];
  for (const day of [1, 2]) {
    const readings = STATIONS.map(({ id }, index) => ({
      station: id,
      property: 't',
      time: `2024-01-0${day}`,
      value: day * 1000 + index,
    }));
    await engine.addObservations(readings);
    expected.push(
      ...readings.filter(({ station }) => station.endsWith('7') && station !== 's7').map(({ value }) => value),
    );
  }
  expect(await until(expected.length)).toEqual(expected);
});

test('many plain words and phrases find their stations', async () => {
  const filler = times(5000, (index) => `nowhere${index}`).join(' ');
  const { stations } = await (await filledServer()).data(
    'query ($text: String) { stations(where: { text: $text }) { nodes { id } } }',
    { text: `${filler} airport "mast 12" "13 mast" 399*` },
  );
  expect(idsOf(stations)).toEqual(['s12', 's399', 's7']);
});

test('foreign members of a geometry may nest as deeply as the limit allows', async () => {
  const nested = times(60, () => 0).reduce((inner) => ({ inner }), 1);
  const { stations } = await (await filledServer()).data(
    'query ($g: GeoJSON) { stations(where: { within: $g }) { nodes { id } } }',
    {
      g: {
        type: 'Polygon',
        coordinates: [
          [
            [-10, -10],
            [-9.5, -10],
            [-10, -9.5],
            [-10, -10],
          ],
        ],
        nested,
      },
    },
  );
  expect(idsOf(stations)).toEqual(['s0']);
});

test.each([
  ['data', '{ station(id: "s7") { ...F } } fragment F on Station { name location { lat } }', 200],
  ['a syntax error', '{ station(id: "s7" { id } }', 400],
  ['an unknown field', '{ station(id: "s7") { nam } }', 400],
  ['a missing variable', 'query ($id: ID!) { station(id: $id) { id } }', 400],
  ['an error of a resolver', '{ cursor station(id: "") { id } }', 200],
  ['too many fields', `{ ${'cursor '.repeat(2001)} }`, 422],
])('a long document with %s is answered as a short one is', async (_, text, status) => {
  const server = await filledServer();
  const ask = async (query) => {
    const response = await server.send('/graphql', 'application/json', JSON.stringify({ query }));
    return { status: response.status, body: await response.json() };
  };
  const short = await ask(`\n${text}`);
  expect(short.status).toBe(status);
  expect(await ask(PADDING + text)).toEqual(short);
});

test('other requests are answered while a document of 2 MB is checked', async () => {
  const server = await filledServer();
  const departure = new AbortController();
  const query = `{ stations(where: { ids: [${'1 '.repeat(1_000_000)}] }) { totalCount } }`;
  const slow = fetch(`${server.url}/graphql`, {
    method: 'POST',
    headers: { 'content-type': 'application/json' },
    body: JSON.stringify({ query }),
    signal: departure.signal,
  }).then(
    () => 'answered',
    () => 'given up',
  );
  for (let count = 0; count < 10; count++)
    expect(await server.data('{ station(id: "s7") { id } }')).toEqual({ station: { id: 's7' } });
  departure.abort();
  expect(await slow).toBe('given up');
});

test('a long body is held to the rules of a short one', async () => {
  const server = await filledServer();
  const filler = `"filler":${JSON.stringify(times(100_000, (index) => index))}`;
  const statusWith = async (rest) => {
    const body = `{"query":"{ cursor }","variables":{${filler}${rest}}}`;
    return (await server.send('/graphql', 'application/json', body)).status;
  };
  const rests = ['', ',', ',"__proto__":{}', `,"deep":${'['.repeat(200)}${']'.repeat(200)}`];
  expect(await Promise.all(rests.map(statusWith))).toEqual([200, 400, 400, 422]);
});

test('a long read of the engine lets the event loop turn, and stops at its signal', async () => {
  const engine = await newEngine();
  await engine.addObservations([{ station: 'a', property: 't', time: '2024-01-01', value: 1 }]);
  const departure = new AbortController();
  setTimeout(() => departure.abort(new Error('Gone')), 50);
  const buckets = engine.aggregate({
    where: { from: '1000-01-01', to: '2100-01-01' },
    every: '1d',
    timeZone: 'Europe/Dublin',
    fill: 'LINEAR',
    signal: departure.signal,
  });
  await expect(buckets.then(({ length }) => length)).rejects.toThrow('Gone');
});
