import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { EyrieError } from '../../engine/index.js';
import { BullMqRunner } from '../../workers/runners/bullmq-runner.js';
import { EmbeddedRunner } from '../../workers/runners/embedded-runner.js';
import { describeWith, environmentOf, newRedis } from '../support/backends.js';
import { cleanUp, newEngine, temporaryFolder, textOf } from '../support/engines.js';
import { eventually, newServer, spawnServer } from '../support/servers.js';

const JOB = 'id kind state progress attempts error report { observations rejected problems { at } }';
const table = (value, rows = 1) =>
  `station,time,temp\n${Array.from({ length: rows }, (_, row) => `a,${new Date(row * 1000).toISOString()},${value}`).join('\n')}\n`;
const queue = (server, body, search = '') => server.send(`/ingest?async=true${search}`, 'text/csv', body);
const jobOf = async (server, id) => (await server.data(`query ($id: ID!) { job(id: $id) { ${JOB} } }`, { id })).job;
const reaching = (server, id, state) => eventually(() => jobOf(server, id).then((job) => job.state === state && job));
const queued = async (...args) => (await (await queue(...args)).json()).id;

for (const [name, programs] of Object.entries({ embedded: [], BullMQ: ['redis-server'] })) {
  describeWith(programs, `jobs on the ${name} runner`, () => {
    const newServers = async () => (programs.length > 0 ? { redis: await newRedis() } : {});

    test('the runner keeps jobs over a restart, runs them in order, backs off, and keeps what fails', async () => {
      const { redis } = await newServers();
      const folder = temporaryFolder();
      const runs = [];
      const failures = [];
      const faults = {
        flaky: [new EyrieError('UNAVAILABLE', 'away')],
        bad: [new EyrieError('BAD_USER_INPUT', 'no good')],
        broken: [new Error('one'), new Error('two')],
      };
      const run = async ({ id, data }) => {
        runs.push(typeof data === 'string' ? data : 'tick');
        if (faults[id]?.length) throw faults[id].shift();
      };
      const open = async () => {
        const runner = redis ? await BullMqRunner.open(redis) : new EmbeddedRunner(folder);
        cleanUp(() => runner.close());
        await runner.define([
          { kind: 'work', concurrency: 1, attempts: 2, run },
          { kind: 'tick', concurrency: 1, attempts: 1, everyMilliseconds: 100, run },
        ]);
        return runner;
      };
      const first = await open();
      for (const id of ['flaky', 'bad', 'fine', 'fine', 'broken']) await first.add('work', id, id);
      await first.uploads.write(
        'fine',
        (async function* () {
          yield Buffer.alloc(1_500_000, 'x');
          yield Buffer.from('end');
        })(),
      );
      await first.close();

      const runner = await open();
      expect((await textOf(runner.uploads.read('fine'))).slice(1_499_999)).toBe('xend');
      expect(await runner.uploads.list()).toMatchObject([{ id: 'fine', bytes: 1_500_003 }]);
      await runner.work({ done() {}, failed: (_, { message }) => failures.push(message) });
      await eventually(async () => (await runner.list('work', ['DONE', 'FAILED'])).length === 4);
      expect(runs.filter((data) => data !== 'tick')).toEqual(['flaky', 'bad', 'fine', 'broken', 'flaky', 'broken']);
      expect(failures).toEqual(['away', 'no good', 'one', 'two']);
      expect(await runner.find('bad')).toMatchObject({ state: 'FAILED', attempts: 1, error: 'no good' });
      await runner.retry(await runner.find('broken'));
      await runner.remove(await runner.find('bad'));
      await eventually(async () => (await runner.find('broken')).state === 'DONE');
      expect(await runner.find('bad')).toBeUndefined();
      expect(runs.filter((data) => data === 'tick').length).toBeGreaterThan(2);
      expect((await runner.list('tick', ['DONE'])).length).toBeLessThan(3);
    });

    test('an upload is queued, followed to its report, and kept if it fails', async () => {
      const server = await newServer({}, { servers: await newServers() });
      const response = await queue(server, `${table(1, 3)}a,never,1\n`, '&name=first.csv');
      expect(response.status).toBe(202);
      expect(await reaching(server, (await response.json()).id, 'DONE')).toMatchObject({
        ...{ kind: 'ingest', progress: 1, attempts: 1, error: null },
        report: { observations: 3, rejected: 1, problems: [{ at: 'first.csv:5' }] },
      });
      const id = await queued(server, table(1), '&time=when');
      expect(await reaching(server, id, 'FAILED')).toMatchObject({
        attempts: 1,
        error: expect.stringContaining('--time names the column "when"'),
        report: { rejected: 1 },
      });
      expect(await server.data('{ jobs(state: FAILED) { id } job(id: "../absent") { id } }')).toEqual({
        jobs: [{ id }],
        job: null,
      });
      await server.data(`mutation { retryJob(id: "${id}") { id } }`);
      await eventually(() => jobOf(server, id).then(({ state, attempts }) => state === 'FAILED' && attempts === 2));
      expect(await server.data(`mutation { discardJob(id: "${id}") again: discardJob(id: "${id}") }`)).toEqual({
        discardJob: true,
        again: false,
      });
      expect((await server.send('/ingest?async=true', 'image/png', 'x')).status).toBe(415);
      expect((await queue(server, table(1), '&dry-run')).status).toBe(400);
    });

    test('a full queue answers 429, and what waits survives kill -9 and loads in order', { tags: 'slow' }, async () => {
      const data = temporaryFolder();
      const options = environmentOf(await newServers());
      const config = join(temporaryFolder(), 'config.json');
      writeFileSync(config, JSON.stringify({ uploads: { waiting: 3, megabytes: 0.01 } }));
      const idle = await spawnServer(['--data', data, '--config', config, '--no-workers'], options);
      expect((await queue(idle, table(0, 1000))).status).toBe(422);
      const ids = [await queued(idle, table(1)), await queued(idle, table(2))];
      expect((await queue(idle, table(0, 1000))).status).toBe(429);
      ids.push(await queued(idle, table(3)));
      const refused = await queue(idle, table(4));
      expect([refused.status, refused.headers.get('retry-after'), (await refused.json()).error.code]).toEqual([
        429,
        '5',
        'QUEUE_FULL',
      ]);
      expect(await jobOf(idle, ids[0])).toMatchObject({ state: 'WAITING', attempts: 0 });
      expect((await idle.graphql(`mutation { discardJob(id: "${ids[0]}") }`)).errors[0].extensions.code).toBe(
        'CONFLICT',
      );
      await idle.stop('SIGKILL');

      const server = await spawnServer(['--data', data], options);
      for (const id of ids) await reaching(server, id, 'DONE');
      expect(await server.data('{ observations { nodes { value } } }')).toEqual({
        observations: { nodes: [{ value: 3 }] },
      });
      await eventually(
        async () => (await server.data('{ jobs(kind: "downsample", state: DONE) { id } }')).jobs.length > 0,
      );
      expect(await server.stop()).toBe(0);
    });
  });
}

test('a load that is tried again with its key overwrites no newer value and revives no deleted one', {
  tags: 'slow',
}, async () => {
  const engine = await newEngine();
  const text = table(1, 300_000);
  async function* cutOff() {
    yield text.slice(0, -1000_000);
    throw new EyrieError('UNAVAILABLE', 'gone');
  }
  await expect(engine.load(cutOff(), { key: 'k' })).rejects.toThrow('gone');
  await engine.addObservations([{ station: 'a', property: 'temp', time: '1970-01-01', value: 5 }]);
  await engine.deleteObservations({ from: '1970-01-01T00:00:01Z', to: '1970-01-01T00:00:03Z' });
  for (let attempt = 0; attempt < 2; attempt++) {
    expect(await engine.load(text, { key: 'k' })).toMatchObject({ observations: 300_000 });
    expect(await engine.aggregate()).toMatchObject([{ count: 299_998, sum: 300_002 }]);
  }
  await engine.forgetLoads(new Date(Date.now() + 1), ['k']);
  await engine.load(table(1, 3), { key: 'k' });
  expect(await engine.aggregate()).toMatchObject([{ count: 299_998 }]);
  await engine.forgetLoads(new Date(Date.now() + 1));
  await engine.load(table(1, 3), { key: 'k' });
  expect(await engine.aggregate()).toMatchObject([{ count: 300_000 }]);
});

test.each([
  ['text/turtle', '[] <urn:p> [ <urn:q> 1 ] .'],
  ['application/ld+json', '{ "urn:p": { "urn:q": 1 } }'],
])('with a key, the blank nodes of %s get the same labels in each attempt', async (mediaType, text) => {
  const graphs = [];
  for (const engine of [await newEngine(), await newEngine()]) {
    await engine.load(text, { mediaType, key: 'k' });
    graphs.push((await textOf(engine.readGraph(null))).split('\n').sort());
  }
  expect(graphs[0]).toHaveLength(3);
  expect(graphs[0]).toEqual(graphs[1]);
});
