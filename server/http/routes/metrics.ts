import type { FastifyInstance } from 'fastify';
import { Counter, Gauge, Histogram, Registry } from 'prom-client';
import { itemAt } from '../../../engine/model/collections.js';
import type { Metrics } from '../../../engine/query/metrics.js';
import type { Deployment } from '../../deployment/deployment.js';
import { measureEventLoopLag } from './event-loop-lag.js';

/** Each with its name in Prometheus, and its help. */
const ENGINE_METRICS: Readonly<Record<keyof Metrics, readonly [string, string]>> = {
  commitsTotal: ['commits_total', 'Writes that were committed'],
  readingsTotal: ['ingested_readings_total', 'Readings that were added or replaced'],
  rejectedTotal: ['rejected_total', 'Rows, observations and messages that this process rejected'],
  series: ['store_series', 'Series that have readings'],
  readings: ['store_readings', 'Readings in the store: the rows in which observations are stored'],
  plainTriples: ['store_plain_triples', 'Triples that no reading stands for'],
  bytesOnDisk: ['store_bytes', 'The size of the data folder'],
  subscriptions: ['subscriptions', 'Open subscriptions'],
  waitingEvents: ['subscriber_lag_events', 'Events that wait for the slowest subscriber'],
  commitsBehind: ['subscriber_lag_commits', 'Commits that the slowest subscriber has yet to read from the log'],
};

const SECONDS = [0.001, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30, 60];

async function currentMetrics({ engine, jobs, mqtt, edge }: Deployment): Promise<Registry> {
  const registers = [new Registry()];
  const gauge = (name: string, help: string, labelNames: string[] = []): Gauge =>
    new Gauge({ name, help, labelNames, registers });
  const values = await engine.metrics();
  const servers = await engine.health();
  const { rss, heapUsed } = process.memoryUsage();
  for (const [key, [name, help]] of Object.entries(ENGINE_METRICS)) {
    const value = values[key as keyof Metrics];
    if (value !== null)
      new (name.endsWith('_total') ? Counter : Gauge)({ name: `eyrie_${name}`, help, registers }).inc(value);
  }
  const queue = gauge('eyrie_queue_jobs', 'Jobs that are not done', ['kind', 'state']);
  // While the queue's own server is away, the rest is still worth having.
  for (const { count, ...labels } of await jobs.depths().catch(() => [])) queue.set(labels, count);
  const up = gauge('eyrie_server_up', 'Whether a server that Eyrie depends on answers', ['name', 'address']);
  for (const { name, address, error } of servers) up.set({ name, address }, error ? 0 : 1);
  if (mqtt) up.set({ name: 'MQTT', address: mqtt.address }, mqtt.error ? 0 : 1);
  if (edge) {
    new Counter({
      name: 'eyrie_edge_dropped_total',
      help: 'Datagrams that were malformed, forged or replayed',
      registers,
    }).inc(edge.dropped);
    const bytes = new Counter({
      name: 'eyrie_edge_bytes_total',
      help: "The base station's traffic",
      labelNames: ['direction'],
      registers,
    });
    for (const [direction, count] of Object.entries(edge.traffic)) bytes.inc({ direction }, count);
  }
  gauge('process_resident_memory_bytes', 'Resident memory').set(rss);
  gauge('nodejs_heap_size_used_bytes', "The main thread's heap").set(heapUsed);
  const { user, system } = process.cpuUsage();
  new Counter({ name: 'process_cpu_seconds_total', help: 'Processor time', registers }).inc((user + system) / 1e6);
  return itemAt(registers, 0);
}

/** `GET /metrics`, in Prometheus's text format. */
export function serveMetrics(app: FastifyInstance, deployment: Deployment): void {
  const lasting = new Registry();
  const durations = new Histogram({
    name: 'eyrie_request_duration_seconds',
    help: 'How long requests took',
    labelNames: ['route', 'status'],
    buckets: SECONDS,
    registers: [lasting],
  });
  const stopMeasuring = measureEventLoopLag(lasting);
  app.addHook('onClose', async () => stopMeasuring());
  app.addHook('onResponse', async ({ routeOptions }, { statusCode, elapsedTime }) =>
    durations.observe({ route: routeOptions.url ?? '', status: statusCode }, elapsedTime / 1000),
  );
  app.get('/metrics', async (_, reply) =>
    reply.type(lasting.contentType).send(await Registry.merge([await currentMetrics(deployment), lasting]).metrics()),
  );
}
