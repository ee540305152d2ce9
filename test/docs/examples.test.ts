// The manual's examples, run as they are written. Only ports and hosts are changed, to free ones on loopback.

import { chmodSync, cpSync, existsSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { createClient } from 'graphql-ws';
import { expect, test } from 'vitest';
import WebSocket from 'ws';
import { describeWith, own, RUNS_ALL, SERVERS, sharedServers } from '../support/backends.js';
import { freePort, startMosquitto } from '../support/daemons.js';
import { cleanUp, newEngine, rowsOf, temporaryFolder } from '../support/engines.js';
import { blocksOf, codeIn, PAGES } from '../support/manual.js';
import { PREFIXES } from '../support/oracle.js';
import { COMMAND, eyrie, newServer, run, spawnServer } from '../support/servers.js';

/** The package test runs those with npm. Docker has no engine here. */
const IS_FOR_ELSEWHERE = /^(?:npm (?:start|install)|docker compose) /m;

/** A command that would not end is left running, as in a second terminal, once it says that it listens. */
const EYRIE = `#!/bin/bash
if [[ $1 != serve && $1 != edge ]]; then exec "${process.execPath}" "${COMMAND}" "$@"; fi
"${process.execPath}" "${COMMAND}" "$@" >"$1.log" 2>&1 <&0 &
echo $! >>pids
until grep -q '^listening on' "$1.log"; do kill -0 $! || { cat "$1.log" >&2; exit 1; }; sleep 0.05; done
`;

/** Runs a page's shell blocks in a new folder. A block of text after one is what it must print. */
async function follow(page, { before = '', after = '', changes = {} } = {}) {
  const folder = temporaryFolder();
  const tools = temporaryFolder();
  const port = await freePort();
  const scripts = { eyrie: EYRIE, 'coap-client': '#!/bin/sh\nexec coap-client-notls "$@"', 'read-sensor': '#!/bin/sh' };
  for (const [name, script] of Object.entries(scripts)) {
    writeFileSync(join(tools, name), script);
    chmodSync(join(tools, name), 0o755);
  }
  cpSync('examples', join(folder, 'examples'), { recursive: true });
  const stop = () => run('bash', ['-c', 'test ! -e pids || kill -9 $(cat pids)'], { cwd: folder });
  cleanUp(stop);
  const replaced = { 'npx eyrie': 'eyrie', ':4000': `:${port}`, '0.0.0.0': '127.0.0.1', ...changes };
  const shell = async (code) => {
    const script = Object.entries(replaced).reduce((text, [from, to]) => text.replaceAll(from, to), code);
    const env = { ...process.env, PATH: `${tools}:${process.env.PATH}`, EYRIE_PORT: String(port) };
    const {
      code: status,
      stdout,
      stderr,
    } = await run('bash', ['-ec', `exec 2>&1\n${script.replace(/^curl /gm, 'curl -s --fail ')}`], { cwd: folder, env });
    expect(status, `${code}\n${stdout}${stderr}`).toBe(0);
    return stdout.trim();
  };
  await shell(before);
  const blocks = blocksOf(page);
  for (const [index, { language, code }] of blocks.entries()) {
    if (language !== 'sh' || IS_FOR_ELSEWHERE.test(code)) continue;
    const printed = await shell(code);
    const next = blocks[index + 1];
    if (next?.language === 'text') expect(printed).toBe(next.code.trim());
  }
  return shell(after).finally(stop);
}

const SERVE = 'eyrie load examples/readings.csv --unit temperature=Cel; eyrie serve';
const COUNT = `eyrie query --format csv 'SELECT (COUNT(*) AS ?n) { ?o a sosa:Observation }' | tail -1`;

/** What each page takes for granted, and what must be so afterwards. */
const PAGES_WITH_COMMANDS = {
  'README.md': () => ({}),
  'docs/tutorial.md': () => ({ after: COUNT, expected: '12' }),
  'docs/streams.md': () => ({}),
  'docs/storage.md': () => ({ after: COUNT.replace('query', 'query --data saved-data'), expected: '11' }),
  'docs/loading.md': () => ({
    before: `printf 'DATE,TEMP\\n2024-01-01,5\\n2024-01-02,9999.9\\n' >daily.csv; eyrie serve`,
    after: COUNT,
    expected: '1',
  }),
  'docs/export.md': () => ({ before: SERVE, after: 'head -c 4 week.parquet', expected: 'PAR1' }),
  'docs/operations.md': () => ({
    after: `curl -o /dev/null http://127.0.0.1:4000/export; (curl -s -o /dev/null -w '%{http_code}' -d 'm v=1' http://127.0.0.1:4000/write)`,
    expected: '401',
  }),
  'docs/web-apps.md': () => ({
    after: `curl -I -H 'origin: http://localhost:5173' http://127.0.0.1:4000/ping | grep -ci allow-origin`,
    expected: '1',
  }),
  async 'docs/devices.md'() {
    const broker = await own(startMosquitto);
    return {
      before: 'eyrie serve',
      changes: { ':1883': `:${broker.port} --port 0 --data second` },
      after: COUNT,
      expected: '2',
    };
  },
  async 'docs/edge.md'() {
    const base = await freePort();
    const agent = await freePort();
    return {
      before: `echo '${codeIn(['docs/edge.md'], 'json')[0]}' >eyrie.json; echo '<urn:boiler> a <urn:Boiler> .' >boiler.ttl`,
      changes: { 5683: base, 5684: agent },
      after: `eyrie query --format csv 'SELECT ?v { SERVICE <urn:eyrie:edge> { ?o sosa:hasSimpleResult ?v } }' | tail -1`,
      expected: '71.5',
    };
  },
  async 'docs/deployment.md'() {
    const { redis, influx, graph } = await sharedServers();
    return {
      before: 'eyrie load examples/readings.csv',
      changes: { 'redis://redis:6379': redis, 'http://influxdb:8086': influx.url, 'http://oxigraph:7878': graph },
      after: `EYRIE_REDIS_URL=${redis} EYRIE_INFLUX_URL=${influx.url} EYRIE_GRAPH_URL=${graph} ${COUNT}`,
      expected: '11',
    };
  },
};

describeWith([...SERVERS, 'mosquitto', 'coap-client-notls', 'curl'], 'the commands', { tags: 'slow' }, () => {
  const pages = RUNS_ALL ? Object.keys(PAGES_WITH_COMMANDS) : ['README.md', 'docs/tutorial.md'];
  test.each(pages)('of %s work, and print what it shows', async (page) => {
    const { expected = '', ...setting } = await PAGES_WITH_COMMANDS[page]();
    expect(await follow(page, setting)).toBe(expected);
  });
});

test('no page has a block that no test knows of', () => {
  const pagesWith = (language) => PAGES.filter((page) => codeIn([page], language).length > 0);
  expect(pagesWith('sh').sort()).toEqual(Object.keys(PAGES_WITH_COMMANDS).sort());
  // The package's, the web app's and the factorized example's tests read these.
  expect(['js', 'ts', 'turtle'].map(pagesWith)).toEqual([
    ['docs/library.md'],
    ['docs/web-apps.md'],
    ['docs/factorized.md'],
  ]);
  expect(new Set(PAGES.flatMap(blocksOf).map(({ language }) => language))).toEqual(
    new Set(['sh', 'text', 'json', 'graphql', 'sparql', 'js', 'ts', 'turtle']),
  );
});

test('the demo answers each query and subscription', { tags: 'slow' }, async () => {
  const server = await spawnServer(['--demo']);
  while (!(await server.lines.next()).value.includes('curl'));
  const client = createClient({ url: `${server.url.replace('http', 'ws')}/graphql`, webSocketImpl: WebSocket });
  const operations = codeIn(PAGES, 'graphql');
  expect(operations.filter((query) => query.startsWith('subscription'))).not.toEqual([]);
  for (const query of operations)
    expect((await client.iterate({ query }).next()).value, query).toEqual({ data: expect.any(Object) });
  await client.dispose();
  // EAGLE's examples are asked of NOAA's data, in the tests of real queries.
  for (const query of codeIn(PAGES, 'sparql').filter((text) => !text.startsWith('# Example')))
    expect((await (await server.sparql(query)).json()).results?.bindings.length, query).toBeGreaterThan(0);
  await server.stop();
});

test('a server starts with each configuration', async () => {
  for (const text of codeIn(PAGES, 'json')) {
    const server = await newServer(JSON.parse(text));
    expect((await fetch(`${server.url}/health`)).status, text).toBe(200);
  }
});

test('each command has the flags that its synopsis lists', { tags: 'slow' }, async () => {
  const synopses = codeIn(PAGES, 'text').filter((text) => text.startsWith('eyrie '));
  const lines = synopses.flatMap((text) => text.trim().split(/\n(?=eyrie )/)).filter((line) => line.includes('--'));
  expect(lines.length).toBeGreaterThan(10);
  for (const line of lines) {
    const { stdout } = await eyrie([line.split(' ')[1], '--help']);
    expect(stdout.match(/--[a-z-]+/g), line).toEqual(expect.arrayContaining(line.match(/--[a-z-]+/g)));
  }
});

test('the factorized example stands for two observations', async () => {
  const prefixes = `PREFIX : <urn:x:> PREFIX weather: <urn:weather:> PREFIX fz: <urn:eyrie:factorized:>
    PREFIX mol: <urn:eyrie:factorized:molecule:> ${PREFIXES}`;
  const engine = await newEngine();
  await engine.load(prefixes + codeIn(['docs/factorized.md'], 'turtle')[0], { format: 'turtle' });
  expect(await rowsOf(engine, `${prefixes} SELECT ?v { ?o om:result/om:floatValue ?v }`)).toEqual([
    { v: 112 },
    { v: 112 },
  ]);
});

test('each link, heading and path that a page names is there', () => {
  const anchorsOf = (page) =>
    [...readFileSync(page, 'utf8').matchAll(/^#+ (.*)/gm)].map(([, title]) =>
      title
        .toLowerCase()
        .replace(/[^\w -]/g, '')
        .replaceAll(' ', '-'),
    );
  const missing = PAGES.flatMap((page) => {
    const text = readFileSync(page, 'utf8');
    const links = [...text.matchAll(/\]\((?!https?:)([^)#]*)#?([^)]*)\)/g)].filter(([, path, anchor]) => {
      const target = path ? join(dirname(page), path) : page;
      return !existsSync(target) || (anchor && !anchorsOf(target).includes(anchor));
    });
    const paths = [...text.matchAll(/`((?:[\w-]+\/)+[\w.-]+\.(?:ts|js))`/g)].filter(
      ([, path]) => !existsSync(path) && !existsSync(`engine/${path}`),
    );
    return [...links, ...paths].map(([named]) => `${page}: ${named}`);
  });
  expect(missing).toEqual([]);
});
