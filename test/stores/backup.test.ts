import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { gunzipSync, gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { restoreStore } from '../../engine/index.js';
import { describeLayouts } from '../support/backends.js';
import { newEngine, randomSource, temporaryFolder } from '../support/engines.js';
import { allQuads, expectSameGraph, PREFIXES } from '../support/oracle.js';
import { randomDocuments } from '../support/random-rdf.js';
import { eyrie, newServer } from '../support/servers.js';

const DAY = 86_400_000;
const daily = (count, value) =>
  Array.from({ length: count }, (_, day) => ({ station: 'a', property: 'level', time: new Date(day * DAY), value }));
const from = (bytes) =>
  async function* () {
    yield bytes;
  };

async function restored(bytes, servers = {}) {
  const data = temporaryFolder();
  await restoreStore(from(bytes), { data, servers });
  return newEngine({ servers }, data);
}

describeLayouts((servers) => {
  test('a store moves there and back with every triple', async () => {
    const source = await newEngine();
    for (const document of randomDocuments(randomSource(2)).documents)
      await source.load(PREFIXES + document, { mediaType: 'application/trig' });
    await source.load(readFileSync('examples/readings.csv'));
    const moved = await restored(await buffer(source.backup()), await servers());
    const back = await restored(await buffer(moved.backup()));
    for (const copy of [moved, back]) {
      expectSameGraph(await allQuads(copy), await allQuads(source));
      expect((await copy.observations({ first: 1000 })).nodes).toEqual(
        (await source.observations({ first: 1000 })).nodes,
      );
    }
  });

  test('a backup is of one moment while writes go on, and keeps the roll-ups of what has expired', async () => {
    const source = await newEngine({ servers: await servers(), retention: '1d' });
    await source.addObservations(daily(5, 2).map((reading) => ({ ...reading, property: 'old' })));
    await source.downsample();
    expect(await source.expire()).toBe(4);
    await source.addObservations(daily(500, 0));
    let isCopying = true;
    const writing = (async () => {
      for (let value = 1; isCopying; value++) await source.addObservations(daily(500 + value, value));
    })();
    const bytes = await buffer(source.backup());
    isCopying = false;
    await writing;
    const copy = await restored(bytes);
    const [level, old] = await copy.aggregate();
    expect([level.count, level.max]).toEqual([500 + level.min, level.min]);
    expect(old).toMatchObject({ count: 5, sum: 10, start: '1970-01-01T00:00:00.000Z' });
    await expect(copy.observations()).rejects.toMatchObject({ code: 'EXPIRED' });
  });
});

test('the commands copy a served folder, and refuse a damaged backup or a store that is not empty', {
  tags: 'slow',
}, async () => {
  const data = temporaryFolder();
  const folder = temporaryFolder();
  const file = join(folder, 'eyrie.backup');
  const copy = join(folder, 'copy');
  await (await newServer({}, { data })).send('/ingest', 'text/csv', readFileSync('examples/readings.csv'));
  expect(await eyrie(['backup', file, '--data', data])).toMatchObject({
    code: 0,
    stdout: expect.stringMatching(/^Wrote /),
  });
  expect(await eyrie(['backup', join(folder, 'absent', 'x'), '--data', data])).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('not written'),
  });
  expect(existsSync(`${file}.new`)).toBe(false);

  const whole = readFileSync(file);
  const content = gunzipSync(readFileSync(file));
  const damages = [
    [whole.subarray(0, -20), 'unexpected end of file'],
    [gzipSync(content.subarray(0, -37)), 'it ends early'],
    [
      gzipSync(content.map((byte, index) => (index === content.length - 100 ? byte ^ 1 : byte))),
      'it fails its checksum',
    ],
    [gzipSync(Buffer.from(content.toString('latin1').replace('"format":2', '"format":3'), 'latin1')), 'has format 3'],
    [gzipSync('station,time\n'), 'it is no backup of Eyrie'],
  ];
  for (const [bytes, message] of damages)
    await expect(restoreStore(from(bytes), { data: copy })).rejects.toThrow(message);
  writeFileSync(file, whole);
  expect(await eyrie(['restore', file, '--data', copy])).toMatchObject({ code: 0 });
  expect(await eyrie(['restore', file, '--data', copy])).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('not empty'),
  });
  expect(await (await (await newEngine({}, copy)).observations()).totalCount()).toBe(11);
});

test('a restore that is cut off leaves a store that opens only once it has been run again', {
  tags: 'slow',
}, async () => {
  const source = await newEngine();
  const data = temporaryFolder();
  await source.addObservations(daily(20_000, 1));
  const bytes = await buffer(source.backup());
  const passes = [bytes, bytes.subarray(0, -100)];
  await expect(restoreStore(() => from(passes.shift())(), { data })).rejects.toThrow('cannot be used');
  await expect(newEngine({}, data)).rejects.toThrow('has not finished');
  await restoreStore(from(bytes), { data });
  expect(await (await newEngine({}, data)).aggregate()).toMatchObject([{ count: 20_000 }]);
});
