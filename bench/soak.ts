import { once } from 'node:events';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { createClient } from 'graphql-ws';
import WebSocket from 'ws';
import type { LoadReport } from '../engine/index.js';
import { type Post, spreadOf, withServer } from './measure.js';
import { temperatureAt } from './network.js';
import type { Report, ReportRow } from './suite.js';

const MINUTES = Number(process.env.EYRIE_SOAK_MINUTES ?? 20);
const SENSORS = 200;
const SUBSCRIPTIONS = [
  'subscription { observations(where: { value: { gt: 24 } }) { cursor observation { value station { name } } } }',
  'subscription { matches(pattern: "?o sosa:hasSimpleResult ?v FILTER(?v > 24)") { bindings } }',
  'subscription { continuous(query: "SELECT (AVG(?v) AS ?mean) FROM STREAM <urn:eyrie:stream:observations> [FROM NOW - 5 S STEP 1 S] { ?o sosa:hasSimpleResult ?v }") { bindings } }',
];

const median = (values: number[]) => spreadOf(values).median;

/** Writes, queries and subscribers that come and go, while the server's memory is watched. */
export async function* soak(folder: string): Report {
  const work = async (post: Post, url: string): Promise<ReportRow> => {
    const end = performance.now() + MINUTES * 60_000;
    const counts = { readings: 0, queries: 0, subscribers: 0 };
    const samples: { resident: number; heap: number }[] = [];
    const steadily = async (pause: number, step: (round: number) => Promise<unknown>) => {
      for (let round = 0; performance.now() < end; round++) await Promise.all([step(round), setTimeout(pause)]);
    };
    const graphql = (query: string) => post('/graphql', 'application/json', JSON.stringify({ query }));
    await Promise.all([
      steadily(200, async (round) => {
        const rows = Array.from(
          { length: SENSORS },
          (_, station) => `${station},${Date.now()},${temperatureAt(station, round)}\n`,
        );
        const { observations } = await post<LoadReport>(
          '/ingest',
          'text/csv',
          `station,time,temperature\n${rows.join('')}`,
        );
        counts.readings += observations;
      }),
      steadily(1000, (round) =>
        graphql(`mutation { putStations(stations: [{ id: "${round % SENSORS}", name: "Name ${round}" }]) { id } }`),
      ),
      steadily(250, async (round) => {
        await graphql(
          `{ station(id: "${round % SENSORS}") { latest { value } aggregate(where: { last: "5m" }, every: "10s") { avg } } }`,
        );
        await post(
          '/sparql',
          'application/sparql-query',
          `SELECT ?name (MAX(?v) AS ?most) { <urn:eyrie:station:${round % SENSORS}> rdfs:label ?name ; ^sosa:isHostedBy/^sosa:madeBySensor/sosa:hasSimpleResult ?v } GROUP BY ?name`,
        );
        counts.queries += 2;
      }),
      ...SUBSCRIPTIONS.map((query) =>
        steadily(0, async (round) => {
          const signal = AbortSignal.timeout(1500);
          counts.subscribers++;
          if (round % 2 === 0) {
            const stream = await fetch(`${url}/graphql?${new URLSearchParams({ query })}`, {
              headers: { accept: 'text/event-stream' },
              signal,
            });
            return stream.text().catch(() => {});
          }
          const client = createClient({ url: `${url.replace('http', 'ws')}/graphql`, webSocketImpl: WebSocket });
          client.subscribe({ query }, { next() {}, error() {}, complete() {} });
          await once(signal, 'abort');
          return client.dispose();
        }),
      ),
      steadily(5000, async () => {
        const text = await (await fetch(`${url}/metrics`)).text();
        const megabytes = (name: string) => Number(new RegExp(`^${name} (.*)`, 'm').exec(text)?.[1]) / 2 ** 20;
        samples.push({
          resident: megabytes('process_resident_memory_bytes'),
          heap: megabytes('nodejs_heap_size_used_bytes'),
        });
      }),
    ]);
    const byQuarter = (name: 'resident' | 'heap') =>
      [0, 1, 2, 3]
        .map((quarter) =>
          median(
            samples
              .slice((quarter * samples.length) / 4, ((quarter + 1) * samples.length) / 4)
              .map((sample) => sample[name]),
          ).toFixed(0),
        )
        .join(', ');
    const done = Object.entries(counts)
      .map(([name, count]) => `${count.toLocaleString('en')} ${name}`)
      .join(', ');
    return [
      `${MINUTES} minutes: ${done}`,
      `median MB in each quarter: resident ${byQuarter('resident')}; heap ${byQuarter('heap')}`,
      'flat',
    ];
  };
  yield await withServer(join(folder, 'soak'), work, { workers: true });
}
