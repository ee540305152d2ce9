import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { createClient } from 'graphql-ws';
import WebSocket from 'ws';
import { describeLoad, type Post, timeLoad, withServer, writeChunks } from './measure.js';
import { readingLines, SOSA, STATIONS } from './network.js';
import { sized } from './options.js';
import { required } from './required.js';
import type { ResultTerm } from './sparql-results.js';
import type { Report } from './suite.js';

const STEPS = sized(2000, 100);
const QUERIES = 100;
const WINDOW = 60_000;
const SECONDS = sized(45, 5);
const WRITES_A_SECOND = 10;
const PERIOD = 1000 / WRITES_A_SECOND;

interface WindowEvent {
  time: string;
  bindings: Record<'station' | 'result', ResultTerm>[];
}

const mappingWith = (
  subject: string,
) => `PREFIX rml: <http://w3id.org/rml/> PREFIX eyrie: <urn:eyrie:mapping:> PREFIX sosa: <${SOSA}>
<#reading> rml:logicalSource [ eyrie:name "rows" ; eyrie:timestamp "time" ] ;
  rml:subjectMap [ ${subject} ; rml:class sosa:Observation ] ;
  rml:predicateObjectMap [ rml:predicate sosa:madeBySensor ; rml:objectMap [ rml:template "http://example.org/sensor/{station}" ] ],
    [ rml:predicate sosa:observedProperty ; rml:object <http://example.org/temperature> ],
    [ rml:predicate sosa:resultTime ; rml:objectMap eyrie:Timestamp ],
    [ rml:predicate sosa:hasSimpleResult ;
      rml:objectMap [ rml:reference "temperature" ; rml:datatype <http://www.w3.org/2001/XMLSchema#double> ] ] .`;

async function* mappedLoads(folder: string): Report {
  const table = join(folder, 'rows.csv');
  const mapping = join(folder, 'rows.ttl');
  const lines = readingLines(STEPS, (station, time, value) => `s${station},${time},${value}\n`);
  await writeChunks(table, ['station,time,temperature\n', ...lines]);
  const load = async (name: string, ...flags: string[]) => {
    const timed = await timeLoad(join(folder, name), [table, ...flags]);
    assert.equal(timed.report.observations, STATIONS * STEPS);
    return timed;
  };
  const plain = await load('plain');
  yield [`Load ${(STATIONS * STEPS).toLocaleString('en')} CSV readings without a mapping`, describeLoad(plain), ''];
  for (const [name, subject] of [
    ['that leaves observations unnamed', 'rml:termType rml:BlankNode'],
    ['that names each observation', 'rml:template "http://example.org/observation/{station}/{time}"'],
  ] as const) {
    writeFileSync(mapping, mappingWith(subject));
    const mapped = await load(name, '--mapping', mapping);
    yield [
      `By a mapping ${name}`,
      `${describeLoad(mapped)}: ${(plain.seconds / mapped.seconds).toFixed(2)} of that rate`,
      '0.5',
    ];
  }
}

const AGGREGATES: Record<string, (values: number[]) => number> = {
  AVG: (values) => values.reduce((a, b) => a + b) / values.length,
  MAX: (values) => values.reduce((a, b) => Math.max(a, b)),
  SUM: (values) => values.reduce((a, b) => a + b),
  COUNT: (values) => values.length,
};
const valueAt = (station: number, time: number) => (station * 7 + time / PERIOD) % 400;
const rowsAt = (time: number) => {
  const text = new Date(time).toISOString();
  return Array.from({ length: STATIONS }, (_, station) => `s${station},${text},${valueAt(station, time)}\n`).join('');
};

/** Between them the queries cover every reading: each takes ten stations of its own, by station. */
function windowQuery(number: number) {
  const [name, aggregate] = required(Object.entries(AGGREGATES)[number % 4]);
  const stations = Array.from({ length: STATIONS / QUERIES }, (_, index) => index * QUERIES + number);
  const text = `SELECT ?station (${name}(?v) AS ?result) FROM STREAM <urn:eyrie:stream:observations> [RANGE 1m STEP 1s] {
    VALUES ?station { ${stations.map((station) => `<urn:eyrie:station:s${station}>`).join(' ')} }
    ?sensor sosa:isHostedBy ?station . ?o sosa:madeBySensor ?sensor ; sosa:hasSimpleResult ?v } GROUP BY ?station`;
  const check = ({ time, bindings }: WindowEvent) => {
    assert.equal(bindings.length, stations.length);
    for (const { station, result } of bindings) {
      const id = Number(/\d+$/.exec(station.value));
      const values = Array.from({ length: WINDOW / PERIOD }, (_, back) =>
        valueAt(id, Date.parse(time) - back * PERIOD),
      );
      assert.ok(Math.abs(Number(result.value) - aggregate(values)) < 1e-6, `${name} of s${id} at ${time}`);
    }
  };
  return { text, check };
}

async function liveWindows(post: Post, url: string): Promise<string> {
  const write = (times: number[]) =>
    post('/ingest', 'text/csv', `station,time,temperature\n${times.map(rowsAt).join('')}`);
  const start = Math.ceil(Date.now() / 1000) * 1000 + 10_000;
  await write(Array.from({ length: WINDOW / PERIOD }, (_, step) => start - WINDOW + PERIOD * (step + 1)));
  const client = createClient({ url: `${url.replace('http', 'ws')}/graphql`, webSocketImpl: WebSocket });
  const query =
    'subscription ($q: String!, $from: DateTime, $until: DateTime) { continuous(query: $q, from: $from, until: $until) { time bindings } }';
  const [from, until] = [start, start + SECONDS * 1000].map((time) => new Date(time).toISOString());
  const received: { check(event: WindowEvent): void; event: WindowEvent; delay: number }[] = [];
  const following = Array.from({ length: QUERIES }, async (_, number) => {
    const { text, check } = windowQuery(number);
    const events = client.iterate<{ continuous: WindowEvent }>({ query, variables: { q: text, from, until } });
    for await (const { data } of events) {
      const event = required(data).continuous;
      received.push({ check, event, delay: Date.now() - Date.parse(event.time) - 1000 });
    }
  });
  let behind = 0;
  for (let next = start + PERIOD; next <= start + SECONDS * 1000; ) {
    await setTimeout(Math.max(0, next - Date.now()));
    const due = Array.from(
      { length: 1 + Math.max(0, Math.floor((Date.now() - next) / PERIOD)) },
      (_, step) => next + step * PERIOD,
    );
    next += due.length * PERIOD;
    await write(due);
    behind = Math.max(behind, Date.now() - required(due[0]));
  }
  await Promise.all(following);
  await client.dispose();
  assert.equal(received.length, QUERIES * SECONDS);
  for (const { check, event } of received) check(event);
  const last = required(received.at(-1)).delay;
  const delays = received.map(({ delay }) => delay).sort((a, b) => a - b);
  return `answered a median ${delays[delays.length >> 1]} ms after they are due, at most ${delays.at(-1)} ms, the last ${last} ms; writes at most ${behind} ms`;
}

export async function* streams(folder: string): Report {
  yield* mappedLoads(folder);
  const measured = await withServer(join(folder, 'live'), liveWindows, { workers: true });
  yield ['100 one-minute windows with a step of a second, at 10,000 readings a second', measured, 'keep up'];
}
