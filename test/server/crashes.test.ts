// @module-tag slow

import { spawnSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { PassThrough } from 'node:stream';
import { setTimeout } from 'node:timers/promises';
import { createClient } from 'graphql-ws';
import { expect, test } from 'vitest';
import WebSocket from 'ws';
import { isInstalled } from '../support/daemons.js';
import { newEngine, randomSource, temporaryFolder } from '../support/engines.js';
import { eventually, run, spawnServer } from '../support/servers.js';

/** The long form has 200. */
const CRASHES = Number(process.env.EYRIE_TEST_CRASHES ?? 4);
const PARTS = [0, 1, 2];
const timeOf = (slot) => new Date(Date.UTC(2024, 0, 1 + slot)).toISOString();

async function succeeded(request) {
  const response = await request;
  const text = await response.text();
  if (!response.ok || /"errors"|"rejected":[1-9]/.test(text)) throw new RangeError(text);
}

/** A client with slots of its own. Each write gives a slot three readings, or three triples, or both, or takes them away. */
class Writer {
  /** What the acknowledged writes have left. */
  stored = {};
  /** What the store holds if the write that was cut off did happen. */
  pending;

  constructor(name, random) {
    Object.assign(this, { name, random, version: 0 });
  }

  #next(server) {
    const { name, random } = this;
    const slot = random.below(4);
    const value = ++this.version;
    const all = (kind, content) => Object.fromEntries(PARTS.map((part) => [`${kind} ${slot} ${part}`, content]));
    const graph = `urn:test:${name}:${slot}`;
    const triples = PARTS.map((part) => `<${graph}> <urn:test:plain:${part}> ${value} .`).join('\n');
    const sosa = (local) => `<http://www.w3.org/ns/sosa/${local}>`;
    const observations = PARTS.map(
      (part) =>
        `[] ${sosa('madeBySensor')} <urn:test:${name}> ; ${sosa('observedProperty')} <urn:test:rdf:${part}> ; ${sosa('resultTime')} "${timeOf(slot)}"^^<http://www.w3.org/2001/XMLSchema#dateTime> ; ${sosa('hasSimpleResult')} ${value} .`,
    ).join('\n');
    const graphql = (query) => server.send('/graphql', 'application/json', JSON.stringify({ query }));
    const update = (text) => server.send('/sparql', 'application/sparql-update', text);
    const raised = Object.keys({ ...all('plain'), ...all('rdf') })
      .filter((key) => this.stored[key])
      .map((key) => [key, -this.stored[key]]);
    return random.pick([
      [
        all('table', value),
        () =>
          graphql(
            `mutation { addObservations(observations: [${PARTS.map((part) => `{ station: "${name}", property: "urn:test:table:${part}", time: "${timeOf(slot)}", value: ${value} }`)}]) { rejected } }`,
          ),
      ],
      [
        all('table', value),
        () =>
          server.send(
            '/ingest',
            'text/csv',
            `station,time,property,value\n${PARTS.map((part) => `${name},${timeOf(slot)},urn:test:table:${part},${value}\n`).join('')}`,
          ),
      ],
      [
        all('table', undefined),
        () =>
          graphql(
            `mutation { deleteObservations(where: { stations: { ids: ["${name}"] }, from: "${timeOf(slot)}", to: "${timeOf(slot + 1)}" }) }`,
          ),
      ],
      [
        { ...all('plain', value), ...all('rdf', value) },
        () => server.send(`/store?graph=${graph}`, 'text/turtle', triples + observations, 'PUT'),
      ],
      [
        Object.fromEntries(raised),
        () =>
          update(
            `WITH <${graph}> DELETE { ?s ?p ?v } INSERT { ?s ?p ?w } WHERE { ?s ?p ?v FILTER(isNumeric(?v)) BIND(-?v AS ?w) }`,
          ),
      ],
      [{ ...all('plain', undefined), ...all('rdf', undefined) }, () => update(`DROP SILENT GRAPH <${graph}>`)],
    ]);
  }

  /** Writes until the server is gone. */
  async run(server, onAcknowledged) {
    for (;;) {
      const [change, send] = this.#next(server);
      this.pending = JSON.parse(JSON.stringify({ ...this.stored, ...change }));
      try {
        await succeeded(send());
      } catch (error) {
        if (error instanceof RangeError) throw error;
        return;
      }
      this.stored = this.pending;
      onAcknowledged();
    }
  }
}

async function contentOf(server) {
  const found = {};
  const note = (writer, property, slot, value) => {
    const [, , kind, part] = property.split(':');
    found[writer] ??= {};
    expect(found[writer]).not.toHaveProperty(`${kind} ${slot} ${part}`);
    found[writer][`${kind} ${slot} ${part}`] = Number(value);
  };
  const { observations } = await server.data(
    '{ observations(first: 1000) { nodes { station { id } property { id } time value } } }',
  );
  for (const { station, property, time, value } of observations.nodes)
    note(station.id.split(':').at(-1), property.id, new Date(time).getUTCDate() - 1, value);
  const { results } = await (await server.sparql('SELECT * { GRAPH ?g { ?g ?p ?v } }')).json();
  for (const { g, p, v } of results.bindings) note(g.value.split(':')[2], p.value, g.value.split(':')[3], v.value);
  return found;
}

test(`${CRASHES} kills under mixed writes lose nothing acknowledged, and leave no write half there`, {
  timeout: CRASHES * 45_000,
}, async () => {
  const data = temporaryFolder();
  const config = join(temporaryFolder(), 'eyrie.json');
  const random = randomSource(11);
  // The log starts a new segment every few writes.
  writeFileSync(config, '{ "changeLogMegabytes": 0.05 }');
  const writers = ['a', 'b', 'c'].map((name, index) => new Writer(name, randomSource(index)));
  for (let crash = 0; crash <= CRASHES; crash++) {
    const server = await spawnServer(['--data', data, '--config', config]);
    const found = await contentOf(server);
    for (const writer of writers) {
      expect([writer.stored, writer.pending], `after kill ${crash}`).toContainEqual(found[writer.name] ?? {});
      writer.stored = found[writer.name] ?? {};
    }
    if (crash === CRASHES) break;
    let left = 5 + random.below(20);
    const kill = () => --left === 0 && setTimeout(random.below(30)).then(() => server.stop('SIGKILL'));
    await Promise.all(writers.map((writer) => writer.run(server, kill)));
    await server.stop('SIGKILL');
  }
});

test('SIGTERM finishes an upload in progress, and tells subscribers', async () => {
  const data = temporaryFolder();
  const server = await spawnServer(['--data', data]);
  const query = 'subscription { alerts { cursor } }';
  const stream = await fetch(`${server.url}/graphql?query=${query}`, { headers: { accept: 'text/event-stream' } });
  const socket = createClient({
    url: `${server.url.replace('http', 'ws')}/graphql`,
    webSocketImpl: WebSocket,
    retryAttempts: 0,
  });
  const closed = socket
    .iterate({ query })
    .next()
    .catch(({ code }) => code);
  const body = new PassThrough();
  body.write('id,time,v\na,2024-01-01,1\n');
  const upload = fetch(`${server.url}/ingest`, { method: 'POST', body, duplex: 'half' });
  await eventually(async () => (await (await fetch(`${server.url}/metrics`)).text()).includes('eyrie_subscriptions 2'));
  const stopped = server.stop();
  expect([await closed, await stream.text()]).toEqual([1001, ':\n\n: The server is shutting down.\n\n']);
  body.end('a,2024-01-02,2\n');
  expect([await (await upload).json(), await stopped]).toMatchObject([{ observations: 2 }, 0]);
  expect(await (await newEngine({}, data)).aggregate()).toMatchObject([{ sum: 3 }]);
});

/** Writes until it is refused, reads meanwhile, and writes again once there is room. */
async function expectToOutlast(server, { fill, free }) {
  let sent = 0;
  const write = () =>
    server.send(
      '/ingest',
      'text/csv',
      `id,time,v\n${Array.from({ length: 5000 }, () => `a,${1e9 + sent++},${Math.sin(sent)}\n`).join('')}`,
    );
  const count = async () => (await server.data('{ aggregate { count } }')).aggregate[0].count;
  let acknowledged = 0;
  await succeeded(write());
  await fill();
  for (let response = { ok: true }; response.ok; ) {
    acknowledged += 5000;
    response = await write();
    expect([200, 503]).toContain(response.status);
  }
  expect((await write()).status).toBe(503);
  expect(await count()).toBe(acknowledged);
  expect(await (await server.sparql('SELECT (COUNT(*) AS ?n) { ?o sosa:hasSimpleResult ?v }', 'text/csv')).text()).toBe(
    `n\r\n${acknowledged}\r\n`,
  );
  await free();
  await succeeded(write());
  // A write that the log took before a store failed is completed.
  expect([acknowledged + 5000, acknowledged + 10_000]).toContain(await count());
}

const canMount = spawnSync('unshare', ['-rm', 'mount', '-t', 'tmpfs', 'tmpfs', tmpdir()]).status === 0;

test.skipIf(!canMount)('a full disk refuses writes, keeps reads going, and recovers', async () => {
  const disk = temporaryFolder();
  // A small disk that only the server has.
  const under = ['unshare', '-rm', 'sh', '-c', 'mount -t tmpfs -o size=32m tmpfs "$0" && exec "$@"', disk];
  const server = await spawnServer(['--data', join(disk, 'data')], { under });
  const filler = `/proc/${server.pid}/root${disk}/filler`;
  await expectToOutlast(server, {
    fill: () => expect(writeFile(filler, Buffer.alloc(2 ** 25))).rejects.toThrow('ENOSPC'),
    free: () => rm(filler),
  });
});

test.skipIf(!isInstalled('prlimit'))('so does a store whose file cannot grow while the log can', async () => {
  const config = join(temporaryFolder(), 'eyrie.json');
  writeFileSync(config, '{ "changeLogMegabytes": 0.1 }');
  const server = await spawnServer(['--data', temporaryFolder(), '--config', config]);
  const limit = (bytes) => run('prlimit', ['--pid', String(server.pid), `--fsize=${bytes}:unlimited`]);
  await expectToOutlast(server, { fill: () => limit(2 ** 20), free: () => limit('unlimited') });
});
