// `npm run bench` runs every suite, and `npm run bench -- NAME` one.
import { mkdtempSync, rmSync } from 'node:fs';
import { cpus, tmpdir } from 'node:os';
import { join } from 'node:path';
import { edge } from './edge.js';
import { factorized } from './factorized.js';
import { live } from './live.js';
import { map } from './map.js';
import { rollups } from './rollups.js';
import { servers } from './servers.js';
import { soak } from './soak.js';
import { sparql } from './sparql.js';
import { streams } from './streams.js';
import { tables } from './tables.js';

const suites = { tables, sparql, rollups, servers, live, streams, factorized, edge, map, soak };
const names = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(suites);
if (!names.every((name) => name in suites)) throw new Error(`The suites are ${Object.keys(suites).join(', ')}.`);

console.log(`${cpus().length} cores of ${cpus()[0].model}, Node ${process.version}; simulated data\n`);
console.log('| What | Measured | Target |\n|---|---|---|');
for (const name of names) {
  const folder = mkdtempSync(join(tmpdir(), 'eyrie-bench-'));
  try {
    for await (const row of suites[name](folder)) console.log(`| ${row.join(' | ')} |`);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}
