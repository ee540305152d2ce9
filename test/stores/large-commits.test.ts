// @module-tag slow

import { setImmediate } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { newEngine, temporaryFolder } from '../support/engines.js';
import { spawnServer } from '../support/servers.js';

const stationsNamed = (count) =>
  Array.from({ length: count }, (_, index) => ({
    id: `s${index}`,
    name: `Stüdio ${index}`,
    location: { lat: 1, lon: index / 1e4 },
  }));

test('a reader sees all of a commit that is taken in slices or none of it, and so does the next start', async () => {
  const data = temporaryFolder();
  const engine = await newEngine({}, data);
  const count = async (reader) => (await reader.stations({ first: 1 })).totalCount();
  let isWriting = true;
  const writing = engine.putStations(stationsNamed(10_000)).finally(() => {
    isWriting = false;
  });
  const seen = new Set();
  while (isWriting) {
    seen.add(await count(engine));
    await setImmediate();
  }
  await writing;
  seen.add(await count(engine));
  expect([...seen]).toEqual([0, 10_000]);
  await engine.close();
  expect(await count(await newEngine({}, data))).toBe(10_000);
});

test('a write that would not fit in the heap is refused whole, and the next one is stored', async () => {
  const env = { ...process.env, NODE_OPTIONS: '--max-old-space-size=256' };
  const server = await spawnServer(['--data', temporaryFolder()], { env });
  const put = (count) =>
    server.graphql('mutation ($all: [StationInput!]!) { putStations(stations: $all) { id } }', {
      all: stationsNamed(count),
    });
  expect((await put(120_000)).errors[0].message).toContain('--max-old-space-size');
  expect((await put(2)).errors).toBeUndefined();
  expect(await server.data('{ stations { totalCount } }')).toEqual({ stations: { totalCount: 2 } });
});
