import { beforeAll, expect, test } from 'vitest';
import { randomSource } from '../support/engines.js';
import { newServer } from '../support/servers.js';

const PUT = 'mutation ($s: [StationInput!]!) { putStations(stations: $s) { id name location { lat lon elevation } } }';
const ring = (west, south, east, north) => [
  [west, south],
  [east, south],
  [east, north],
  [west, north],
  [west, south],
];
const PLACES = {
  east: [-17, 179.9],
  west: [-17, -179.9],
  seam: [-17, -180],
  pole: [90, 12],
  nearPole: [89.5, -160],
  hole: [5, 5],
  rim: [1, 1],
  jutland: [57.64911, 10.40744],
};
let server;
const idsWhere = async (where) =>
  (
    await server.data('query ($w: StationFilter) { stations(where: $w) { nodes { id } } }', { w: where })
  ).stations.nodes.map(({ id }) => id);

beforeAll(async () => {
  server = await newServer();
  await server.data(PUT, {
    s: [
      ...Object.entries(PLACES).map(([id, [lat, lon]]) => ({ id, name: `Mast ${id}`, location: { lat, lon } })),
      { id: 'nowhere' },
    ],
  });
  const areas = [
    {
      id: 'frame',
      name: 'The Frame',
      geometry: { type: 'Polygon', coordinates: [ring(0, 0, 10, 10).reverse(), ring(4, 4, 6, 6)] },
    },
    { id: 'dateline', geometry: { type: 'MultiPolygon', coordinates: [[ring(179, -18, 180, -16)]] } },
  ];
  await server.data('mutation ($a: [AreaInput!]!) { putAreas(areas: $a) { id } }', { a: areas });
  await server.data(
    'mutation { addObservations(observations: [{ station: "rim", sensor: "probe", property: "temp", time: "2024-01-01", value: 1, unit: "Cel" }]) { accepted } }',
  );
});

test.each([
  [{ near: { lat: -17, lon: -179.92, radius: 50 } }, ['west', 'seam', 'east']],
  [{ near: { lat: 89.9, lon: 20, radius: 100_000, unit: 'METRES' } }, ['pole', 'nearPole']],
  [{ box: { south: -20, west: 179, north: -10, east: -179.95 } }, ['east', 'seam']],
  [{ box: { south: 89, west: 100, north: 90, east: 110 } }, ['pole']],
  [{ area: 'frame' }, ['rim']],
  [{ area: 'dateline' }, ['east', 'seam']],
  [{ within: { type: 'Polygon', coordinates: [ring(1, 1, 5, 5)] }, text: 'hol*' }, ['hole']],
  [{ geohash: 'u4pruydqqvj' }, ['jutland']],
  [{ ids: ['nowhere', 'rim', 'unknown'] }, ['nowhere', 'rim']],
  [{ observes: 'temp' }, ['rim']],
  [{ ids: [] }, []],
])('stations where %j', async (where, expected) => expect(await idsWhere(where)).toEqual(expected));

test('stations, areas, sensors and properties lead to each other', async () => {
  expect(
    await server.data(`{
      station(id: "rim") { iri areas { name stations { totalCount } } sensors { id name station { id } properties { id iri name units } } }
      inHole: areas(where: { contains: { lat: 5, lon: 5 } }) { totalCount }
      crossed: areas(where: { intersects: { type: "LineString", coordinates: [[5, 5], [5, 7]] }, text: "frame" }) { nodes { id } }
      properties { id }
      none: area(id: "none") { id }
    }`),
  ).toEqual({
    station: {
      iri: 'urn:eyrie:station:rim',
      areas: [{ name: 'The Frame', stations: { totalCount: 1 } }],
      sensors: [
        {
          id: 'urn:eyrie:sensor:rim:probe',
          name: 'probe',
          station: { id: 'rim' },
          properties: [{ id: 'temp', iri: 'urn:eyrie:property:temp', name: 'temp', units: ['Cel'] }],
        },
      ],
    },
    inHole: { totalCount: 0 },
    crossed: { nodes: [{ id: 'frame' }] },
    properties: [{ id: 'temp' }],
    none: null,
  });
});

test('circles anywhere agree with the spherical law of cosines, page by page', async () => {
  const own = await newServer();
  const random = randomSource(5);
  const anywhere = () => ({ lat: random.next() * 180 - 90, lon: random.next() * 360 - 180 });
  const stations = Array.from({ length: 500 }, (_, index) => ({ id: `s${index}`, location: anywhere() }));
  await own.data(PUT, { s: stations });
  const radians = Math.PI / 180;
  const metres = (a, b) =>
    6371008.8 *
    Math.acos(
      Math.sin(a.lat * radians) * Math.sin(b.lat * radians) +
        Math.cos(a.lat * radians) * Math.cos(b.lat * radians) * Math.cos((a.lon - b.lon) * radians),
    );
  for (let round = 0; round < 40; round++) {
    const near = { ...anywhere(), radius: random.pick([500, 2000, 6000, 21_000]) };
    const found = [];
    for (let page = { pageInfo: { hasNextPage: true } }; page.pageInfo.hasNextPage; found.push(...page.nodes)) {
      const query =
        'query ($near: Circle, $after: String) { stations(where: { near: $near }, first: 150, after: $after) { nodes { id distance } pageInfo { hasNextPage endCursor } } }';
      page = (await own.data(query, { near, after: page.pageInfo.endCursor })).stations;
    }
    const expected = stations
      .map(({ id, location }) => ({ id, distance: metres(near, location) }))
      .filter(({ distance }) => distance <= near.radius * 1000);
    expect(found).toEqual(
      expected
        .sort((a, b) => a.distance - b.distance)
        .map(({ id, distance }) => ({ id, distance: expect.closeTo(distance, 1) })),
    );
  }
});

test('putting again keeps omitted fields, null erases one, and a bad entry stores none', async () => {
  const own = await newServer();
  const put = async (station) => (await own.data(PUT, { s: [station] })).putStations[0];
  const id = 'a "quoted" \\ id\n';
  await put({ id, name: 'A', location: { lat: 1, lon: 2, elevation: 3 } });
  expect(await put({ id, name: 'B' })).toEqual({ id, name: 'B', location: { lat: 1, lon: 2, elevation: 3 } });
  expect(await put({ id, location: { lat: 4, lon: 2 } })).toEqual({
    id,
    name: 'B',
    location: { lat: 4, lon: 2, elevation: null },
  });
  expect(await put({ id, location: null })).toEqual({ id, name: 'B', location: null });
  expect(await put({ id, name: null })).toEqual({ id, name: null, location: null });
  const { errors } = await own.graphql(PUT, { s: [{ id: 'good' }, { id: 'bad', location: { lat: 0, lon: 181 } }] });
  expect(errors).toMatchObject([
    {
      message: 'stations[1]: The longitude 181 is not a number from -180 to 180.',
      extensions: { code: 'BAD_USER_INPUT' },
    },
  ]);
  expect((await own.data('{ sparql(query: "SELECT * { ?s ?p ?o }") }')).sparql.results.bindings).toHaveLength(1);
});

test('deleting a station needs leave to delete its observations, and leaves nothing', async () => {
  const own = await newServer();
  await own.send('/ingest', 'text/csv', 'station,name,lat,lon,time,v\na,A,1,2,2024-01-01,1');
  await own.data('mutation ($g: GeoJSON!) { putAreas(areas: [{ id: "z", geometry: $g }]) { id } }', {
    g: { type: 'Polygon', coordinates: [ring(0, 0, 3, 3)] },
  });
  expect((await own.graphql('mutation { deleteStation(id: "a") }')).errors).toMatchObject([
    { message: expect.stringContaining('has 1 observations'), extensions: { code: 'CONFLICT' } },
  ]);
  expect(
    await own.data(
      'mutation { deleteStation(id: "a", withObservations: true) again: deleteStation(id: "a") deleteArea(id: "z") gone: deleteArea(id: "z") }',
    ),
  ).toEqual({ deleteStation: true, again: false, deleteArea: true, gone: false });
  expect(await own.data('{ properties { id } sparql(query: "ASK { ?s ?p ?o }") }')).toMatchObject({
    properties: [],
    sparql: { boolean: false },
  });
});

test.each([
  ['stations(where: { near: { lat: 91, lon: 0, radius: 1 } }) { totalCount }', 'near: The latitude 91'],
  ['stations(where: { near: { lat: 0, lon: 0, radius: -1 } }) { totalCount }', 'not negative'],
  ['stations(where: { area: "Atlantis" }) { totalCount }', 'There is no area "Atlantis"'],
  [
    'stations(where: { within: { type: "Polygon", coordinates: [[[0, 0], [1, 0], [1, 1], [0, 1]]] } }) { totalCount }',
    'A ring must end where it starts',
  ],
  ['stations(where: { geohash: "oil" }) { totalCount }', 'is not a geohash'],
  ['stations(after: "bm9uc2Vuc2U") { totalCount }', 'is not from this list'],
  ['stations(first: -1) { totalCount }', 'first: -1'],
  ['aggregate(timeZone: "Mars/Base") { count }', '"Mars/Base" is not a time zone'],
  ['aggregate(every: "0m") { count }', 'is not an interval'],
  ['observations(where: { from: "2024-02-01", to: "2024-01-01" }) { totalCount }', 'before it starts'],
  ['observations(where: { from: "yesterday" }) { totalCount }', 'from: "yesterday" is not a time'],
  ['sparql(query: "DROP ALL")', 'This is an update'],
])('refuses %s', async (field, message) => {
  expect((await server.graphql(`{ ${field} }`)).errors).toMatchObject([
    { message: expect.stringContaining(message), extensions: { code: 'BAD_USER_INPUT' } },
  ]);
});
