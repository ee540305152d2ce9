// npm run bench -- [--full] [--chart FILE.svg] [--case NAME]... [SUITE...]

import { mkdtempSync, rmSync } from 'node:fs';
import { cpus, tmpdir, totalmem } from 'node:os';
import { join } from 'node:path';
import { eagle } from './eagle/eagle.js';
import { edge } from './edge.js';
import { factorized } from './factorized.js';
import { limits } from './limits/limits.js';
import { live } from './live.js';
import { map } from './map.js';
import { sized, suiteNames } from './options.js';
import { places } from './places.js';
import { required } from './required.js';
import { rollups } from './rollups.js';
import { servers } from './servers.js';
import { soak } from './soak.js';
import { streams } from './streams.js';
import type { Report } from './suite.js';

const usual = { eagle, places, rollups, servers, live, streams, factorized, edge, map };
const suites: Record<string, (folder: string) => Report> = { ...usual, limits, soak };
const names = suiteNames.length > 0 ? suiteNames : Object.keys(usual);
if (!names.every((name) => Object.hasOwn(suites, name)))
  throw new Error(`The suites are ${Object.keys(suites).join(', ')}.`);

const machine = `${cpus().length} cores of ${cpus()[0]?.model}, ${Math.round(totalmem() / 2 ** 30)} GiB, Node ${process.version}`;
console.log(`The ${sized('full', 'quick')} form, on ${machine}. Readings are simulated.`);
for (const name of names) {
  const folder = mkdtempSync(join(tmpdir(), 'eyrie-bench-'));
  console.log(`\n## ${name}\n\n| What | Measured | Target |\n|---|---|---|`);
  try {
    const suite = required(suites[name]);
    for await (const row of suite(folder)) console.log(Array.isArray(row) ? `| ${row.join(' | ')} |` : row);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}
