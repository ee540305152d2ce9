// EAGLE's spatial and text loading, on simulated objects. Each clock stops once the index has answered.

import assert from 'node:assert/strict';
import { join } from 'node:path';
import type { LoadReport } from '../engine/index.js';
import { about, PREFIXES, pointLiteral } from './eagle/formats.js';
import { kilometresBetween, noise, simulatedWord } from './eagle/weather.js';
import { perSecond, withServer } from './measure.js';
import { sized } from './options.js';
import type { SelectResults } from './sparql-results.js';
import type { Report } from './suite.js';

const OBJECTS = sized(200_000, 20_000);
const WORDS_IN_TEXT = 12;
const CENTRE = { lat: 50, lon: 5 };

const numbers = Array.from({ length: OBJECTS }, (_, index) => index);
const nameOf = (index: number) => `http://example.org/object/${index}`;
const coordinate = (index: number, axis: number, from: number) => Number((from + 20 * noise(index, axis)).toFixed(4));
const pointOf = (index: number) => ({ lat: coordinate(index, 0, 40), lon: coordinate(index, 1, -5) });
/** Some words are far more common than others. */
const wordsOf = (index: number) =>
  Array.from({ length: WORDS_IN_TEXT }, (_, position) =>
    simulatedWord(Math.floor(20_000 ** noise(index, position, 5))),
  );

const nearby = () => numbers.filter((index) => kilometresBetween(pointOf(index), CENTRE) <= 50).length;
const list = (pattern: string) => `SELECT ?object { ${pattern} }`;
const NEARBY = list(`?object geo:sfWithin (${CENTRE.lat} ${CENTRE.lon} 50)`);

const KINDS = [
  {
    what: 'points, as WKT in N-Triples',
    type: 'application/n-triples',
    line: (index: number) => about(nameOf(index), [[`${PREFIXES.geo}asWKT`, pointLiteral(pointOf(index))]]),
    query: NEARBY,
    expected: nearby,
    eagle: 23_600,
  },
  {
    what: 'positions of 500 vehicles, as CSV',
    type: 'text/csv',
    header: 'station,time,lat,lon,speed\n',
    line: (index: number) =>
      `v${index % 500},${1_700_000_000 + index},${Object.values(pointOf(index))},${index % 30}\n`,
    query: list(`?object geo:sfWithin (${CENTRE.lat} ${CENTRE.lon} 50) ; a sosa:Observation`),
    expected: nearby,
    eagle: 23_600,
  },
  {
    what: `texts of ${WORDS_IN_TEXT} words, as labels in N-Triples`,
    type: 'application/n-triples',
    line: (index: number) => about(nameOf(index), [[`${PREFIXES.rdfs}label`, `"${wordsOf(index).join(' ')}"`]]),
    query: list(`?object text:match '${simulatedWord(900)}'`),
    expected: () => numbers.filter((index) => wordsOf(index).includes(simulatedWord(900))).length,
    eagle: 11_800,
  },
];

export async function* places(folder: string): Report {
  for (const [index, { what, type, header = '', line, query, expected, eagle }] of KINDS.entries()) {
    const body = header + numbers.map(line).join('');
    const seconds = await withServer(join(folder, String(index)), async (post) => {
      const start = performance.now();
      assert.equal((await post<LoadReport>('/ingest', type, body)).rejected, 0);
      const { results } = await post<SelectResults>('/sparql', 'application/sparql-query', query);
      const taken = (performance.now() - start) / 1000;
      assert.equal(results.bindings.length, expected());
      return taken;
    });
    yield [
      `Load ${OBJECTS.toLocaleString('en')} ${what}`,
      perSecond(OBJECTS, seconds),
      `EAGLE: ${eagle.toLocaleString('en')} a second`,
    ];
  }
}
