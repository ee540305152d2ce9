import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { DuckDBInstance } from '@duckdb/node-api';
import { beforeAll, expect, test } from 'vitest';
import { AWKWARD_TEXTS } from '../support/backends.js';
import { newEngine, temporaryFolder, textOf } from '../support/engines.js';
import { COMMAND, newServer, run } from '../support/servers.js';

const TEXTS = [
  ...AWKWARD_TEXTS,
  '=1+1',
  "'=1",
  '@x',
  '-',
  '+1',
  ' padded ',
  '#hash',
  'NA',
  '12.5',
  'true',
  'e\u0301',
  'a\r\nb',
  '\tx',
];
const OBSERVATIONS = [
  ...TEXTS.map((text, index) => ({
    station: text,
    sensor: text,
    property: text,
    unit: `${text}?`,
    value: text,
    time: new Date(index * 1000),
  })),
  ...[1.234, 1e21, -5e-7, 1234567890123456, 999.9, true, '', 0].map((value, index) => ({
    station: 'roof',
    property: 'v',
    value,
    time: `1942-01-01T00:00:0${index}.123456789Z`,
  })),
  {
    station: 'http://example.org/bus',
    sensor: 'urn:x:sensor',
    property: 'urn:x:t',
    unit: 'Cel',
    value: 20,
    time: '2024-01-01',
    location: { lat: 1.234, lon: -2, elevation: 3 },
  },
];

let [server, engine] = [];

const contentOf = async (store) => {
  const { nodes } = await store.observations({ first: 1000 });
  return nodes.map(({ id, time, value, unit, station, location }) => ({
    id,
    time,
    value,
    unit,
    location,
    station: station.id,
    name: station.name,
  }));
};

beforeAll(async () => {
  [server, engine] = [await newServer(), await newEngine()];
  const stations = [{ id: 'roof', name: '=Roof, "east"', location: { lat: 53, lon: -6 } }];
  await engine.putStations(stations);
  expect(await engine.addObservations(OBSERVATIONS)).toMatchObject({ rejected: 0 });
  await server.send('/ingest', 'application/n-quads', await textOf(engine.exportRdf()));
});

const exported = async (search) => (await fetch(`${server.url}/export?${search}`)).text();

test.each(['csv', 'jsonl', 'geojson', 'line', 'nquads', 'ntriples', 'turtle', 'trig'])(
  '%s loads into an empty store as the same readings',
  async (format) => {
    // An observation's elevation is no triple.
    const expected = (await contentOf(engine)).map((one) =>
      /^(n|t)/.test(format) && one.value === 20 ? { ...one, location: { ...one.location, elevation: null } } : one,
    );
    for (const where of [undefined, { to: '2100-01-01' }]) {
      const copy = await newEngine();
      expect(await copy.load((await engine.export({ format, where })).body)).toMatchObject({
        observations: OBSERVATIONS.length,
        problems: [],
      });
      expect(await contentOf(copy)).toEqual(expected);
    }
  },
);

test('DuckDB reads the Parquet, over several row groups, and finds no formula in the CSV', async () => {
  const folder = temporaryFolder();
  const database = await (await DuckDBInstance.create()).connect();
  const ask = async (store, format, sql) => {
    await writeFile(join(folder, `out.${format}`), (await store.export({ format })).body);
    return (await database.runAndReadAll(sql.replace('FILE', `'${folder}/out.${format}'`))).getRowsJson();
  };
  expect(
    await ask(engine, 'parquet', 'SELECT station, text FROM FILE WHERE year(time) > 1950 AND text NOTNULL'),
  ).toEqual(TEXTS.map((text) => [text, text]));
  expect(await ask(engine, 'parquet', 'SELECT epoch_us(time), nanoseconds, value, lat FROM FILE LIMIT 1')).toEqual([
    [`${Date.UTC(1942) * 1000 + 123_456}`, 789, 1.234, 53],
  ]);
  const cells = (
    await ask(engine, 'csv', "SELECT * FROM read_csv(FILE, all_varchar = true, delim = ',', strict_mode = false)")
  ).flat();
  expect(cells.filter((cell) => /^[=+\-@\t\r]/.test(cell) && Number.isNaN(Number(cell)))).toEqual([]);
  expect(cells).toContain("'=1+1");
  const large = await newEngine();
  await large.load(`id,time,v\n${Array.from({ length: 60_000 }, (_, row) => `a,${1e9 + row},${row}\n`).join('')}`);
  expect(await ask(large, 'parquet', 'SELECT count(*), sum(value) FROM FILE')).toEqual([
    ['60000', (60_000 * 59_999) / 2],
  ]);
  database.closeSync();
});

test('/export takes the filters of GraphQL, and a unit', async () => {
  const header = 'station,station_name,sensor,property,time,value,value_type,unit,lat,lon,elevation\r\n';
  const bus = 'http://example.org/bus,,urn:x:sensor,urn:x:t,2024-01-01T00:00:00.000Z';
  expect(await exported('properties=urn:x:t&unit=[degF]')).toBe(`${header}${bus},68,number,[degF],1.234,-2,\r\n`);
  expect(await exported('where={"stations":{"near":{"lat":1.2,"lon":-2,"radius":9}}}')).toBe(
    `${header}${bus},20,number,Cel,1.234,-2,\r\n`,
  );
  expect(
    (await exported('format=jsonl&stations=roof&from=1942-01-01T01:00:01+01:00&where={"value":{"gt":1}}'))
      .trim()
      .split('\n'),
  ).toHaveLength(3);
  expect(await exported('stations=nobody')).toBe(header);
  const rdf = await exported('format=nt&properties=urn:x:t');
  expect([rdf.includes('isHostedBy'), rdf.includes('roof')]).toEqual([true, false]);
});

test.each([
  ['format=xls', 'The format is one of csv'],
  ['where={"valeu":1}', 'Did you mean \\"value\\"'],
  ['unit=Pa&properties=urn:x:t', 'cannot be converted'],
  ['format=csv&factorized', 'Only RDF'],
  ['since=1', 'There is no parameter'],
])('/export?%s is refused', async (search, message) => {
  const response = await fetch(`${server.url}/export?${search}`);
  expect([response.status, await response.text()]).toEqual([400, expect.stringContaining(message)]);
});

test('the command exports by the ending of --out, and pipes into a dry run', { tags: 'slow' }, async () => {
  const out = join(temporaryFolder(), 'out.geojson');
  const command = `"${process.execPath}" "${COMMAND}"`;
  const { stdout } = await run('bash', [
    '-ec',
    `${command} export --url ${server.url} --stations roof --out ${out}; gzip <${out} | ${command} load - --dry-run --url ${server.url}`,
  ]);
  expect(stdout).toMatch(
    /^standard input: geojson\n.*\nstation +id +roof\n.*\nroof +v +1942-01-01T00:00:00.123456789Z +1.234 +53, -6\n.*Would load 1 station, 8 observations.\n$/s,
  );
});
