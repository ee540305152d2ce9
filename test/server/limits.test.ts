import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { createClient } from 'graphql-ws';
import { beforeAll, expect, test } from 'vitest';
import WebSocket from 'ws';
import { DEFAULT_LIMITS } from '../../engine/model/limits.js';
import { isInstalled } from '../support/daemons.js';
import { cleanUp, temporaryFolder } from '../support/engines.js';
import { clientOf, eventually, newServer, spawnServer } from '../support/servers.js';

const LIMITS = {
  ...{ bodyMegabytes: 1, uploadMegabytes: 40, inflatedMegabytes: 8, compressionRatio: 300, fetchedMegabytes: 1 },
  ...{ lineLength: 200_000, literalLength: 100_000, queryLength: 50_000, nesting: 30, graphqlFields: 100 },
  ...{
    graphqlCost: 200_000,
    pageSize: 500,
    buckets: 1000,
    resultRows: 10_000,
    unfoldedTriples: 1000,
    queryMegabytes: 64,
  },
  ...{ slowQueries: 1, subscriptionsPerClient: 5 },
};
const MEGABYTE = 2 ** 20;
const LABELS = 100;
let [server, web] = [];

const post = (path, type, body) => server.send(path, type, body);
const ingest = (body, type = 'text/plain') => post('/ingest', type, body);
const graphql = (query, variables = {}) => post('/graphql', 'application/json', JSON.stringify({ query, variables }));
const nested = (open, inner, close, depth) => open.repeat(depth) + inner + close.repeat(depth);
const comments = (bytes) => `${'#'.repeat(1023)}\n`.repeat(bytes / 1024);
/** Comments that compress about tenfold. */
const varied = (bytes) => Array.from({ length: bytes / 64 }, (_, line) => `# ${line}`.padEnd(63, '.')).join('\n');
const product = (count) =>
  Array.from({ length: count }, (_, index) => `?s${index} rdfs:comment ?c${index} .`).join(' ');
const wkt = (depth) => nested('GEOMETRYCOLLECTION(', 'POINT(1 2)', ')', depth - 1);
const rdfXml = (declarations, text) =>
  `<!DOCTYPE r [${declarations}]><rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#"><rdf:Description rdf:about="urn:x"><rdf:value>${text}</rdf:value></rdf:Description></rdf:RDF>`;

beforeAll(async () => {
  web = createServer(({ url }, response) => {
    web.asked.push(url);
    response.end(`{"head":{"vars":[]},"results":{"bindings":[]}}`.padEnd(Number(url.slice(1))));
  }).listen(0, '127.0.0.1');
  cleanUp(() => web.close());
  await once(web, 'listening');
  Object.assign(web, { asked: [], url: `http://127.0.0.1:${web.address().port}/` });
  const config = join(temporaryFolder(), 'eyrie.json');
  writeFileSync(config, JSON.stringify({ limits: LIMITS, outbound: [web.url], queryTimeout: 8 }));
  // Past a gigabyte, the system refuses the process memory.
  server = await spawnServer(['--data', temporaryFolder(), '--config', config], {
    under: isInstalled('prlimit') ? ['prlimit', `--data=${2 ** 30}`] : [],
  });
  await ingest(
    Array.from(
      { length: LABELS },
      (_, index) => `<urn:x:${index}> <http://www.w3.org/2000/01/rdf-schema#comment> "${index}" .\n`,
    ).join(''),
    'text/turtle',
  );
  await ingest(
    `id,time,a,b\n${Array.from({ length: 2000 }, (_, second) => `s,${1e9 + second},${second < 100 ? 1 : ''},1\n`).join('')}`,
  );
});

/** Each sends something of the given size: one just under the limit, and one far over it. */
// biome-ignore format: a table
const CASES = [
  ['bodyMegabytes', 'GraphQL', 0.99, 30, (size) => graphql('{ cursor }', { unused: 'x'.repeat(size * MEGABYTE) })],
  ['bodyMegabytes', 'a compressed graph', 0.99, 200, (size) => post('/store?default', 'text/turtle', gzipSync(comments(size * MEGABYTE).replaceAll('\n#############', '\nbase <urn:x> ')))],
  ['bodyMegabytes', 'one JSON value', 0.9, 30, (size) => ingest(`[{"id":"j","time":"2024-01-01","v":1${' '.repeat(size * MEGABYTE)}}]`)],
  ['uploadMegabytes', 'line protocol', 39, 80, (size) => post('/write', 'text/plain', comments(size * MEGABYTE))],
  ['inflatedMegabytes', 'gzip', 7.9, 40, (size) => post('/write', 'text/plain', gzipSync(varied(size * MEGABYTE)))],
  ['compressionRatio', 'gzip', 0.99, 7, (size) => post('/write', 'text/plain', gzipSync(Buffer.alloc(size * MEGABYTE, '\n')))],
  ['lineLength', 'a table', 199_000, 3e7, (size) => ingest(`id,time,v\nl,2024-01-01,${' '.repeat(size)}1\n`)],
  ['literalLength', 'Turtle', 100_000, 3e7, (size) => ingest(`<urn:a> <urn:b> "${'x'.repeat(size)}" .`, 'text/turtle')],
  ['literalLength', 'GraphQL', 100_000, 9e5, (size) => graphql('mutation ($v: Value!) { addObservations(observations: [{ station: "t", property: "t", time: "2024-01-01", value: $v }]) { accepted } }', { v: 'x'.repeat(size) })],
  ['queryLength', 'SPARQL', 50_000, 9e5, (size) => server.sparql('ASK {}'.padEnd(size))],
  ['nesting', 'SPARQL', 30, 20_000, (depth) => server.sparql(`ASK ${nested('{', '', '}', depth)}`)],
  ['nesting', 'GraphQL', 30, 4000, (depth) => graphql(`{ __type(name: "ID") ${nested('{ ofType ', '{ name }', '}', depth - 2)} }`)],
  ['nesting', 'GraphQL variables', 30, 400_000, (depth) => post('/graphql', 'application/json', `{"query":"{ cursor }","variables":{"v":${nested('[', '', ']', depth - 2)}}}`)],
  ['nesting', 'JSON rows', 30, 1e6, (depth) => ingest(`[{"id":"n","time":"2024-01-01","v":${nested('[', '1', ']', depth - 2)}}]`)],
  ['nesting', 'GeoJSON', 30, 1e6, (depth) => ingest(`{"type":"Feature","id":"g","x":${nested('[', '', ']', depth - 1)}}`)],
  ['nesting', 'JSON-LD', 30, 1e6, (depth) => ingest(`{"@id":"urn:a","urn:p":${nested('[', '', ']', depth - 1)}}`)],
  ['nesting', 'Turtle', 30, 1e6, (depth) => ingest(`<urn:a> <urn:p> ${nested('[ <urn:p> ', '1', ']', depth)} .`, 'text/turtle')],
  ['nesting', 'WKT in RDF', 30, 4000, (depth) => ingest(`<urn:a> <urn:p> "${wkt(depth)}"^^<http://www.opengis.net/ont/geosparql#wktLiteral> .`)],
  ['nesting', 'WKT in a query', 15, 2000, (depth) => server.sparql(`ASK { FILTER(geof:isEmpty("${wkt(depth)}"^^geo:wktLiteral)) }`)],
  ['graphqlFields', 'repeats', 100, 7000, (count) => graphql(`{ ${'cursor '.repeat(count)} }`)],
  ['graphqlCost', 'pages in pages', 35, 500, (first) => graphql(`query ($n: Int = ${first}) { stations(first: $n) { nodes { observations(first: 500) { nodes { id time value unit location { lat lon elevation } property { id name } } } } } }`)],
  ['pageSize', 'observations', 500, 2e9, (first) => graphql(`{ observations(first: ${first}) { nodes { value } } }`)],
  ['buckets', 'filled', 1000, 1e9, (count) => graphql(`{ aggregate(where: { properties: ["a"], from: "1970-01-01", to: "${new Date(count * 1000).toISOString()}" }, every: "1s", fill: NULL) { avg } }`)],
  ['buckets', 'aliases', 10, 45, (count) => graphql(`{ ${Array.from({ length: count }, (_, index) => `a${index}: aggregate(where: { properties: ["a"] }, every: "1s") { avg }`)} }`)],
  ['resultRows', 'a product', 10_000, 200_000, (count) => server.sparql(`SELECT ?c0 { ${product(3)} } LIMIT ${count}`)],
  ['unfoldedTriples', 'all triples of a property', 'a', 'b', (name) => server.sparql(`SELECT * { ?o sosa:observedProperty <urn:eyrie:property:${name}> ; sosa:hasSimpleResult ?v }`, undefined, '?pushdown=false')],
  ['queryMegabytes', 'a sort', 2, 5, (count) => server.sparql(`SELECT * { ${product(count)} } ORDER BY ?c1 LIMIT 1`)],
  ['fetchedMegabytes', 'SERVICE', 0.99, 50, (size) => server.sparql(`ASK { SERVICE <${web.url}${Math.floor(size * MEGABYTE)}> { ?s ?p ?o } }`)],
];

test.each(CASES)('%s: %s', async (setting, _, under, over, send) => {
  const accepted = await send(under);
  expect([accepted.ok, await accepted.text()]).toEqual([true, expect.not.stringMatching(/"errors"|"rejected":[1-9]/)]);
  const refused = await send(over);
  expect([Math.floor(refused.status / 100), await refused.text()]).toEqual([
    4,
    expect.stringContaining(`limits.${setting}`),
  ]);
});

test('long queries do not hold up a short one, a write or GraphQL', async () => {
  const leaving = new AbortController();
  const runaways = [1, 2, 3, 4].map(() =>
    fetch(`${server.url}/sparql?query=${encodeURIComponent(`SELECT (COUNT(*) AS ?n) { ${product(6)} }`)}`, {
      signal: leaving.signal,
    }).then(
      (response) => response.text(),
      () => 'left',
    ),
  );
  expect(await Promise.race(runaways)).toContain('limits.slowQueries');
  const others = await Promise.all([
    server.sparql('ASK {}'),
    post('/write', 'text/plain', 'm v=1'),
    graphql('{ cursor }'),
  ]);
  leaving.abort();
  expect(others.map(({ ok }) => ok)).toEqual([true, true, true]);
  expect(await Promise.all(runaways)).toContain('left');
});

test('subscriptionsPerClient counts sockets and event streams together, and a place comes back', async () => {
  const query = 'subscription { observations { cursor } }';
  const listen = () => fetch(`${server.url}/graphql?query=${query}`, { headers: { accept: 'text/event-stream' } });
  const streams = await Promise.all(Array.from({ length: 50 }, listen));
  expect(streams.filter(({ ok }) => ok)).toHaveLength(5);
  const refused = streams.find(({ ok }) => !ok);
  expect([refused.status, await refused.text()]).toEqual([
    429,
    expect.stringContaining('limits.subscriptionsPerClient'),
  ]);
  const socket = createClient({ url: `${server.url.replace('http', 'ws')}/graphql`, webSocketImpl: WebSocket });
  await expect(socket.iterate({ query }).next()).rejects.toMatchObject([{ extensions: { code: 'LIMIT_EXCEEDED' } }]);
  await streams.find(({ ok }) => ok).body.cancel();
  // One place serves one operation after another.
  for (let round = 0; round < 3; round++) await eventually(() => socket.iterate({ query: '{ cursor }' }).next());
  await socket.dispose();
});

test('requestsPerSecond holds for each key alone', async () => {
  const own = await newServer({ limits: { requestsPerSecond: 5 } }, { keys: { read: ['a', 'b'] } });
  const burst = (key, count) =>
    Promise.all(
      Array.from({ length: count }, () => clientOf(own.url, { authorization: `Bearer ${key}` }).graphql('{ cursor }')),
    );
  expect(JSON.stringify(await burst('a', 100))).toContain('limits.requestsPerSecond');
  expect(JSON.stringify(await burst('b', 5))).not.toContain('errors');
});

test('no limit is left untried, or out of the manual', () => {
  // The limit on series has a file of its own among the tests of the stores.
  const tried = [
    ...CASES.map(([setting]) => setting),
    'series',
    'slowQueries',
    'subscriptionsPerClient',
    'requestsPerSecond',
  ];
  expect(new Set(tried)).toEqual(new Set(Object.keys(DEFAULT_LIMITS)));
  const manual = readFileSync('docs/operations.md', 'utf8');
  for (const [name, limit] of Object.entries(DEFAULT_LIMITS))
    expect(manual).toMatch(new RegExp(`\`${name}\` +\\| ${limit.toLocaleString('en')} `));
});

test('a document makes the server open no address and no file, and expand no bomb', async () => {
  const secret = join(temporaryFolder(), 'secret');
  writeFileSync(secret, 'classified');
  const laughs = Array.from({ length: 9 }, (_, level) => `<!ENTITY e${level + 1} "${`&e${level};`.repeat(10)}">`).join(
    '\n',
  );
  web.asked.length = 0;
  const documents = [
    [`{"@context":"${web.url}context","@id":"urn:a"}`, 'application/ld+json', 'remote context'],
    [
      `{"@context":{"@version":1.1,"@import":"${web.url}import"},"@id":"urn:a"}`,
      'application/ld+json',
      'remote context',
    ],
    [rdfXml(`<!ENTITY x SYSTEM "${web.url}entity">`, '&x;'), 'application/rdf+xml', 'is external'],
    [rdfXml(`<!ENTITY x SYSTEM "file://${secret}">`, '&x;'), 'application/rdf+xml', 'is external'],
    [rdfXml(`<!ENTITY e0 "ha">${laughs}`, '&e9;'), 'application/rdf+xml', 'stands for more than'],
    [rdfXml(`<!ENTITY e "${'x'.repeat(2000)}">`, '&e;'.repeat(1e6)), 'application/rdf+xml', 'limits.bodyMegabytes'],
  ];
  for (const [body, type, cause] of documents)
    expect((await (await ingest(body, type)).json()).error.message).toContain(cause);
  expect((await ingest(rdfXml('<!ENTITY e "fine">', '&e;'), 'application/rdf+xml')).status).toBe(200);
  expect((await post('/sparql', 'application/sparql-update', `LOAD <file://${secret}>`)).status).toBe(400);
  expect((await server.sparql(`ASK FROM <${web.url}from> {}`)).status).toBe(200);
  expect(web.asked).toEqual([]);
});
