import assert from 'node:assert/strict';
import { closeSync, openSync, readSync } from 'node:fs';
import { join } from 'node:path';
import oxigraph from 'oxigraph';
import { tripleToText } from '../dist/engine/model/term-text.js';
import { describeLoad, describeTimes, timeLoad, timeRuns, withServer, writeChunks } from './measure.js';
import { observationTriples, readingLines, SOSA, STATIONS } from './network.js';

const STEPS = 1000;
const QUERY = `PREFIX sosa: <${SOSA}> SELECT ?sensor (AVG(?value) AS ?mean) { ?o sosa:madeBySensor ?sensor ; sosa:hasSimpleResult ?value } GROUP BY ?sensor`;

const observation = (station, _time, _value, step) => observationTriples(station, step).map(tripleToText).join('');

/** Oxigraph gets a small JavaScript heap and memory that is grown ahead, without which it is many times slower. */
function loadOxigraph(file) {
  const reserve = Array.from({ length: 7 }, () => oxigraph.literal(' '.repeat(2 ** 28)));
  for (const literal of reserve) literal.free();
  const descriptor = openSync(file);
  function* chunks() {
    const buffer = Buffer.alloc(2 ** 20);
    for (let size = readSync(descriptor, buffer); size > 0; size = readSync(descriptor, buffer))
      yield buffer.subarray(0, size);
  }
  const store = new oxigraph.Store();
  store.load(chunks(), { format: 'application/n-triples', no_transaction: true, lenient: true });
  closeSync(descriptor);
  return store;
}

const meansOf = ({ results }) =>
  new Map(results.bindings.map(({ sensor, mean }) => [sensor.value, Number(mean.value)]));

/** Loads one million SOSA observations as N-Triples, and asks Eyrie and plain Oxigraph the same standard query. */
export async function* sparql(folder) {
  const [file, data] = [join(folder, 'observations.nt'), join(folder, 'sparql')];
  await writeChunks(file, readingLines(STEPS, observation));
  const load = await timeLoad([file, '--data', data]);
  assert.equal(load.report.observations, STATIONS * STEPS);
  yield ['Load 1 million observations as 7 million N-Triples', describeLoad(load), ''];

  let means;
  const ours = await withServer(data, (post) =>
    timeRuns(
      20,
      () => post('/sparql', 'application/sparql-query', QUERY),
      (answer) => {
        means = meansOf(answer);
        assert.equal(means.size, STATIONS);
      },
    ),
  );
  const store = loadOxigraph(file);
  const theirs = await timeRuns(
    5,
    () => JSON.parse(store.query(QUERY, { results_format: 'json' })),
    (answer) => {
      assert.equal(answer.results.bindings.length, STATIONS);
      for (const [sensor, mean] of meansOf(answer)) assert.ok(Math.abs(mean - means.get(sensor)) < 1e-9);
    },
  );
  yield ['Mean per sensor in SPARQL: Eyrie, over HTTP', describeTimes(ours), ''];
  yield ['Mean per sensor in SPARQL: plain Oxigraph, in process', describeTimes(theirs), ''];
  yield ['Ratio of those medians', `${(theirs.median / ours.median).toFixed(0)} times`, '50 times'];
}
