// What 2dda91d stored opens whole. Its fixtures have every kind of record, and rows in every table.

import { createReadStream, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { restoreStore } from '../../engine/index.js';
import { describeWith, SERVERS } from '../support/backends.js';
import { newEngine, rowsOf, temporaryFolder, textOf } from '../support/engines.js';
import { expectSameGraph, parseQuads } from '../support/oracle.js';
import { serversOfRelease, unpackFixture } from '../support/releases.js';
import { eventually, newServer } from '../support/servers.js';

const FIXTURES = 'test/fixtures/2dda91d';

/** `graph` names the release's own export of the store. */
async function expectWhole(engine, graph) {
  const exported = parseQuads(await textOf(engine.exportRdf()));
  expectSameGraph(exported, parseQuads(readFileSync(`${FIXTURES}/${graph}`, 'utf8')));
  expect((await engine.mappings()).map(({ id }) => id).sort()).toEqual(['join', 'wind']);
  expect(await engine.alertRules()).toMatchObject([{ id: 'warm', above: 18 }]);
  expect((await engine.alerts()).nodes).toMatchObject([{ rule: 'warm', value: 18.5, state: 'OPEN' }]);
  expect(await engine.deliveries()).toMatchObject([{ rule: 'warm', state: 'PENDING' }]);
  expect(await engine.rejectedMessages()).toMatchObject([{ origin: 'sensors/roof', payload: '{' }]);
  expect(await engine.edgeDevices()).toMatchObject([{ id: 'gateway' }]);
  // Only roll-ups are left of the first four of these five readings.
  expect(await engine.aggregate({ where: { properties: ['level'] } })).toMatchObject([{ count: 5, sum: 15 }]);

  // The rule still knows which alert this reading closes.
  const time = new Date().toISOString();
  await engine.addObservations([{ station: 'roof', property: 'temperature', time, value: 1, unit: 'Cel' }]);
  expect((await engine.alerts()).nodes).toMatchObject([{ state: 'CLOSED' }]);
  // The mapping still has the keys of its join.
  await engine.load('id,room\n1,7\n', { source: 'desks' });
  const rooms = await rowsOf(engine, 'SELECT ?room { ?desk <https://example.org/in> ?room }');
  expect(rooms).toEqual([{ room: 'https://example.org/room/lab' }]);
  // The user's own shape still folds.
  await engine.update(`PREFIX ex: <https://example.org/>
    INSERT DATA { ex:o3 ex:by ex:s1 ; ex:of ex:depth ; ex:at "2024-07-02T00:00:00Z"^^xsd:dateTime ; rdf:value 4 }`);
  expect(await engine.aggregate({ where: { properties: ['https://example.org/depth'] } })).toMatchObject([{ sum: 4 }]);
}

/** The values of the station "bulk" count from 0 to 9 again and again. */
async function expectWholeFolder(data) {
  const engine = await newEngine({}, data);
  const expected = {
    held: { count: 3000, sum: 13_500 },
    late: { count: 1, sum: 1 },
    moving: { count: 500_000, sum: 2_250_000 },
    plain: { count: 500_000, sum: 2_250_000 },
  };
  // A bound on the value makes it read the readings, and not their roll-ups.
  for (const value of [null, { gte: 0 }]) {
    const buckets = await engine.aggregate({ where: { stations: { ids: ['bulk'] }, value } });
    expect(Object.fromEntries(buckets.map((bucket) => [bucket.property.id, bucket]))).toMatchObject(expected);
  }
  expect(await engine.latest(['bulk'], { property: 'moving' })).toMatchObject([
    [{ time: '2023-01-06T18:53:19.000Z', value: 9, location: { lat: 50, lon: 1 } }],
  ]);
  await engine.deleteStation('bulk', { withObservations: true });
  await expectWhole(engine, 'folder.nq');
}

test.each(['stopped', 'crashed'])('the data folder of a process that %s opens whole', async (name) => {
  await expectWholeFolder(await unpackFixture(`2dda91d/${name}`));
});

test('a backup is restored whole', async () => {
  const data = temporaryFolder();
  await restoreStore(() => createReadStream(`${FIXTURES}/folder.backup`), { data });
  await expectWholeFolder(data);
});

test('an upload that was left in the queue is loaded', async () => {
  const server = await newServer({ logLevel: 'silent' }, { data: await unpackFixture('2dda91d/stopped') });
  const ask = async () => (await server.data('{ aggregate(where: { properties: ["queued"] }) { sum } }')).aggregate[0];
  expect(await eventually(ask)).toEqual({ sum: 42 });
});

describeWith(SERVERS, 'a store on servers', { tags: 'slow' }, () => {
  test('opens whole', async () => {
    await expectWhole(await newEngine({ servers: await serversOfRelease('2dda91d') }), 'servers.nq');
  });
});
