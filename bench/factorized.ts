import assert from 'node:assert/strict';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { text as readText } from 'node:stream/consumers';
import oxigraph from 'oxigraph';
import { factorize, openEngine, translate } from '../engine/index.js';
import { timeRuns } from './measure.js';
import { required } from './required.js';
import type { SelectResults } from './sparql-results.js';
import type { Report } from './suite.js';

const FOLDER = join(process.env.EYRIE_CORPUS ?? '../shared/corpus', 'linked-sensor-data');
const read = (path: string) => readFileSync(join(FOLDER, path), 'utf8');

/** The queries name other days, stations and weather than this data has, and would find nothing. */
function adapted(query: string): string {
  const hours = ['"2003-03-31T10:00:00-07:00"', '"2003-03-31T13:00:00-07:00"'];
  return query
    .replace(/"\d{4}-\d\d-\d\dT[\d:]+"/g, () => String(hours.shift()))
    .replace(/RainfallObservation/, 'WindDirectionObservation');
}

/** The paper's comparison on real data: each SRBench query as it is on the original, and translated on the factorized. */
export async function* factorized(folder: string): Report {
  if (!existsSync(FOLDER)) return yield ['SRBench, original against factorized', 'not run: the corpus is absent', ''];
  const days = ['2003_4_1', '2003_4_4', '2004_8_9'].map((day) => read(`observations/4UT01_${day}.n3`));
  const input = [...days, read('stations/4UT01_station.nt')]
    .join('\n')
    .replace(/"([^"]*)\^\^(http[^"]*#dateTime)"/g, '"$1"^^<$2>');
  const { text, report } = factorize([{ input, name: 'data.ttl' }], { format: 'turtle' });
  const sides = [input, await readText(text)];
  const { before, after } = report;
  yield [
    'Three days of the station 4UT01, factorized',
    `${before.triples} triples become ${after.triples}, and ${before.bytes} bytes ${after.bytes}`,
    '',
  ];
  const stores = sides.map(() => new oxigraph.Store());
  const engines = await Promise.all(sides.map((_, side) => openEngine({ data: join(folder, String(side)) })));
  try {
    for (const [side, data] of sides.entries()) {
      required(stores[side]).load(data, { format: 'text/turtle' });
      await required(engines[side]).load(data, { name: 'data.ttl' });
    }
    const systems = {
      Oxigraph: (side: number, query: string): SelectResults =>
        JSON.parse(required(stores[side]).query(query, { results_format: 'json' }) as string),
      Eyrie: (side: number, query: string) => required(engines[side]).sparql(query) as Promise<SelectResults>,
    };
    for (const file of readdirSync(join(FOLDER, 'srbench/sparql')).sort((a, b) =>
      a.localeCompare(b, 'en', { numeric: true }),
    )) {
      const query = adapted(read(`srbench/sparql/${file}`));
      const rows = systems.Oxigraph(0, query).results.bindings.length;
      const measured: string[] = [];
      for (const [name, ask] of Object.entries(systems)) {
        const medians: number[] = [];
        for (const [side, asked] of [query, translate(query)].entries()) {
          const check = ({ results }: SelectResults) => assert.equal(results.bindings.length, rows);
          medians.push((await timeRuns(3, () => ask(side, asked), check)).median);
        }
        const isSlower = required(medians[1]) > required(medians[0]);
        measured.push(
          `${name} ${medians.map((time) => time.toFixed(1)).join(' and ')} ms${isSlower ? ' (slower)' : ''}`,
        );
      }
      yield [
        `SRBench ${file.replace('.sparql', '')}, original and translated`,
        `${rows} rows in each; ${measured.join('; ')}`,
        '',
      ];
    }
  } finally {
    for (const engine of engines) await engine.close();
  }
}
