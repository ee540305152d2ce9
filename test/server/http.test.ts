import { once } from 'node:events';
import { createServer } from 'node:http';
import { connect } from 'node:net';
import { QueryEngine } from '@comunica/query-sparql';
import { beforeAll, expect, test } from 'vitest';
import { cleanUp, temporaryFolder } from '../support/engines.js';
import { newServer, spawnServer } from '../support/servers.js';

const RUNAWAY = `SELECT (COUNT(*) AS ?n) { ${['a', 'b', 'c', 'd', 'e', 'f', 'g', 'h', 'i'].map((name) => `?${name} ?${name}p ?${name}o .`).join(' ')} }`;
const TABLE = 'A,B,name,time,temp\n0,1,=SUM(1),2024-01-01,-1.5\n0,2,Two,2024-01-01,3\n';
let server;

beforeAll(async () => {
  server = await newServer();
  await server.send('/ingest?id=A+B&unit=temp=Cel', 'text/csv', TABLE);
});

test('/ingest takes the flags as parameters, and reports', async () => {
  const post = async (search, body, type = 'text/csv') => {
    const response = await server.send(`/ingest${search}`, type, body);
    return [response.status, await response.json()];
  };
  expect(await post('?dry-run&id=A', `${TABLE}0,3,x,never,1`)).toMatchObject([
    200,
    { observations: 4, rejected: 1, problems: [{ at: 'body:4' }, { message: expect.stringContaining('contradicts') }] },
  ]);
  expect(await server.data('{ stations { nodes { id } } properties { units } }')).toEqual({
    stations: { nodes: [{ id: '01' }, { id: '02' }] },
    properties: [{ units: ['Cel'] }],
  });
  expect(await post('?name=x.ttl', `<urn:a> <urn:b> .\n${'# filler\n'.repeat(500_000)}`, 'text/turtle')).toMatchObject([
    400,
    { triples: 0, rejected: 1, error: { message: expect.stringMatching(/^x\.ttl:1: Syntax/) } },
  ]);
  expect(await post('?idd=A', TABLE)).toMatchObject([
    400,
    { error: { message: expect.stringContaining('There is no parameter "idd"') } },
  ]);
  expect((await post('', TABLE, 'image/png'))[0]).toBe(415);
});

test('results follow the Accept header, and text stays text in CSV', async () => {
  const query =
    'SELECT ?name ?v { ?st rdfs:label ?name . ?o sosa:madeBySensor/sosa:isHostedBy ?st ; sosa:hasSimpleResult ?v } ORDER BY ?v LIMIT 1';
  expect(await (await server.sparql(query, 'text/csv')).text()).toBe("name,v\r\n'=SUM(1),-1.5\r\n");
  expect(
    (await server.sparql(query, 'text/html, application/sparql-results+xml;q=0.9, */*;q=0.1')).headers.get(
      'content-type',
    ),
  ).toContain('sparql-results+xml');
  expect((await server.sparql(query, 'image/png')).status).toBe(406);
  const { steps } = await (await server.sparql(query, '*/*', '?explain=true')).json();
  expect(steps.at(-1)).toMatchObject({ store: 'readings', action: 'scan', rows: 1, milliseconds: expect.any(Number) });
});

test.each([
  ['SELECT * {\n  ?s ?p }', 'line 2, column 9: "}" is not expected here'],
  ['SELECT * { ?s ?p "long literal" . ?s nope:p ?o }', 'line 1, column 38: the prefix nope: is not declared'],
  ['SELECT * { ?s ?p ?o', 'line 1, column 20: the text ends too early'],
  ['SELECT * { ?s ?p ` }', 'line 1, column 18'],
])('the syntax error in %j is a 400 with its place', async (query, message) => {
  const response = await server.sparql(query);
  expect([response.status, (await response.json()).error.message]).toEqual([400, expect.stringContaining(message)]);
});

test('a query past its time limit is stopped, writes go on meanwhile, and the next query works', {
  tags: 'slow',
}, async () => {
  const own = await newServer({ queryTimeout: 4 });
  await own.send('/ingest?id=A+B', 'text/csv', TABLE);
  const stopped = own.sparql(RUNAWAY);
  const first = await Promise.race([
    stopped.then(() => 'query'),
    own.send('/ingest?id=B', 'text/csv', TABLE).then(() => 'write'),
  ]);
  expect([first, (await (await stopped).json()).error]).toEqual([
    'write',
    { code: 'TIMEOUT', message: expect.stringContaining('queryTimeout') },
  ]);
  expect(await (await own.sparql('ASK { <urn:eyrie:station:1> ?p ?o }')).json()).toMatchObject({ boolean: true });
});

test('a client that leaves cancels its query', async () => {
  const own = await newServer({ queryTimeout: 3600 });
  await own.send('/ingest?id=A+B', 'text/csv', TABLE);
  // More of them than there are evaluators: unless they are stopped, nothing else is answered within the hour.
  const abandoned = [1, 2, 3].map(() =>
    fetch(`${own.url}/sparql?query=${encodeURIComponent(RUNAWAY)}`, { signal: AbortSignal.timeout(1500) }).catch(
      ({ name }) => name,
    ),
  );
  expect(await Promise.all(abandoned)).toEqual(Array(3).fill('TimeoutError'));
  expect((await own.sparql('ASK {}')).status).toBe(200);
});

test('Comunica queries the endpoint', { tags: 'slow' }, async () => {
  const bindings = await new QueryEngine().queryBindings(
    'SELECT (SUM(?v) AS ?sum) { ?o <http://www.w3.org/ns/sosa/hasSimpleResult> ?v }',
    { sources: [`${server.url}/sparql`] },
  );
  expect((await bindings.toArray()).map((row) => Number(row.get('sum').value))).toEqual([1.5]);
});

test('LOAD reaches only listed addresses, and follows no redirect', async () => {
  const asked = [];
  const web = createServer(({ url }, response) => {
    asked.push(url);
    response
      .writeHead(url === '/open/moved' ? 302 : 200, { 'content-type': 'text/turtle', location: '/closed' })
      .end('<urn:a> <urn:b> 1 .');
  }).listen(0, '127.0.0.1');
  cleanUp(() => web.close());
  await once(web, 'listening');
  const base = `http://127.0.0.1:${web.address().port}`;
  const own = await newServer({ outbound: [`${base}/open/`] });
  const load = async (target, path) =>
    (await target.send('/sparql', 'application/sparql-update', `LOAD <${base}${path}> INTO GRAPH <urn:g>`)).status;
  expect([
    await load(server, '/open/a'),
    await load(own, '/closed'),
    await load(own, '/open/../closed'),
    await load(own, '/open/moved'),
    await load(own, '/open/a'),
  ]).toEqual([400, 400, 400, 503, 204]);
  expect(asked).toEqual(['/open/moved', '/open/a']);
  expect(await (await fetch(`${own.url}/store?graph=urn:g`)).text()).toContain('<urn:a> <urn:b>');
});

test('/store writes readings whole or not at all', async () => {
  const own = await newServer();
  const text =
    '@prefix s: <http://www.w3.org/ns/sosa/> . <urn:o> s:madeBySensor <urn:s> ; s:observedProperty <urn:p> ; s:resultTime "2024-01-01T00:00:00Z" ; s:hasSimpleResult 1 .';
  const put = async (body) => [
    (await own.send('/store?graph=urn:g', 'text/turtle', body, 'PUT')).status,
    (await own.data('{ observations { nodes { value } } }')).observations.nodes,
  ];
  expect(await put(text)).toEqual([201, [{ value: 1 }]]);
  expect(await put(`${text.replace(' 1 .', ' 2 .')} <urn:%zz> <urn:b> 1 .`)).toEqual([400, [{ value: 1 }]]);
  expect(await put(text.replace(' 1 .', ' 3 .'))).toEqual([204, [{ value: 3 }]]);
  expect(
    await (await fetch(`${own.url}/store?graph=urn:g`, { headers: { accept: 'application/ld+json' } })).text(),
  ).toContain('hasSimpleResult');
});

test('a server that is too busy to accept connections keeps 800 of them waiting', {
  tags: 'slow',
  timeout: 60_000,
}, async () => {
  const server = await spawnServer(['--data', temporaryFolder()]);
  server.signal('SIGSTOP');
  const sockets = Array.from({ length: 800 }, () => connect(Number(new URL(server.url).port), '127.0.0.1'));
  await Promise.all(sockets.map((socket) => once(socket, 'connect')));
  server.signal('SIGCONT');
  const answers = sockets.map((socket) => once(socket.end('GET /ping HTTP/1.0\r\nhost: localhost\r\n\r\n'), 'data'));
  expect(new Set((await Promise.all(answers)).map(([bytes]) => String(bytes).slice(9, 12)))).toEqual(new Set(['204']));
});
