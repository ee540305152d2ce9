import { mkdirSync, readdirSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { redactAddresses } from '../../engine/model/secrets.js';
import { openLog } from '../../server/deployment/log.js';
import { loggedQuery } from '../../server/http/requests/logged-query.js';
import { listen } from '../mock-servers/listen.js';
import { newGraph } from '../support/backends.js';
import { newEngine, temporaryFolder } from '../support/engines.js';
import { unpackFixture } from '../support/releases.js';
import { clientOf, eventually, eyrie, newServer, spawnServer } from '../support/servers.js';

// Every secret in this file has this word in it.
const SECRET = /hush/i;

const polling = (address) => `PREFIX rml: <http://w3id.org/rml/> PREFIX eyrie: <urn:eyrie:mapping:>
  <urn:map> rml:logicalSource [ rml:source "${address}" ; eyrie:pollEvery "1s" ] ;
    rml:subjectMap [ rml:template "urn:row:{id}" ; rml:class <urn:Row> ] .`;

/** Repeats what it was asked, as many servers do when they refuse. */
const echoing = () =>
  listen(({ url }) => ({ status: url.pathname.includes('page') ? 200 : 500, body: `hush-body ${url.pathname}\n1\n` }));

test('readers and the log learn what failed, and no secret', { tags: 'slow' }, async () => {
  const { url } = await echoing();
  const withUser = url.replace('://', '://hush-user:hush-password@');
  const outbound = [`${url}/`, `${withUser}/`, { iri: 'urn:alias', url: `${withUser}/hush-path?key=hush-query` }];
  const config = join(temporaryFolder(), 'eyrie.json');
  writeFileSync(config, JSON.stringify({ slowSeconds: 0, outbound, webhooks: [`${url}/`, `${withUser}/`] }));
  const reader = await spawnServer(['--data', temporaryFolder(), '--config', config, '--public-read'], {
    env: { ...process.env, EYRIE_ADMIN_KEYS: 'admin' },
  });
  const admin = clientOf(reader.url, { authorization: 'Bearer admin' });
  const addresses = [`${url}/hush-path?key=hush-query`, `${withUser}/hook`, `${url}/page/hush-path`];
  for (const [index, address] of addresses.entries()) {
    const rule = `{ id: "r${index}", above: 0, webhook: { url: "${address}", secret: "hush-secret" } }`;
    await admin.data(`mutation { putAlertRule(rule: ${rule}) { id } }`);
    await admin.data(`mutation { putMapping(id: "m${index}", text: """${polling(address)}""") { id } }`);
  }
  await admin.graphql('{ putAlertRule(rule: { id: "r", webhook: { url: "x", secret: "hush-secret" } }) { id } }');
  await admin.send('/write', 'text/plain', 'm,station=a v=1');
  await admin.send('/ingest?async=true&source=unknown', 'text/csv', 'id\n1\n');
  await admin.send('/sparql', 'application/sparql-update', `LOAD <${addresses[0]}>`);
  const service = await (await reader.sparql('ASK { SERVICE <urn:alias> { ?s ?p ?o } }')).text();
  const jobs = await eventually(async () => {
    const { jobs } = await reader.data('{ jobs { id kind error report { problems { at message } } } }');
    const failed = jobs.filter(({ error }) => error);
    const count = (wanted) => failed.filter(({ kind }) => kind === wanted).length;
    return count('webhook') === 2 && count('poll') > 0 && count('ingest') === 1 && failed;
  });
  await reader.stop();

  expect(JSON.stringify(jobs) + service + reader.log()).not.toMatch(SECRET);
  expect(service).toContain('SERVICE <urn:alias> failed: it answered 500.');
  for (const text of [jobs.map(({ error }) => error).join(), reader.log().replaceAll('\\"', '"')]) {
    expect(text).toContain(`The webhook <${url}/…> of the rule "r0" failed: It answered 500.`);
    expect(text).toContain(`The polled source <${url}/…> failed: it answered 500.`);
    expect(text).toContain(`${url}/… cannot be loaded at row 1.`);
  }
  expect(reader.log()).toContain('mutation { putAlertRule(rule: { id: ');
});

/** A data folder with a job as 2dda91d wrote it. */
async function folderWithOldJob(kind, error) {
  const data = temporaryFolder();
  const times = { createdAt: 1, finishedAt: 2, notBefore: 0 };
  const job = { id: 'old', kind, data: null, state: 'FAILED', status: {}, attempts: 1, failures: 1, place: 1 };
  await (await newEngine({}, data)).close();
  mkdirSync(join(data, 'jobs'), { mode: 0o755 });
  writeFileSync(join(data, 'jobs', 'old.json'), JSON.stringify({ ...job, ...times, error }), { mode: 0o644 });
  return data;
}

test.each([
  [
    'webhook',
    'The webhook <https://me:hush@hooks.test/a hush> failed: Request cannot be constructed from a URL that includes credentials: https://me:hush@hooks.test/a%20hush',
    'The webhook <https://hooks.test/…> failed: Request cannot be constructed from a URL that includes credentials: https://hooks.test/…',
  ],
  [
    'poll',
    'The polled source <https://api.test/?key=hush> failed: it answered 403: The key\nhush is wrong',
    'The polled source <https://api.test/…> failed: it answered 403.',
  ],
  [
    'poll',
    'Rows rejected: 1. https://api.test:8443/hush, item 3: "hush" is not a time.',
    'Rows rejected: 1. https://api.test:8443/… cannot be loaded at row 3.',
  ],
  ['ingest', 'body:1: <http://example.org/a b> is bad.', 'body:1: <http://example.org/a b> is bad.'],
])('the error of a %s job that an earlier release stored is shown without secrets', async (kind, stored, shown) => {
  const server = await newServer({}, { data: await folderWithOldJob(kind, stored) });
  expect(await server.data('{ job(id: "old") { error } }')).toEqual({ job: { error: shown } });
});

test.skipIf(process.platform === 'win32')(
  'jobs, uploads and backups are for their owner alone',
  { tags: 'slow' },
  async () => {
    const data = await unpackFixture('2dda91d/stopped');
    const server = await newServer({ logLevel: 'silent' }, { data, workers: false });
    await server.send('/ingest?async=true', 'text/csv', 'a,b\n');
    const backup = join(temporaryFolder(), 'copy.backup');
    await eyrie(['backup', backup, '--url', server.url]);
    const folder = join(data, 'jobs');
    const paths = [folder, backup, ...readdirSync(folder).map((name) => join(folder, name))];
    expect(paths.map((path) => statSync(path).mode & 0o777)).toEqual([0o700, ...Array(5).fill(0o600)]);
  },
);

test.each([
  ['InfluxDB', (url) => ({ influx: { url } })],
  ['Oxigraph', (graph) => ({ graph })],
  ['Meilisearch', (url) => ({ meilisearch: { url } })],
])('a failure of %s names its host alone', async (name, serversAt) => {
  const { url } = await listen((request) => ({ status: 404, body: `Nothing is at ${request.url.pathname}` }));
  const error = await newEngine({ servers: serversAt(`${url}/hush-path`) }).catch((failure) => failure);
  expect(error.message).toContain(`${name} at ${url}/… failed`);
  expect(error.message).not.toMatch(SECRET);
});

test("a mapping's address is in no refusal that others get", async () => {
  const { url } = await echoing();
  const address = `${url}/page/hush-path`;
  const engine = await newEngine({ outbound: [`${url}/`, { iri: 'urn:alias', url: address }] });
  await engine.putMapping('m', polling(address).replace('eyrie:pollEvery', 'eyrie:timestamp "t" ; eyrie:pollEvery'));
  const stream = 'SELECT * FROM STREAM <urn:unknown> [FROM NOW - 1 MINUTES TO NOW STEP 1 MINUTE] { ?s ?p ?o }';
  for (const [call, words] of [
    [() => engine.pollSources(), `The mapping "m": ${url}/… cannot be loaded at row 1.`],
    [() => engine.load('id\n', { source: 'unknown' }), `There are "${url}/…"`],
    [() => engine.sparql('ASK { SERVICE <urn:alias> { ?s ?p ?o } }'), 'it is not JSON'],
    [async () => engine.continuous(stream), 'There is no stream'],
  ]) {
    const { message } = await call().catch((error) => error);
    expect(message).toContain(words);
    expect(message).not.toMatch(SECRET);
  }
});

test("/health and /metrics have only the host of a store's server", async () => {
  const graph = await newGraph();
  const proxy = await listen(async ({ method, url, headers, body }) => {
    const target = graph + url.pathname.replace('/hush-path', '') + url.search;
    const kept = Object.entries(headers).filter(([name]) => ['accept', 'content-type'].includes(name));
    const response = await fetch(target, { method, headers: kept, body: body || undefined });
    return { status: response.status, body: await response.text() };
  });
  const server = await newServer({}, { servers: { graph: `${proxy.url}/hush-path` } });
  for (const path of ['/health', '/metrics']) {
    const text = await (await fetch(server.url + path)).text();
    expect(text).toContain(`"${proxy.url}/…"`);
    expect(text).not.toMatch(SECRET);
  }
});

test('a bad address in the settings is named by its place', async () => {
  await expect(newEngine({ webhooks: ['http://a.test/', 'htps://a.test/hush'] })).rejects.toMatchObject({
    message: 'webhooks[1]: it is not an http or https address.',
  });
});

test("the log has an error's causes, without their other members and their addresses", () => {
  const write = vi.spyOn(process.stderr, 'write').mockImplementation(() => true);
  const cause = Object.assign(new Error('redis://:hush@cache.test:6379/2 said \x9b'), { command: ['auth', 'hush'] });
  openLog('error').error(new Error('No answer from https://a.test/hush.', { cause }));
  const [[line]] = write.mock.calls;
  write.mockRestore();
  expect(line).not.toMatch(/hush|\x9b/);
  expect(JSON.parse(line)).toMatchObject({
    msg: 'No answer from https://a.test/….',
    err: { cause: { message: 'redis://cache.test:6379/2 said \x9b' } },
  });
});

test.each([
  [true, 200, '{ station(id: "a") { id } }', '{ station(id: "a") { id } }'],
  [true, 400, '{ putAlertRule(secret: "hush") }', '{ putAlertRule(secret: "…") }'],
  [true, 200, 'mutation ($s: String = "a\\"hush") # "hush\n{ f }', 'mutation ($s: String = "…") #…\n{ f }'],
  [true, 200, 'mutation { f(a: """ " \\""" hush """, b: 1) }', 'mutation { f(a: "…", b: 1) }'],
  [true, 200, `mutation { f(a: "${'hush'.repeat(300)}") }`, 'mutation { f(a: "…"'],
  [
    true,
    200,
    '{ sparql(query: "\\nSERVICE <http://a.test/hush>") }',
    '{ sparql(query: "\\nSERVICE <http://a.test/…>") }',
  ],
  [false, 200, 'ASK { <http://a.test/b> ?p "c" }', 'ASK { <http://a.test/b> ?p "c" }'],
  [false, 200, 'PREFIX a: <http://a.test/b/> LOAD SILENT a:hush', 'PREFIX a: <http://a.test/…> LOAD SILENT …'],
  [false, 200, `LOAD <http://${'hush'.repeat(300)}@a.test>`, 'LOAD <…'],
])('the text of a slow query: %#', (isGraphql, status, text, logged) => {
  expect(loggedQuery({ text, isGraphql, status })).toBe(logged);
});

test('the paths in a stack are no addresses', () => {
  const stack = 'at run (file:///opt/eyrie/dist/main.js:1:2)';
  expect(redactAddresses(stack)).toBe(stack);
});
