import { expect, test } from 'vitest';
import { oncePerFile } from '../support/engines.js';
import { askBy, STREAMING_TRANSPORTS, TRANSPORTS } from '../support/graphql-transports.js';
import { newServer } from '../support/servers.js';

const COST = 10_303;
const ADD = 'mutation ($o: [ObservationInput!]!) { addObservations(observations: $o) { accepted } }';
const reading = (station, property, time = '2024-01-01') => ({ station, property, time, value: 1 });
const times = (count, make) => Array.from({ length: count }, (_, index) => make(index));
const aliases = (count, field) => times(count, (index) => `a${index}: ${field}`).join(' ');
const LOOP = 'sensors { station { sensors { station { sensors { station { sensors { station { id } } } } } } } }';
const REFUSAL = {
  data: null,
  errors: [{ message: expect.stringContaining('limits.graphqlCost'), extensions: { code: 'LIMIT_EXCEEDED' } }],
};

const serverWithSensors = oncePerFile(async () => {
  const server = await newServer({ limits: { graphqlCost: COST, bodyMegabytes: 1 } });
  await server.data(ADD, { o: times(100, (index) => reading('x', `p${index}`)) });
  await server.data('mutation ($name: String) { putStations(stations: [{ id: "long", name: $name }]) { id } }', {
    name: 'n'.repeat(100_000),
  });
  const ring = [...times(9000, (index) => [index / 1000, index % 2]), [0, 50], [0, 0]];
  await server.data('mutation ($g: GeoJSON!) { putAreas(areas: [{ id: "saw", geometry: $g }]) { id } }', {
    g: { type: 'Polygon', coordinates: [ring] },
  });
  return server;
});

test.each(TRANSPORTS)('over %s, lists in lists are stopped with one error', { tags: 'slow' }, async (transport) => {
  const server = await serverWithSensors();
  const shorter = 'sensors { station { sensors { station { sensors { id } } } } }';
  for (const fields of [shorter, shorter.replaceAll('sensors', 'latest'), LOOP])
    expect(await askBy(transport, server, `{ station(id: "x") { ${fields} } }`)).toMatchObject(REFUSAL);
});

test('an operation is answered at exactly the limit, and refused with 422 just above it', async () => {
  const server = await serverWithSensors();
  // The station has 3 with its own two fields, its 100 sensors 2 each, and their stations' lists 1 + 100 each.
  const query = (more) => `{ station(id: "x") { id ${more} sensors { id station { sensors { id } } } } }`;
  expect(3 + 100 * 2 + 100 * (1 + 100)).toBe(COST);
  const { station } = await server.data(query(''));
  expect(station.sensors.flatMap((sensor) => sensor.station.sensors)).toHaveLength(10_000);
  const response = await server.send('/graphql', 'application/json', JSON.stringify({ query: query('iri') }));
  expect(response.status).toBe(422);
  expect(await response.json()).toMatchObject(REFUSAL);
});

test.each([
  ['a long name under aliases', `{ station(id: "long") { ${aliases(11, 'name')} } }`],
  ['a geometry under aliases', `{ area(id: "saw") { ${aliases(20, 'geometry')} } }`],
  ['a long alias in a list', `{ station(id: "x") { sensors { ${'a'.repeat(20_000)}: id } } }`],
  ['introspection under aliases', `{ __schema { ${aliases(50, 'types { fields { name type { name } } }')} } }`],
  [
    'fragments in lists',
    '{ station(id: "x") { ...A } } fragment A on Station { sensors { station { ...B } } } fragment B on Station { sensors { id iri } }',
  ],
  ['errors in a list', `{ aggregate(by: [STATION]) { ${aliases(2, 'station { latest(property: "") { id } }')} } }`],
])('%s count', async (_, query) => {
  expect(await (await serverWithSensors()).graphql(query)).toMatchObject(REFUSAL);
});

test('long values within the limit are answered whole', async () => {
  const { station } = await (await serverWithSensors()).data(`{ station(id: "long") { ${aliases(10, 'name')} } }`);
  expect(Object.values(station).map((name) => name.length)).toEqual(Array(10).fill(100_000));
});

test('a mutation whose result is too large says which writes were made', async () => {
  const server = await serverWithSensors();
  const result = await server.graphql(`mutation {
    first: putStations(stations: [{ id: "x", name: "Renamed" }]) { sensors { station { sensors { id iri } } } }
    second: putStations(stations: [{ id: "later" }]) { id }
  }`);
  expect(result).toMatchObject(REFUSAL);
  expect(result.errors[0]).toMatchObject({ path: ['first'], message: expect.stringContaining('were made') });
  expect(await server.data('{ x: station(id: "x") { name } later: station(id: "later") { id } }')).toEqual({
    x: { name: 'Renamed' },
    later: null,
  });
});

test.each(Object.keys(STREAMING_TRANSPORTS))(
  'over %s, each event has the limit to itself',
  { tags: 'slow' },
  async (transport) => {
    const server = await serverWithSensors();
    const { cursor } = await server.data('{ cursor }');
    const follow = (fields) =>
      STREAMING_TRANSPORTS[transport](server)(
        `subscription { observations(after: "${cursor}") { observation { station { sensors { station { sensors { ${fields} } } } } } } }`,
      );
    const day = transport === 'WebSocket' ? '2024-02-01' : '2024-03-01';
    for (const [station, property] of [
      ['x', 'p0'],
      ['x', 'p1'],
      ['small', 'p0'],
    ])
      await server.data(ADD, { o: [reading(station, property, day)] });
    const within = follow('id');
    const over = follow('id iri');
    for (let count = 0; count < 2; count++) {
      expect((await within.next()).value.data.observations.observation.station.sensors).toHaveLength(100);
      expect((await over.next()).value).toMatchObject(REFUSAL);
    }
    expect((await over.next()).value.data.observations.observation.station.sensors).toHaveLength(1);
    await Promise.all([within.return(), over.return()]);
  },
);
