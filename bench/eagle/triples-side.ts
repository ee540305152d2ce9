// The same triples in Eyrie and in each triple store, one system at a time.

import assert from 'node:assert/strict';
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { bytesIn, type TimedLoad, timeLoad, writeChunks } from '../measure.js';
import { sized } from '../options.js';
import { observationTriples } from './formats.js';
import { LARGE_AGGREGATE, LATEST, QUERIES } from './queries.js';
import type { Query, TimesByForm } from './query.js';
import { startEyrie } from './systems/eyrie.js';
import { startOxigraph } from './systems/oxigraph.js';
import { hasVirtuoso, startVirtuoso } from './systems/virtuoso.js';
import { type Effort, timeQueries, using } from './time-queries.js';
import { type DataSet, END_HOUR } from './weather.js';

const ALL = [...QUERIES, LARGE_AGGREGATE];

/** The seconds that a system took to load the triples, and the times of its queries. */
interface Measured {
  seconds: number;
  queries: TimesByForm;
}

interface MeasuredEyrie extends Measured, TimedLoad {
  bytes: number;
}

export interface VirtuosoComparison {
  eyrie: MeasuredEyrie;
  virtuoso?: Measured & { bytes: number };
}

export interface OxigraphComparison {
  eyrie: MeasuredEyrie;
  oxigraph: Measured;
}

/** In two files, since each of Virtuoso's loaders takes whole files. */
async function withTriples<Result>(
  folder: string,
  { firstHour }: DataSet,
  work: (files: string[]) => Promise<Result>,
): Promise<Result> {
  const middle = Math.floor((firstHour + END_HOUR) / 2);
  const earlier = join(folder, 'earlier.nt');
  const later = join(folder, 'later.nt');
  const files = [earlier, later];
  await writeChunks(earlier, observationTriples(firstHour, middle));
  await writeChunks(later, observationTriples(middle, END_HOUR));
  return work(files).finally(() => Promise.all(files.map((file) => rmSync(file))));
}

async function measureEyrie(
  store: string,
  files: string[],
  queries: Query[],
  data: DataSet,
  effort: Effort,
): Promise<MeasuredEyrie> {
  const load = await timeLoad(store, files);
  assert.equal(load.report.observations, data.observations);
  const bytes = bytesIn(store);
  return {
    ...load,
    bytes,
    queries: await using(await startEyrie(store), (eyrie) => timeQueries(eyrie, queries, data, effort)),
  };
}

export function againstVirtuoso(
  folder: string,
  stations: string,
  data: DataSet,
  effort: Effort,
): Promise<VirtuosoComparison> {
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

export function againstOxigraph(
  folder: string,
  stations: string,
  data: DataSet,
  { warmingSeconds }: Effort,
): Promise<OxigraphComparison> {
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
