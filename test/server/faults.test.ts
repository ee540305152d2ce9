// @module-tag slow

import { createClient } from 'graphql-ws';
import { Redis } from 'ioredis';
import { expect, test } from 'vitest';
import WebSocket from 'ws';
import { describeWith, environmentOf, newGraph, own, SERVERS, sharedServers } from '../support/backends.js';
import { startInflux, startRedis } from '../support/daemons.js';
import { cleanUp, newEngine, rowsOf } from '../support/engines.js';
import { eventually, spawnServer, spawnWorker } from '../support/servers.js';

const ADD = 'mutation ($o: [ObservationInput!]!) { addObservations(observations: $o) { accepted } }';
const timeOf = (number) => new Date(Date.UTC(2024, 0, 1) + number * 60_000).toISOString();
const reading = (number) => ({ station: `s${number % 7}`, property: 'count', time: timeOf(number), value: number });

describeWith(SERVERS, 'faults among several processes', () => {
  test('kill -9 of a worker, InfluxDB and Redis loses and doubles no acknowledged reading', async () => {
    const redis = await own(startRedis);
    const influx = await own(startInflux);
    const options = environmentOf({ redis: redis.url, influx: { url: influx.url }, graph: await newGraph() });
    const [writer, reader] = await Promise.all([0, 1].map(() => spawnServer(['--no-workers'], options)));
    const workers = await Promise.all([0, 1].map(() => spawnWorker(options)));

    const delivered = [];
    const client = createClient({ url: `${reader.url.replace('http', 'ws')}/graphql`, webSocketImpl: WebSocket });
    cleanUp(() => client.dispose());
    const sink = {
      next: ({ data }) => delivered.push(data.observations.observation.value),
      error: (error) => delivered.push(error),
      complete() {},
    };
    client.subscribe(
      { query: 'subscription { observations(where: { properties: ["count"] }) { observation { value } } }' },
      sink,
    );
    let next = 0;
    await eventually(async () => (await writer.data(ADD, { o: [reading(next++)] })) && delivered.length > 0);

    const direct = [];
    const jobs = new Map();
    const refusals = new Set();
    let isWriting = true;
    const steadily = async (write) => {
      while (isWriting) {
        const numbers = [next++, next++, next++];
        const response = await write(numbers);
        const body = await response.json();
        if (response.status === 202) jobs.set(body.id, numbers);
        else if (response.status === 200 && !body.errors) direct.push(...numbers);
        else refusals.add(response.status);
        await new Promise((resolve) => setTimeout(resolve, response.status === 202 ? 150 : 20));
      }
    };
    const writing = Promise.all([
      steadily((numbers) =>
        writer.send(
          '/graphql',
          'application/json',
          JSON.stringify({ query: ADD, variables: { o: numbers.map(reading) } }),
        ),
      ),
      steadily((numbers) =>
        writer.send(
          '/ingest?async=true',
          'text/csv',
          `station,property,time,value\n${numbers.map((number) => Object.values(reading(number))).join('\n')}`,
        ),
      ),
    ]);
    const progress = () => {
      const written = direct.length;
      const queued = jobs.size;
      return eventually(async () => direct.length > written + 15 && (jobs.size > queued + 2 || refusals.has(429)));
    };
    const health = async () =>
      (await (await fetch(`${reader.url}/health`)).json()).servers.flatMap(({ name, status }) =>
        status === 'ok' ? [] : name,
      );

    await progress();
    await workers[0].stop('SIGKILL');
    await progress();
    for (const [name, daemon] of Object.entries({ InfluxDB: influx, Redis: redis })) {
      refusals.delete(503);
      await daemon.kill();
      await eventually(async () => refusals.has(503));
      expect(await health()).toEqual([name]);
      await daemon.start();
      await progress();
    }
    isWriting = false;
    await writing;
    for (const id of jobs.keys())
      await eventually(async () => (await reader.data(`{ job(id: "${id}") { state } }`)).job.state === 'DONE');

    const acknowledged = [...direct, ...[...jobs.values()].flat()];
    await eventually(async () => acknowledged.every((number) => delivered.includes(number)));
    expect(delivered).toHaveLength(new Set(delivered).size);
    expect([...refusals].filter((status) => status !== 429)).toEqual([503]);
    for (const server of [reader, writer]) {
      const stored = (await server.data('{ observations(first: 100000) { nodes { value } } }')).observations.nodes.map(
        ({ value }) => value,
      );
      expect(stored).toEqual(expect.arrayContaining(acknowledged));
      expect(stored).toHaveLength(new Set(stored).size);
    }
    expect(await Promise.all([writer, reader, workers[1]].map(({ stop }) => stop()))).toEqual([0, 0, 0]);
  });

  test('an upload whose worker is killed is finished by another, and undoes no later write', async () => {
    const options = environmentOf(await sharedServers());
    const [server, worker] = await Promise.all([spawnServer(['--no-workers'], options), spawnWorker(options)]);
    const rows = Array.from({ length: 450_000 }, (_, second) => `a,${new Date(second * 1000).toISOString()},1`);
    const { id } = await (
      await server.send('/ingest?async=true', 'text/csv', `station,time,count\n${rows.join('\n')}`)
    ).json();
    await eventually(async () => (await server.data('{ station(id: "a") { id } }')).station);
    await worker.stop('SIGKILL');
    await server.data(ADD, { o: [{ station: 'a', property: 'count', time: '1970-01-01', value: 5 }] });
    await server.data(
      'mutation { deleteObservations(where: { from: "1970-01-01T00:00:01Z", to: "1970-01-01T00:00:03Z" }) }',
    );
    await spawnWorker(options);
    const job = async () => (await server.data(`{ job(id: "${id}") { state attempts report { observations } } }`)).job;
    await eventually(async () => (await job()).state === 'DONE');
    expect(await job()).toMatchObject({ attempts: 2, report: { observations: 450_000 } });
    expect(await server.data('{ aggregate { count sum } }')).toEqual({ aggregate: [{ count: 449_998, sum: 450_002 }] });
  });

  test('a process that falls behind the log reads the stores again', async () => {
    const servers = await sharedServers();
    const engine = await newEngine({ servers, changeLogMegabytes: 0.001 });
    const server = await spawnServer(['--no-workers'], environmentOf(servers));
    const names = async () =>
      (await (await server.sparql('SELECT ?n { ?s rdfs:label ?n }', 'text/csv')).text()).trim().split('\r\n');
    await engine.putStations([{ id: 's0', name: 'old' }]);
    expect(await names()).toEqual(['n', 'old']);
    server.signal('SIGSTOP');
    await engine.putStations([{ id: 's0', name: 'new' }]);
    for (let number = 0; number < 10; number++) await engine.addObservations([reading(number)]);
    server.signal('SIGCONT');
    expect(await names()).toEqual(['n', 'new']);
    expect(await server.data('{ aggregate { sum } }')).toEqual({ aggregate: [{ sum: 45 }] });
  });

  test('commits that Redis comes back without are given back to it, and an emptied Redis is named', async () => {
    const servers = await sharedServers();
    const engine = await newEngine({ servers });
    const redis = new Redis(servers.redis);
    cleanUp(() => redis.disconnect());
    await engine.addObservations([reading(0)]);
    const saved = await Promise.all((await redis.keys('*')).map(async (key) => [key, await redis.dumpBuffer(key)]));
    await engine.addObservations([reading(1)]);
    await engine.addObservations([reading(2)]);
    await saved.reduce((steps, [key, dump]) => steps.restore(key, 0, dump), redis.multi().flushdb()).exec();
    await engine.addObservations([reading(3)]);
    expect(
      await rowsOf(await newEngine({ servers }), 'SELECT (SUM(?v) AS ?sum) { ?o sosa:hasSimpleResult ?v }'),
    ).toEqual([{ sum: 6 }]);
    await redis.flushdb();
    await expect(engine.addObservations([reading(4)])).rejects.toMatchObject({ code: 'DAMAGED_DATA' });
  });
});
