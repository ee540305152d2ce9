// These fixtures have the older form of commits, and neither the table `bare` nor saved extents.

import { createReadStream, readFileSync } from 'node:fs';
import { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { expect, test } from 'vitest';
import { openEngine, restoreStore } from '../../engine/open.js';
import { newEngine, temporaryFolder, textOf } from '../support/engines.js';
import { expectSameGraph, parseQuads } from '../support/oracle.js';
import { unpackFixture } from '../support/releases.js';

const FIXTURE = 'test/fixtures/format-1-whole';

async function expectWhole(engine) {
  expectSameGraph(parseQuads(await textOf(engine.exportRdf())), parseQuads(readFileSync(`${FIXTURE}.nq`, 'utf8')));
  expect(await engine.mappings()).toMatchObject([
    { id: 'wind', sources: [{ name: 'sensors' }, { name: 'windsamples' }] },
  ]);
  expect(await engine.alertRules()).toMatchObject([{ id: 'warm', above: 18 }]);
  expect((await engine.alerts()).nodes).toMatchObject([{ rule: 'warm', value: 18.5 }]);
  expect(await engine.rejectedMessages()).toMatchObject([{ origin: 'sensors/roof', payload: '{' }]);
  // Only roll-ups are left of the first four of these five readings.
  expect(await engine.aggregate({ where: { properties: ['level'] } })).toMatchObject([{ count: 5, sum: 15 }]);
  const row = 'sensorId,ts,speed,direction\n1,2024-07-02T00:00:00Z,3,90';
  expect(await engine.load(row, { source: 'windsamples' })).toMatchObject({ observations: 2, problems: [] });
}

test('a data folder of format 1 opens whole', async () => {
  const data = await unpackFixture('format-1-whole');
  const engine = await openEngine({ data });
  const backup = await buffer(engine.backup());
  await expectWhole(engine).finally(() => engine.close());
  const copy = temporaryFolder();
  await restoreStore(() => Readable.from([backup]), { data: copy });
  await expectWhole(await newEngine({}, copy));
});

test('a backup of format 1 is restored whole', async () => {
  const data = temporaryFolder();
  await restoreStore(() => createReadStream(`${FIXTURE}.backup`), { data });
  await expectWhole(await newEngine({}, data));
});
