import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { dirname, join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { beforeAll, expect, test } from 'vitest';
import { ByteReader } from '../../edge/wire/bytes.js';
import { encodeAnswer, encodeHeartbeat, encodeQuery, readAnswer, readHeartbeat } from '../../edge/wire/messages.js';
import { NAMESPACES, sosa, xsd } from '../../engine/model/rdf/vocabulary.js';
import { tripleOf } from '../../engine/sparql/parse/tree.js';
import { compilePart } from '../../engine/sparql/plan/edge-operators.js';
import { describeWith } from '../support/backends.js';
import { newAgent, newBase, startRelay } from '../support/edge.js';
import { cleanUp, rowsOf, temporaryFolder, textOf } from '../support/engines.js';
import { fuzz } from '../support/fuzz.js';
import { oracleOf } from '../support/oracle.js';
import { eventually, eyrie, newServer, run, spawnCommand, spawnServer } from '../support/servers.js';

const COUNT = 'SELECT (COUNT(*) AS ?n) { SERVICE <urn:eyrie:edge> { ?s ?p ?o } }';
const TOTAL = 'SELECT (SUM(?v) AS ?total) { SERVICE <urn:eyrie:edge> { ?o sosa:hasSimpleResult ?v } }';
const SOSA_MODEL = [
  '?o a sosa:Observation ; sosa:madeBySensor ?s ; sosa:observedProperty ?p ; sosa:resultTime ?t ; sosa:hasSimpleResult ?v',
];
const KEY = 'a key of sixteen or more';
const QUICK = { heartbeatMilliseconds: 200, retryMilliseconds: 20 };
const portOf = (url) => Number(new URL(url).port);
const give = (agent, payload) => agent.receive('test', Buffer.from(payload));

describeWith(['coap-client-notls'], 'five agent processes in a tree three deep', { tags: 'slow' }, () => {
  const PREFIX = 'PREFIX : <http://example.org/> ';
  let [server, agents, web] = [];
  const rows = async (query) =>
    (await (await server.sparql(PREFIX + query, 'text/csv')).text()).trim().split('\r\n').slice(1).sort();

  beforeAll(async () => {
    const makers = oracleOf(`${PREFIX} :n1 :maker "Acme" . :n4 :maker "Brite" .`);
    web = createServer(async (request, response) =>
      response.end(makers.query(new URLSearchParams(await textOf(request)).get('query'), { results_format: 'json' })),
    ).listen(0, '127.0.0.1');
    cleanUp(() => web.close());
    await once(web, 'listening');
    const folder = temporaryFolder();
    const edge = {
      model: [`${PREFIX} ?node :observed ?c . ?c :hasSeverity ?s ; :hasTimeStamp ?t ; :hasDescription ?d ; :watts ?w`],
      devicePredicates: ['observed', 'hasSeverity', 'hasTimeStamp', 'hasDescription'].map(
        (name) => `http://example.org/${name}`,
      ),
    };
    writeFileSync(
      join(folder, 'eyrie.json'),
      JSON.stringify({ edge, outbound: [{ iri: 'urn:makers', url: `http://127.0.0.1:${web.address().port}/` }] }),
    );
    server = await spawnServer([
      '--data',
      join(folder, 'data'),
      '--config',
      join(folder, 'eyrie.json'),
      '--edge-port',
      '0',
    ]);
    const addressIn = (line) => /^listening on (coap:\/\/127\.0\.0\.1:\d+)$/.exec(line)[1];
    const start = async (number, parent) => {
      const file = join(folder, `${number}.ttl`);
      const severity = number % 3 === 1 ? 'Critical' : 'Normal';
      writeFileSync(
        file,
        `${PREFIX} :n${number} :next :n${(number + 1) % 5} ; :observed [ :hasSeverity :${severity} ; :hasTimeStamp ${1000 + number} ; :hasDescription "state ${number}" ; :watts ${number}.5 ] .`,
      );
      const agent = await spawnCommand(['edge', '--parent', parent, '--id', `n${number}`, file], { stdio: 'pipe' });
      return { ...agent, url: addressIn(agent.first) };
    };
    const base = addressIn((await server.lines.next()).value);
    agents = await Promise.all([start(0, base), start(1, base)]);
    agents.push(...(await Promise.all([start(2, agents[0].url), start(3, agents[0].url)])));
    agents.push(await start(4, agents[2].url));
  });

  test('GraphQL lists them', async () => {
    const { edgeDevices } = await server.data('{ edgeDevices { id parent address lastHeard } }');
    expect(edgeDevices).toEqual(
      [null, null, 'n0', 'n0', 'n2'].map((parent, number) => ({
        id: `n${number}`,
        parent,
        address: agents[number].url,
        lastHeard: expect.stringMatching(/^20/),
      })),
    );
  });

  test("the paper's figure 7, with no SERVICE, is joined on the devices", async () => {
    const query =
      'SELECT ?time ?description WHERE { ?node :observed ?condition . ?condition :hasSeverity :Critical . ?condition :hasTimeStamp ?time . ?condition :hasDescription ?description . }';
    expect(await rows(query)).toEqual(['1001,state 1', '1004,state 4']);
    const { stdout } = await eyrie(['query', PREFIX + query, '--explain', '--url', server.url]);
    expect(stdout).toMatch(
      /\nedge +device-local select, join; in-network collect +2 +[\d.]+ +5 devices, \d+ bytes sent, \d+ received/,
    );
  });

  test('an aggregate is merged on the way', async () => {
    const query =
      'SELECT ?s (AVG(?w) AS ?mean) { SERVICE <urn:eyrie:edge> { ?c :hasSeverity ?s ; :watts ?w } } GROUP BY ?s';
    expect((await rows(query)).map((row) => row.slice(19, 33))).toEqual(['Critical,3', 'Normal,2.16666']);
    const { steps } = await (await server.sparql(PREFIX + query, '*/*', '?explain')).json();
    expect(steps[0]).toMatchObject({ store: 'edge', action: expect.stringContaining('in-network aggregate'), rows: 2 });
  });

  test('a join across devices, and with stored data and the web', async () => {
    expect(
      await rows(
        'SELECT ?d { SERVICE <urn:eyrie:edge> { ?a :observed/:hasSeverity :Critical ; :next/:observed/:hasDescription ?d } }',
      ),
    ).toEqual(['state 0', 'state 2']);
    await server.send(
      '/store?default',
      'text/turtle',
      `${PREFIX} :n1 :room "Hall" . :n2 :room "Loft" . :n4 :room "Yard" .`,
    );
    expect(
      await rows(
        'SELECT ?room ?maker ?d { ?node :room ?room ; :observed [ :hasDescription ?d ] SERVICE <urn:makers> { ?node :maker ?maker } }',
      ),
    ).toEqual(['Hall,Acme,state 1', 'Yard,Brite,state 4']);
  });

  test("readings come by libcoap's client and on standard input", async () => {
    const post = (path, body) =>
      run('coap-client-notls', ['-m', 'post', '-e', body, `${agents[4].url}/readings${path}`]);
    await post('/temp?unit=Cel', '21.5');
    await post('', '[{"n":"temp","v":1,"u":"Cel","t":1719813600}]');
    expect((await post('/temp', 'warm')).stderr).toContain('4.00 Column "value": "warm" is not a number');
    agents[3].child.stdin.write('{"temp": 2}\n{broken\nair,station=shed temp=4\n');
    const query =
      'SELECT ?station ?v { SERVICE <urn:eyrie:edge> { ?o sosa:madeBySensor/sosa:isHostedBy ?station ; sosa:observedProperty <urn:eyrie:property:temp> ; sosa:hasSimpleResult ?v } }';
    await eventually(async () => (await rows(query)).length === 4);
    expect(await rows(query)).toEqual(['n3,2', 'n4,1', 'n4,21.5', 'shed,4'].map((row) => `urn:eyrie:station:${row}`));
    expect(agents[3].log()).toMatch(/^standard input:2: /);
    expect(readFileSync(`/proc/${agents[3].pid}/maps`, 'utf8')).not.toContain('duckdb');
  });
});

test('a silent device fails the query by name, or marks it as partial, until it is back or forgotten', {
  tags: 'slow',
}, async () => {
  const server = await newServer({ edge: { timeoutSeconds: 1, retryMilliseconds: 20 } }, { edge: { port: 0 } });
  const first = await newAgent(server.edgeUrl, 'first', 'ex:a ex:p 1 .', QUICK);
  const middle = await newAgent(first.url, 'middle', 'ex:a ex:p 2 .', QUICK);
  await newAgent(middle.url, 'last', 'ex:a ex:p 3 .', QUICK);
  const count = async () => (await server.data(`{ sparql(query: "${COUNT}") }`)).sparql.results.bindings[0].n.value;
  await middle.close();
  const refused = await server.sparql(COUNT);
  expect([refused.status, (await refused.json()).error.message]).toEqual([
    503,
    expect.stringContaining('the devices "last", "middle"'),
  ]);
  const partial = await server.sparql(COUNT, 'text/csv', '?partial');
  expect([partial.headers.get('eyrie-missing-devices'), await partial.text()]).toEqual(['last,middle', 'n\r\n1\r\n']);
  expect((await server.data(`{ sparql(query: "${COUNT}", partial: true) }`)).sparql).toMatchObject({
    partial: true,
    missingDevices: ['last', 'middle'],
  });
  const back = await newAgent(first.url, 'middle', 'ex:a ex:p 2 .', { ...QUICK, port: portOf(middle.url) });
  expect(await eventually(count)).toBe('3');
  await back.close();
  await server.data('mutation { a: forgetEdgeDevice(id: "middle") b: forgetEdgeDevice(id: "last") }');
  expect(await eventually(count)).toBe('1');
});

test('a forgotten device is not brought back by a parent that has yet to miss it, but may join again', {
  tags: 'slow',
}, async () => {
  const { engine, url } = await newBase();
  const parent = await newAgent(url, 'parent', '', QUICK);
  const ids = async () => (await engine.edgeDevices()).map(({ id }) => id);
  await (await newAgent(parent.url, 'gone')).close();
  await engine.forgetEdgeDevice('gone');
  const later = new Date(Date.now() + 2 * QUICK.heartbeatMilliseconds).toISOString();
  await eventually(async () => (await engine.edgeDevices()).at(-1).lastHeard > later);
  expect(await ids()).toEqual(['parent']);
  await newAgent(parent.url, 'gone', '', QUICK);
  expect(await ids()).toEqual(['gone', 'parent']);
  // One that is still there comes back by itself.
  await engine.forgetEdgeDevice('gone');
  await eventually(async () => (await ids()).length === 2);
});

test('a base station that restarts still misses a silent device, and the others rejoin', async () => {
  const data = temporaryFolder();
  const edge = { timeoutSeconds: 0.5, retryMilliseconds: 20 };
  const before = await newBase(edge, { data });
  const [, gone] = [
    await newAgent(before.url, 'stays', 'ex:a ex:p 1 .', QUICK),
    await newAgent(before.url, 'goes', '', QUICK),
  ];
  await Promise.all([before.close(), gone.close()]);
  const { engine } = await newBase(edge, { data, port: portOf(before.url) });
  await eventually(async () => (await engine.edgeDevices())[1].lastHeard);
  expect(await engine.edgeDevices()).toMatchObject([{ id: 'goes', lastHeard: null }, { id: 'stays' }]);
  await expect(engine.sparql(COUNT)).rejects.toThrow('the device "goes"');
});

test('two devices with one id are not taken for one', async () => {
  const base = await newBase();
  await newAgent(base.url, 'twin');
  await newAgent((await newAgent(base.url, 'other')).url, 'twin');
  // The later is taken for the earlier after a move, and the earlier is no longer asked.
  const problems = [];
  const left = await newAgent(base.url, 'pair', '', { ...QUICK, onState: (problem) => problems.push(problem) });
  await newAgent(base.url, 'pair');
  await eventually(async () => problems.length > 0);
  expect(problems[0]).toContain('Another device has the id "pair"');
  await left.close();
  await newAgent((await newAgent(base.url, 'third')).url, 'twin');
  await expect(base.engine.sparql(COUNT)).rejects.toThrow('Two devices have the id "twin"');
});

test('a long-lived query follows changes, new devices and silence, and is quiet otherwise', async () => {
  const base = await newBase({ model: SOSA_MODEL, timeoutSeconds: 2 });
  const top = await newAgent(base.url, 'top', '', { keep: 2 });
  const leaf = await newAgent(top.url, 'leaf', '', QUICK);
  const events = base.engine.watchEdge(TOTAL, { every: '100ms', partial: true });
  const next = async () => {
    const { bindings, missingDevices } = (await events.next()).value;
    return [Number(bindings[0].total.value), ...missingDevices];
  };
  expect(await next()).toEqual([0]);
  await give(leaf, '{"v": 5}');
  expect(await next()).toEqual([5]);
  await give(
    top,
    '[{"time":"2024-01-01","v":100},{"time":"2024-01-02","v":1},{"time":"2024-01-03","v":9},{"time":"2024-01-03","v":2}]',
  );
  expect(await next()).toEqual([8]);
  const { received } = base.station.link.endpoint.traffic;
  await setTimeout(400);
  expect(base.station.link.endpoint.traffic.received).toBe(received);
  await newAgent(top.url, 'late', '[] sosa:hasSimpleResult 10 .');
  expect(await next()).toEqual([18]);
  await leaf.close();
  expect(await next()).toEqual([13, 'leaf']);
  await events.return();
  await expect(base.engine.watchEdge(TOTAL).next()).rejects.toThrow('"leaf"');
  const brief = base.engine.watchEdge(TOTAL, { lifetime: '1s', partial: true });
  expect([(await brief.next()).done, (await brief.next()).done]).toEqual([false, true]);
});

test('the subscription is served in GraphQL', async () => {
  const server = await newServer({}, { edge: { port: 0 } });
  await newAgent(server.edgeUrl, 'a', '[] sosa:hasSimpleResult 7 .');
  const query = `subscription { edge(query: "${TOTAL}", lifetime: "2s") { bindings missingDevices } }`;
  expect(
    await (
      await fetch(`${server.url}/graphql?${new URLSearchParams({ query })}`, {
        headers: { accept: 'text/event-stream' },
      })
    ).text(),
  ).toMatch(/"value":"7".*event: complete/s);
});

test('with a key, a stranger cannot join, and a replayed or altered datagram does nothing', async () => {
  const base = await newBase({}, { key: KEY });
  const heard = [];
  const relay = await startRelay(base.url, (bytes, isDown) => {
    if (!isDown) heard.push(bytes);
    return [0];
  });
  const agent = await newAgent(relay, 'member', 'ex:a ex:p 1 .', { key: KEY });
  const join = heard.at(-1);
  expect(await rowsOf(base.engine, COUNT)).toEqual([{ n: 1 }]);
  await agent.close();
  await base.engine.forgetEdgeDevice('member');
  const socket = createSocket('udp4');
  cleanUp(() => socket.close());
  const { endpoint } = base.station.link;
  const altered = Buffer.from(
    join
      .toString('latin1')
      .replace('member', 'mamber')
      .replace(/^(..)../s, '$1xx'),
    'latin1',
  );
  for (const bytes of [join, altered]) socket.send(bytes, portOf(base.url), '127.0.0.1');
  await eventually(async () => endpoint.dropped === 2);
  for (const key of [undefined, `another ${KEY}`]) {
    const before = endpoint.dropped;
    const stranger = await newAgent(base.url, 'stranger', '', { key, waits: false });
    await eventually(async () => endpoint.dropped > before);
    await stranger.close();
  }
  expect(await base.engine.edgeDevices()).toEqual([]);
});

test('without a key, only loopback is listened on', async () => {
  await expect(newAgent('coap://127.0.0.1:1', 'a', '', { host: '0.0.0.0' })).rejects.toThrow('Without EYRIE_EDGE_KEY');
  await expect(newBase({}, { key: 'short' })).rejects.toThrow('at least 16');
});

test('damaged datagrams are counted and dropped, and change no answer', async () => {
  const base = await newBase({ model: SOSA_MODEL });
  const heard = [];
  const relay = await startRelay(base.url, (bytes, isDown) => {
    if (isDown) heard.push(bytes);
    return [0];
  });
  const agent = await newAgent(relay, 'a');
  await give(agent, '{"v": 1, "w": 2}');
  const queries = [
    TOTAL,
    'SELECT * { SERVICE <urn:eyrie:edge> { ?o sosa:observedProperty ?p ; sosa:hasSimpleResult ?v FILTER(?v > 1.5) } }',
  ];
  const answers = () => Promise.all(queries.map((query) => rowsOf(base.engine, query)));
  const before = await answers();
  const socket = createSocket('udp4');
  cleanUp(() => socket.close());
  const codes = new Set();
  socket.on('message', (bytes) => codes.add(bytes[1]));
  const { endpoint } = agent.link;
  await fuzz([...heard], 1500, async (bytes) => {
    const { dropped } = endpoint;
    // Another message id and query id each time, or it would be taken for a repeat.
    const fresh = Buffer.from(bytes.subarray(0, 1400));
    for (const place of [2, 3, 11, 12]) fresh[place] = Math.random() * 256;
    await new Promise((resolve) => socket.send(fresh, portOf(agent.url), '127.0.0.1', () => setImmediate(resolve)));
    return endpoint.dropped === dropped;
  });
  const INTERNAL_ERROR = 5 << 5;
  expect(codes).not.toContain(INTERNAL_ERROR);
  expect(await answers()).toEqual(before);
});

test('damaged answers and heartbeats are refused in words', async () => {
  const cells = [
    '"1.5"^^xsd:decimal',
    '"-7"^^xsd:integer',
    '"0.1"^^xsd:double',
    '"2024-01-01T00:00:00Z"^^xsd:dateTime',
    '"é"@fr',
    sosa.Sensor,
  ].map((term) => term.replace('xsd:', NAMESPACES.xsd));
  const answer = { isUndecided: false, isTooLarge: false, devices: 3, marks: 9, rows: [cells] };
  expect(readAnswer(new ByteReader(encodeAnswer(answer)), cells.length)).toEqual(answer);
  await fuzz([encodeAnswer(answer)], 1000, (bytes) => readAnswer(new ByteReader(bytes), cells.length));
  const members = [
    { ageSeconds: 1, mark: 5 },
    { ageSeconds: 0, id: 'b', parent: 'a', address: '127.0.0.1:1' },
  ];
  await fuzz(encodeHeartbeat({ id: 'a', isFresh: true, intervalMilliseconds: 5000, members }), 1000, (bytes) =>
    readHeartbeat(new ByteReader(bytes)),
  );
});

test("the manual's example is what is sent", () => {
  const { operators, columns } = compilePart(
    [tripleOf('?o', sosa.hasSimpleResult, '?v')],
    [{ comparison: '>', variable: '?v', other: `"30"^^${xsd.integer}` }],
    ['?v'],
  );
  const [payload] = encodeQuery({ id: 1, lifetimeSeconds: 20, budgetMilliseconds: 4000, intervalMilliseconds: 0 }, [
    ...operators,
    { kind: 'aggregate', mask: 0, functions: [['max', columns.indexOf('?v')]] },
  ]);
  const shown = /```text\n(02 .*?)```/s
    .exec(readFileSync('docs/edge-protocol.md', 'utf8'))[1]
    .replace(/ {2}.*/g, '')
    .replace(/\s/g, '');
  expect(shown).toBe(`02${payload.toString('hex')}`);
});

test('the agent imports neither DuckDB nor Oxigraph', () => {
  const reached = new Set(['dist/server/cli/main.js', 'dist/server/cli/edge-command.js']);
  for (const file of reached) {
    for (const [, target] of file.startsWith('dist')
      ? readFileSync(file, 'utf8').matchAll(/^import [^;]*?'([^']+)';/gm)
      : [])
      reached.add(target.startsWith('.') ? join(dirname(file), target) : target);
  }
  expect([...reached].filter((name) => /duckdb|oxigraph/.test(name))).toEqual([]);
  expect(reached).toContain('coap-packet');
});
