// The same triples in Eyrie and in each triple store, one system at a time.
import assert from 'node:assert/strict';
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { bytesIn, timeLoad, writeChunks } from '../measure.js';
import { sized } from '../options.js';
import { observationTriples } from './formats.js';
import { LARGE_AGGREGATE, LATEST, QUERIES } from './queries.js';
import { startEyrie } from './systems/eyrie.js';
import { startOxigraph } from './systems/oxigraph.js';
import { hasVirtuoso, startVirtuoso } from './systems/virtuoso.js';
import { timeQueries, using } from './time-queries.js';
import { END_HOUR } from './weather.js';

const ALL = [...QUERIES, LARGE_AGGREGATE];

/** In two files, since each of Virtuoso's loaders takes whole files. */
async function withTriples(folder, { firstHour }, work) {
  const middle = Math.floor((firstHour + END_HOUR) / 2);
  const files = ['earlier.nt', 'later.nt'].map((name) => join(folder, name));
  await writeChunks(files[0], observationTriples(firstHour, middle));
  await writeChunks(files[1], observationTriples(middle, END_HOUR));
  return work(files).finally(() => Promise.all(files.map((file) => rmSync(file))));
}

async function measureEyrie(store, files, queries, data, effort) {
  const load = await timeLoad(store, files);
  assert.equal(load.report.observations, data.observations);
  const bytes = bytesIn(store);
  return {
    ...load,
    bytes,
    queries: await using(await startEyrie(store), (eyrie) => timeQueries(eyrie, queries, data, effort)),
  };
}

export function againstVirtuoso(folder, stations, data, effort) {
  return withTriples(folder, data, async (files) => {
    const eyrie = await measureEyrie(join(folder, 'triples'), [stations, ...files], [...ALL, LATEST], data, effort);
    if (!hasVirtuoso) return { eyrie };
    const virtuoso = await using(await startVirtuoso(join(folder, 'virtuoso'), folder), async (system) => {
      const seconds = await system.load([stations, ...files]);
      await system.indexTexts();
      return { seconds, bytes: system.bytes(), queries: await timeQueries(system, ALL, data, effort) };
    });
    return { eyrie, virtuoso };
  });
}

export function againstOxigraph(folder, stations, data, { warmingSeconds }) {
  // Some of its answers take seconds.
  const effort = { runs: sized(7, 3), warmingSeconds, restarts: 0 };
  return withTriples(folder, data, async (files) => ({
    eyrie: await measureEyrie(join(folder, 'fewer'), [stations, ...files], ALL, data, effort),
    oxigraph: await using(await startOxigraph([stations, ...files]), async (system) => ({
      seconds: system.seconds,
      queries: await timeQueries(system, ALL, data, effort),
    })),
  }));
}
