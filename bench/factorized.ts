import assert from 'node:assert/strict';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { text as readText } from 'node:stream/consumers';
import oxigraph from 'oxigraph';
import { factorize, openEngine, translate } from '../dist/engine/index.js';
import { timeRuns } from './measure.js';

const FOLDER = join(process.env.EYRIE_CORPUS ?? '../shared/corpus', 'linked-sensor-data');
const read = (path) => readFileSync(join(FOLDER, path), 'utf8');

/** The queries name other days, stations and weather than this data has, and would find nothing. */
function adapted(query) {
  const hours = ['"2003-03-31T10:00:00-07:00"', '"2003-03-31T13:00:00-07:00"'];
  return query
    .replace(/"\d{4}-\d\d-\d\dT[\d:]+"/g, () => hours.shift())
    .replace(/RainfallObservation/, 'WindDirectionObservation');
}

/** The paper's comparison on real data: each SRBench query as it is on the original, and translated on the factorized. */
export async function* factorized(folder) {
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
      stores[side].load(data, { format: 'text/turtle' });
      await engines[side].load(data, { name: 'data.ttl' });
    }
    const systems = {
      Oxigraph: (side, query) => JSON.parse(stores[side].query(query, { results_format: 'json' })),
      Eyrie: (side, query) => engines[side].sparql(query),
    };
    for (const file of readdirSync(join(FOLDER, 'srbench/sparql')).sort((a, b) =>
      a.localeCompare(b, 'en', { numeric: true }),
    )) {
      const query = adapted(read(`srbench/sparql/${file}`));
      const rows = systems.Oxigraph(0, query).results.bindings.length;
      const measured = [];
      for (const [name, ask] of Object.entries(systems)) {
        const medians = [];
        for (const [side, asked] of [query, translate(query)].entries()) {
          const check = ({ results }) => assert.equal(results.bindings.length, rows);
          medians.push((await timeRuns(3, () => ask(side, asked), check)).median);
        }
        measured.push(
          `${name} ${medians.map((time) => time.toFixed(1)).join(' and ')} ms${medians[1] > medians[0] ? ' (slower)' : ''}`,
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
