import {
  appendFileSync,
  constants,
  cpSync,
  existsSync,
  readdirSync,
  readFileSync,
  readlinkSync,
  realpathSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { openEngine } from '../../engine/index.js';
import { openEngineOn } from '../../engine/open.js';
import { openStores } from '../../engine/stores/open-stores.js';
import { newEngine, rowsOf, temporaryFolder } from '../support/engines.js';
import { allQuads, expectSameGraph } from '../support/oracle.js';
import { eyrie } from '../support/servers.js';

const reading = (station, value = 1) => ({ station, property: 'temp', time: '2024-01-01', value });
const openEmbeddedStores = (data) => openStores({ data, changeLogBytes: 2 ** 26 });
const segmentIn = (data) => join(data, 'log', readdirSync(join(data, 'log')).at(-1));

async function folderWith(...stations) {
  const data = temporaryFolder();
  const engine = await openEngine({ data });
  for (const station of stations) await engine.addObservations([reading(station)]);
  await engine.close();
  return data;
}

test.each(['catalogue', 'graph', 'readings'])(
  'a write that fails before the %s store has it is whole after a restart',
  async (port) => {
    const data = temporaryFolder();
    const stores = await openEmbeddedStores(data);
    const engine = await openEngineOn(async () => stores, {});
    stores[port].apply = () => Promise.reject(new Error('the disk is full'));
    await expect(engine.addObservations([reading('a')])).rejects.toMatchObject({ code: 'UNAVAILABLE' });
    await engine.close();
    expect(
      await rowsOf(
        await newEngine({}, data),
        'SELECT ?v { ?o sosa:hasSimpleResult ?v ; sosa:madeBySensor/sosa:isHostedBy [ a sosa:Platform ] }',
      ),
    ).toEqual([{ v: 1 }]);
  },
);

test('a write that the log refuses is absent, and the next one works', async () => {
  const stores = await openEmbeddedStores(temporaryFolder());
  const engine = await openEngineOn(async () => stores, {});
  stores.log.append = () => {
    delete stores.log.append;
    return Promise.reject(new Error('the disk is full'));
  };
  await expect(engine.addObservations([reading('a')])).rejects.toThrow('The write was not stored: the disk is full');
  await engine.addObservations([reading('b')]);
  expect((await engine.observations()).nodes.map(({ station }) => station.id)).toEqual(['b']);
  expect(await engine.station('a')).toBeNull();
  await engine.close();
});

test('a torn end of the log is cut off, and damage before it is named', async () => {
  const data = await folderWith('a', 'b');
  const whole = readFileSync(segmentIn(data));
  appendFileSync(segmentIn(data), whole.subarray(0, 40));
  const engine = await openEngine({ data });
  await engine.addObservations([reading('c')]);
  expect(await (await engine.observations()).totalCount()).toBe(3);
  await engine.close();

  const damaged = readFileSync(segmentIn(data));
  damaged[30] ^= 1;
  writeFileSync(segmentIn(data), damaged);
  await expect(openEngine({ data })).rejects.toThrow(/\.log is damaged at byte 0/);
});

test('a folder that lacks a store, or is of a newer format, is refused untouched', async () => {
  const data = await folderWith('a');
  rmSync(join(data, 'readings.duckdb'));
  await expect(openEngine({ data })).rejects.toThrow('lacks its readings.duckdb');
  const newer = temporaryFolder();
  writeFileSync(join(newer, 'eyrie.json'), '{"format":3}');
  await expect(openEngine({ data: newer })).rejects.toThrow('has format 3');
  expect(readdirSync(newer)).toEqual(['eyrie.json']);
});

test('a second engine, command or server on a held folder is refused, and harms nothing', {
  tags: 'slow',
}, async () => {
  const data = await folderWith('a');
  const engine = await newEngine({}, data);
  await expect(openEngine({ data })).rejects.toMatchObject({ code: 'CONFLICT' });
  for (const command of [
    ['serve', '--port', '0'],
    ['query', 'ASK {}'],
  ]) {
    expect(await eyrie([...command, '--data', data])).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('is in use by another Eyrie process'),
    });
  }
  await engine.addObservations([reading('b')]);
  expect(await (await engine.observations()).totalCount()).toBe(2);
});

test('blank nodes keep their identity across both stores and a restart', async () => {
  const data = temporaryFolder();
  const first = await openEngine({ data });
  await first.update(`INSERT DATA { _:o sosa:madeBySensor _:s ; sosa:observedProperty <urn:p> ; sosa:resultTime "2024-01-01T00:00:00Z"^^xsd:dateTime ;
    sosa:hasResult _:r ; rdfs:comment "plain" . _:r qudt:numericValue 1 ; rdfs:comment "plain too" . _:s rdfs:label "probe" }`);
  const query =
    'SELECT * { ?o rdfs:comment "plain" ; sosa:hasResult ?r ; sosa:madeBySensor [ rdfs:label "probe" ] . ?r rdfs:comment "plain too" ; qudt:numericValue 1 }';
  const before = await rowsOf(first, query);
  await first.close();
  const second = await newEngine({}, data);
  expect(before).toHaveLength(1);
  expect(await rowsOf(second, query)).toEqual(before);
  expect((await second.observations()).nodes).toMatchObject([
    { id: `urn:eyrie:blank:${before[0].o}`, station: { name: 'probe' } },
  ]);
});

test('the log alone rebuilds the same store, and is let go once it is long', { tags: 'slow' }, async () => {
  const data = temporaryFolder();
  const copy = temporaryFolder();
  await (await openEngine({ data })).close();
  cpSync(data, copy, { recursive: true });
  const engine = await newEngine({ changeLogMegabytes: 0.05 }, data);
  await engine.addObservations([
    reading('a', 'nul \0 and "quotes"'),
    { ...reading('b', true), location: { lat: 1, lon: 2, elevation: 3 }, time: '1969-12-31T23:59:59.999999999Z' },
    reading('c'),
  ]);
  await engine.deleteObservations({ value: { gt: 0 } });
  cpSync(join(data, 'log'), join(copy, 'log'), { recursive: true });
  const rebuilt = await newEngine({}, copy);
  expectSameGraph(await allQuads(rebuilt), await allQuads(engine));
  expect((await rebuilt.observations()).nodes).toEqual((await engine.observations()).nodes);

  const rows = Array.from(
    { length: 600_000 },
    (_, index) => `s${index % 3},${new Date(index * 1000).toISOString()},${index % 7}`,
  );
  await engine.load(`station,time,level\n${rows.join('\n')}`);
  const before = await engine.aggregate({ by: ['STATION'] });
  await engine.compact();
  for (const value of [1, 0])
    await engine.addObservations([{ station: 's0', property: 'level', time: '1970-01-01', value }]);
  expect(await engine.aggregate({ by: ['STATION'] })).toEqual(before);
  expect(readFileSync(segmentIn(data)).length).toBeLessThan(10_000);
  expect(readdirSync(join(data, 'log'))).toHaveLength(1);
});

test('large writes that a crash finds in memory come back from the log, whatever its bound', {
  tags: 'slow',
}, async () => {
  const data = temporaryFolder();
  const copy = temporaryFolder();
  const engine = await newEngine({ changeLogMegabytes: 0.001 }, data);
  // The second write overtakes the first.
  for (const part of [1, 0, 2, 3]) {
    const rows = Array.from({ length: 3000 }, (_, index) => `a,${1e9 + part * 3000 + index},${index}`);
    await engine.load(`station,time,v\n${rows.join('\n')}`);
    await engine.putStations([{ id: `b${part}` }]);
  }
  cpSync(data, copy, { recursive: true });
  expect(readdirSync(join(copy, 'log')).length).toBeGreaterThan(3);
  const expected = [{ count: 12_000, sum: 4 * 1500 * 2999 }];
  const recovered = await openEngine({ data: copy });
  expect(await recovered.aggregate().finally(() => recovered.close())).toMatchObject(expected);
  expect(await (await newEngine({}, copy)).aggregate()).toMatchObject(expected);
  expect(await engine.aggregate()).toMatchObject(expected);
});

// Windows locks a file only through a handle that may read or write it, and one that appends may do neither.
test.runIf(process.platform === 'linux')('the lock file is open for reading and writing, not appending', async () => {
  const data = realpathSync(temporaryFolder());
  await newEngine({}, data);
  const isLock = (descriptor) =>
    existsSync(`/proc/self/fd/${descriptor}`) &&
    readlinkSync(`/proc/self/fd/${descriptor}`) === join(data, 'eyrie.lock');
  const info = readFileSync(`/proc/self/fdinfo/${readdirSync('/proc/self/fd').find(isLock)}`, 'utf8');
  const flags = Number.parseInt(/flags:\s*(\d+)/.exec(info)[1], 8);
  expect(flags & (constants.O_RDWR | constants.O_APPEND)).toBe(constants.O_RDWR);
});
