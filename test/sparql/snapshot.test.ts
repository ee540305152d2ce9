import { expect, onTestFinished, test, vi } from 'vitest';
import { RollupReader } from '../../engine/query/rollups/rollup-reader.js';
import { EvaluatorThread } from '../../engine/stores/evaluator/evaluator-thread.js';
import { listen } from '../mock-servers/listen.js';
import { describeLayouts } from '../support/backends.js';
import { newEngine, rowsOf } from '../support/engines.js';

const READINGS = 'station,time,wind\na,2024-01-01T00:00Z,1\na,2024-01-02T00:00Z,2';
const ONE_EMPTY_ROW = JSON.stringify({ head: { vars: [] }, results: { bindings: [{}] } });

function spyOn(owner, method) {
  const spy = vi.spyOn(owner, method);
  onTestFinished(() => spy.mockRestore());
  return spy;
}

/** An engine, and an endpoint that runs `meanwhile` before its first answer, and so in the middle of a query. */
async function engineWithEndpoint(settings, meanwhile) {
  const requests = [];
  const { url } = await listen(async (request) => {
    requests.push(request);
    if (requests.length === 1) await meanwhile(engine);
    return { status: 200, body: ONE_EMPTY_ROW };
  });
  const engine = await newEngine({ ...settings, outbound: [url] });
  await engine.load(READINGS);
  return { engine, requests, service: `SERVICE <${url}/> {}` };
}

test('a query that needs no evaluator starts none, even with SERVICE', async () => {
  const { engine, service } = await engineWithEndpoint({}, () => {});
  const tell = spyOn(EvaluatorThread.prototype, 'tell');
  expect(await rowsOf(engine, `SELECT ?x { VALUES ?x { 7 } ${service} }`)).toEqual([{ x: 7 }]);
  expect(tell).not.toHaveBeenCalled();
});

test('a query that finds late that it needs an evaluator scans the readings once', async () => {
  const engine = await newEngine();
  await engine.load(READINGS);
  const join = spyOn(RollupReader.prototype, 'join');
  const rows = await rowsOf(engine, 'SELECT (?v * 10 AS ?x) { ?o sosa:hasSimpleResult ?v } ORDER BY ?x');
  expect(rows).toEqual([{ x: 10 }, { x: 20 }]);
  expect(join).toHaveBeenCalledTimes(1);
});

test('an evaluator that is filled after later writes shows the query none of them, and the next query all', async () => {
  const { engine, service } = await engineWithEndpoint({}, async (same) => {
    await same.update('DELETE DATA { <urn:s> <urn:p> 1, 2 }; INSERT DATA { <urn:s> <urn:p> 4, 5 }');
    await same.update('DELETE DATA { <urn:s> <urn:p> 4 }; INSERT DATA { <urn:s> <urn:p> 2 }');
  });
  await engine.update('INSERT DATA { <urn:s> <urn:p> 1, 2, 3 }');
  const query = `SELECT ?x { ${service} <urn:s> <urn:p> ?n BIND(?n + 0 AS ?x) } ORDER BY ?x`;
  expect(await rowsOf(engine, query)).toEqual([{ x: 1 }, { x: 2 }, { x: 3 }]);
  expect(await rowsOf(engine, query)).toEqual([{ x: 2 }, { x: 3 }, { x: 5 }]);
});

describeLayouts((servers, layout) => {
  test('a write in the middle of a query gives an answer of one moment, and SERVICE is asked once', async () => {
    const { engine, requests, service } = await engineWithEndpoint({ servers: await servers() }, (same) =>
      same.load('station,time,wind\na,2024-01-01T00:00Z,100'),
    );
    const rows = await rowsOf(engine, `SELECT (SUM(?v * 1) AS ?sum) { ${service} ?o sosa:hasSimpleResult ?v }`);
    // Servers have no snapshots, so there the query is repeated after the write.
    expect(rows).toEqual([{ sum: layout === 'embedded' ? 3 : 102 }]);
    expect(requests).toHaveLength(1);
  });
});
