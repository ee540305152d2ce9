import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { request } from 'node:http';
import { join } from 'node:path';
import { buildSchema, getNamedType, getNullableType, isLeafType, isListType, isRequiredArgument } from 'graphql';
import { createClient } from 'graphql-ws';
import { beforeAll, expect, test } from 'vitest';
import WebSocket from 'ws';
import { typeDefinitions } from '../../schema/type-definitions.js';
import { checkFieldRules, ROUTE_RULES, ruleForRoute } from '../../server/access/rules.js';
import { newEngine, temporaryFolder } from '../support/engines.js';
import { clientOf, eyrie, newServer, spawnServer } from '../support/servers.js';

const KEYS = { read: ['the-read-key'], write: ['other', 'the-write-key'], admin: ['the-admin-key'] };
const CALLERS = ['none', 'read', 'write', 'admin'];
const headersOf = (caller) => (caller === 'none' ? {} : { authorization: `Bearer the-${caller}-key` });
/** What each caller is told, written out from the design and not from the rules. */
const OUTCOMES = {
  none: ['ok', 'ok', 'ok', 'ok'],
  read: [401, 'ok', 'ok', 'ok'],
  write: [401, 403, 'ok', 'ok'],
  admin: [401, 403, 403, 'ok'],
};
const outcomeOf = (status) => (status === 401 || status === 403 ? status : 'ok');
const socketUrl = ({ url }) => `${url.replace('http', 'ws')}/graphql`;
let server;

beforeAll(async () => {
  server = await newServer({ origins: ['https://app.example'] }, { keys: KEYS });
});

// biome-ignore format: a table
const ROUTES = {
  none: ['GET /', 'GET /assets/:name', 'GET /health', 'GET /health/live', 'GET /health/ready', 'GET /ping'],
  read: ['GET /metrics', 'GET /graphql', 'POST /graphql', 'GET /sparql', 'POST /sparql', 'GET /store', 'GET /store/*', 'GET /export', 'POST /export'],
  write: [
    'PUT /store', 'POST /store', 'DELETE /store', 'PUT /store/*', 'POST /store/*', 'DELETE /store/*', 'POST /ingest',
    'POST /write', 'POST /api/v2/write', 'GET /query', 'POST /query',
  ],
  admin: ['POST /backup'],
};

test('every route answers every kind of key as it should', async () => {
  const ruled = Object.entries(ROUTE_RULES).flatMap(([url, methods]) =>
    Object.keys(methods).map((method) => `${method} ${url}`),
  );
  expect(ruled.sort()).toEqual(Object.values(ROUTES).flat().sort());
  for (const [level, routes] of Object.entries(ROUTES)) {
    for (const [method, path] of routes
      .flatMap((route) => [route, route.replace('GET', 'HEAD')])
      .map((route) => route.split(' '))) {
      const ask = async (headers) => {
        const response = await fetch(server.url + path.replace('*', 'x'), { method, headers });
        await response.arrayBuffer();
        return outcomeOf(response.status);
      };
      expect(await Promise.all(CALLERS.map(headersOf).map(ask)), `${method} ${path}`).toEqual(OUTCOMES[level]);
      expect(await ask(headersOf('wrong')), `${method} ${path}`).toBe(401);
    }
  }
});

test('a route or a field without a rule keeps the server from starting', () => {
  expect(() => ruleForRoute('PUT', '/backup')).toThrow('has no access rule');
  expect(() => checkFieldRules(buildSchema(`${typeDefinitions} extend type Mutation { dropAll: Boolean }`))).toThrow(
    'Mutation.dropAll has no access rule',
  );
});

test('an update needs a write key in each of its forms', async () => {
  const update = 'INSERT DATA { <urn:a> <urn:b> 1 }';
  for (const [search, type, body] of [
    ['', 'application/sparql-update', update],
    ['', 'application/x-www-form-urlencoded', `update=${update}`],
    [`?update=${update}`, 'application/x-www-form-urlencoded', ''],
  ]) {
    const ask = async (caller) =>
      outcomeOf((await clientOf(server.url, headersOf(caller)).send(`/sparql${search}`, type, body)).status);
    expect(await Promise.all(CALLERS.map(ask))).toEqual(OUTCOMES.write);
  }
  const { errors } = await clientOf(server.url, headersOf('read')).graphql(`{ sparql(query: "${update}") }`);
  expect(errors[0].message).toContain('This is an update');
});

test('every GraphQL operation answers every kind of key as it should, on every transport', async () => {
  const schema = buildSchema(typeDefinitions);
  const sockets = CALLERS.map((caller) =>
    createClient({
      url: socketUrl(server),
      webSocketImpl: WebSocket,
      retryAttempts: 0,
      lazyCloseTimeout: 5000,
      connectionParams: headersOf(caller),
    }),
  );
  const overHttp = (accept) => async (query, caller) => {
    const response = await fetch(`${server.url}/graphql`, {
      method: 'POST',
      headers: { ...headersOf(caller), accept, 'content-type': 'application/json' },
      body: JSON.stringify({ query }),
    });
    await response.body.cancel();
    return outcomeOf(response.status);
  };
  const overSocket = (query, caller) =>
    sockets[CALLERS.indexOf(caller)]
      .iterate({ query })
      .next()
      .then(
        () => 'ok',
        (error) => (error.code === 4401 ? 401 : error[0].extensions?.code === 'FORBIDDEN' ? 403 : 'ok'),
      );
  let walked = 0;
  for (const kind of ['query', 'mutation', 'subscription']) {
    for (const { name, type, args } of Object.values(schema.getRootType(kind).getFields())) {
      const level = /mapping|alertRule|deliveries|reindex|forget|(retry|discard)Job/i.test(name)
        ? 'admin'
        : kind === 'mutation'
          ? 'write'
          : 'read';
      const given = args
        .filter(isRequiredArgument)
        .map(
          (arg) =>
            `${arg.name}: ${isListType(getNullableType(arg.type)) ? '[]' : isLeafType(getNamedType(arg.type)) ? '"x"' : '{}'}`,
        );
      // The unknown argument ends a subscription that is let in.
      const list = [...given, ...(kind === 'subscription' ? ['unknown: 1'] : [])];
      const field = `${name}${list.length > 0 ? `(${list})` : ''}${isLeafType(getNamedType(type)) ? '' : '{ __typename }'}`;
      const query = `${kind} { ...F } fragment F on ${schema.getRootType(kind)} { ... { alias: ${field} } }`;
      for (const ask of [overHttp('application/json'), overHttp('text/event-stream'), overSocket])
        expect(await Promise.all(CALLERS.map((caller) => ask(query, caller))), query).toEqual(OUTCOMES[level]);
      walked++;
    }
  }
  expect(walked).toBeGreaterThan(30);
  expect(await overHttp('*/*')('{ alerts { nodes { deliveries { id } } } }', 'write')).toBe(403);
  for (const socket of sockets) await Promise.resolve(socket.dispose()).catch(() => {});
});

test("InfluxDB's clients send their key in their own ways, and get its errors", async () => {
  const write = async (path, authorization) => {
    const response = await clientOf(server.url, authorization && { authorization }).send(path, 'text/plain', 'm v=1');
    return response.ok ? response.status : [response.status, await response.json()];
  };
  expect(await write('/api/v2/write', 'Token the-write-key')).toBe(204);
  expect(await write('/write', `Basic ${btoa('anyone:the-write-key')}`)).toBe(204);
  expect(await write('/write?u=anyone&p=the-write-key')).toBe(204);
  expect(await write('/api/v2/write', 'Token no')).toEqual([
    401,
    { code: 'unauthorized', message: 'The key is not known.' },
  ]);
  expect((await write('/ingest?p=the-write-key'))[0]).toBe(401);
});

test('public reading lets no one write, and health tells a stranger little', async () => {
  const open = await newServer({ publicRead: true }, { keys: KEYS });
  expect(await open.data('{ stations { totalCount } }')).toEqual({ stations: { totalCount: 0 } });
  expect((await open.graphql('mutation { deleteArea(id: "a") }')).errors[0].extensions.code).toBe('UNAUTHENTICATED');
  expect(Object.keys(await (await fetch(`${server.url}/health`)).json())).toEqual(['status', 'store']);
});

test('without keys, it listens only on loopback, and answers only to its own names', async () => {
  await expect(newServer({}, { host: '0.0.0.0' })).rejects.toThrow('--allow-no-keys');
  const keyless = await newServer({ hosts: ['eyrie.lan'] });
  const statusFor = async (target, host) =>
    (await once(request(`${target.url}/ping`, { headers: { host } }).end(), 'response'))[0].resume().statusCode;
  const hosts = ['localhost:1', '[::1]:1', '10.0.0.1', 'Eyrie.lan:80', 'evil.example', 'localhost.evil.example'];
  expect(await Promise.all(hosts.map((host) => statusFor(keyless, host)))).toEqual([204, 204, 204, 204, 403, 403]);
  expect(await statusFor(server, 'any.example')).toBe(204);
});

test('a page of another origin is refused unless it is listed', async () => {
  const form = (headers) =>
    fetch(`${server.url}/sparql`, {
      method: 'POST',
      headers: { ...headersOf('admin'), ...headers },
      body: new URLSearchParams({ query: 'ASK {}' }),
    });
  const origins = [
    'http://elsewhere.example',
    'null',
    'https://app.example.evil.example',
    'https://app.example',
    server.url,
  ];
  expect(await Promise.all(origins.map(async (origin) => (await form({ origin })).status))).toEqual([
    403, 403, 403, 200, 200,
  ]);
  expect((await form({ 'sec-fetch-site': 'cross-site', 'sec-fetch-dest': 'image' })).status).toBe(403);
  const preflight = await fetch(`${server.url}/graphql`, {
    method: 'OPTIONS',
    headers: { origin: origins[3], 'access-control-request-headers': 'authorization' },
  });
  expect([preflight.status, Object.fromEntries(preflight.headers)]).toMatchObject([
    204,
    { 'access-control-allow-origin': origins[3], 'access-control-allow-headers': 'authorization' },
  ]);
  const [error] = await once(new WebSocket(socketUrl(server), 'graphql-transport-ws', { origin: origins[0] }), 'error');
  expect(error.message).toContain('403');
});

test('the command reads its keys, logs none of them, and lets commands on its folder in', {
  tags: 'slow',
}, async () => {
  const data = temporaryFolder();
  const config = join(temporaryFolder(), 'eyrie.json');
  writeFileSync(config, '{ "slowSeconds": 0 }');
  const own = await spawnServer(['--data', data, '--log-level', 'info', '--config', config], {
    env: { ...process.env, EYRIE_WRITE_KEYS: 'a, secret-1' },
  });
  await own.send('/write?p=secret-1', 'text/plain', 'm v=1');
  await own.send('/nowhere?p=secret-1', 'text/plain', '');
  await clientOf(own.url, { authorization: 'Bearer secret-2' }).graphql('{ cursor }');
  const response = await clientOf(own.url, { authorization: 'Bearer secret-1', 'x-request-id': 'abc' }).sparql(
    'ASK {}',
  );
  expect(response.headers.get('x-request-id')).toBe('abc');
  const stats = (...flags) => eyrie(['stats', '--json', ...flags]);
  expect(
    await Promise.all([stats('--data', data), stats('--url', own.url, '--key', 'a'), stats('--url', own.url)]),
  ).toMatchObject([{ code: 0 }, { code: 0 }, { code: 1, stderr: expect.stringContaining('needs a read key') }]);
  await own.stop();
  expect(own.log()).not.toContain('secret');
  const lines = own
    .log()
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));
  expect(lines).toContainEqual(expect.objectContaining({ reqId: 'abc', msg: 'slow query', query: 'ASK {}' }));
  expect(lines).toContainEqual(expect.objectContaining({ route: '/write', status: 204 }));
});

test('/metrics counts what was written, rejected, asked and stored', async () => {
  const own = await newServer();
  await own.send('/ingest', 'text/csv', 'id,time,v\na,2024-01-01,1\na,2024-01-02,2\na,never,3');
  const stream = await fetch(`${own.url}/graphql?query=subscription{observations{cursor}}`, {
    headers: { accept: 'text/event-stream' },
  });
  const lines = (await (await fetch(`${own.url}/metrics`)).text()).split('\n');
  await stream.body.cancel();
  expect(lines).toEqual(
    expect.arrayContaining([
      ...[
        'eyrie_ingested_readings_total 2',
        'eyrie_rejected_total 1',
        'eyrie_store_readings 2',
        'eyrie_store_series 1',
      ],
      ...[
        'eyrie_subscriptions 1',
        'eyrie_subscriber_lag_events 0',
        'eyrie_queue_jobs{kind="ingest",state="WAITING"} 0',
      ],
      'eyrie_request_duration_seconds_count{route="/ingest",status="200"} 1',
    ]),
  );
});

test('a subscriber that does not read shows as lag', async () => {
  const engine = await newEngine();
  const events = engine.watch();
  for (let commit = 0; commit < 3; commit++)
    await engine.addObservations(
      Array.from({ length: 1000 }, (_, second) => ({
        station: `s${commit}`,
        property: 'v',
        time: new Date(second * 1000),
        value: 1,
      })),
    );
  expect(await engine.metrics()).toMatchObject({ waitingEvents: 1000, commitsBehind: 2 });
  await events.return();
});
