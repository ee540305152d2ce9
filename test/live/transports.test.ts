import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { setTimeout } from 'node:timers/promises';
import { ApolloClient, gql, InMemoryCache } from '@apollo/client';
import { GraphQLWsLink } from '@apollo/client/link/subscriptions';
import { createClient as createEventClient } from 'graphql-sse';
import { createClient } from 'graphql-ws';
import { expect, test, vi } from 'vitest';
import WebSocket from 'ws';
import { describeWith, environmentOf, RUNS_ALL, SERVERS, sharedServers } from '../support/backends.js';
import { cleanUp, denseText, randomSource, temporaryFolder } from '../support/engines.js';
import { eventually, newServer, spawnServer } from '../support/servers.js';

// Apollo Client looks for the browser's global.
vi.stubGlobal('WebSocket', WebSocket);

const ADD = 'mutation ($o: [ObservationInput!]!) { addObservations(observations: $o) { accepted } }';
const reading = (value, station = 'a') => ({
  station,
  property: 'count',
  time: new Date(value * 1000).toISOString(),
  value,
});
const SUBSCRIPTIONS = {
  observations: [
    'observations(after: $after) { cursor observation { value } }',
    ({ observation }) => observation.value,
  ],
  matches: [
    'matches(pattern: "?o sosa:hasSimpleResult ?v ; sosa:madeBySensor [ sosa:isHostedBy ?st ]", after: $after) { cursor bindings }',
    ({ bindings }) => Number(bindings.v.value),
  ],
};

/** Passes connections on to whichever server `choose` gives, and can cut them all. */
async function flakyProxy(choose) {
  const sockets = new Set();
  const proxy = createServer((near) => {
    const far = connect(Number(new URL(choose().url).port), '127.0.0.1');
    for (const [socket, other] of [
      [near, far],
      [far, near],
    ]) {
      sockets.add(socket.on('error', () => {}).on('close', () => sockets.delete(socket) && other.destroy()));
      socket.pipe(other);
    }
  }).listen(0, '127.0.0.1');
  await once(proxy, 'listening');
  const cut = () => [...sockets].map((socket) => socket.destroy());
  cleanUp(() => cut() && proxy.close());
  return { url: `ws://127.0.0.1:${proxy.address().port}/graphql`, cut };
}

/** Follows a subscription with Apollo Client, and subscribes again from its last cursor whenever it fails. */
function follow(url, name, start) {
  const [field, view] = SUBSCRIPTIONS[name];
  const link = new GraphQLWsLink(createClient({ url, webSocketImpl: WebSocket, retryAttempts: 0 }));
  const client = new ApolloClient({ link, cache: new InMemoryCache() });
  const follower = { values: [], resumptions: 0 };
  let after = start;
  let subscription;
  let isStopped = false;
  const subscribe = () => {
    if (isStopped) return;
    const next = ({ data, error }) => {
      if (error) return setTimeout(20).then(() => ++follower.resumptions && subscribe());
      after = data[name].cursor;
      follower.values.push(view(data[name]));
    };
    subscription = client
      .subscribe({
        query: gql(`subscription ($after: String) { ${field} }`),
        variables: { after },
        fetchPolicy: 'no-cache',
      })
      .subscribe(next);
  };
  subscribe();
  cleanUp(() => {
    isStopped = true;
    subscription.unsubscribe();
  });
  return follower;
}

/** 40 writers, each waiting for its own acknowledgements, and sending again what had none. */
async function resumesThroughFaults(count, startServer) {
  const random = randomSource(8);
  const WRITERS = 40;
  const WRITES = RUNS_ALL ? 10_000 : 2000;
  const servers = await Promise.all(Array.from({ length: count }, startServer));
  const proxy = await flakyProxy(() => random.pick(servers));
  const { cursor } = await servers[0].data('{ cursor }');
  const followers = Object.keys(SUBSCRIPTIONS).map((name) => follow(proxy.url, name, cursor));
  let acknowledged = 0;
  const writing = Array.from({ length: WRITERS }, async (_, writer) => {
    for (let value = writer; value < WRITES; value += WRITERS, acknowledged++) {
      while (
        !(await random
          .pick(servers)
          .data(ADD, { o: [reading(value, `s${writer}`)] })
          .catch(() => setTimeout(100)))
      );
    }
  });
  for (const mark of [1, 2]) {
    for (; acknowledged < (mark * WRITES) / 3; await setTimeout(random.below(WRITES / 20))) proxy.cut();
    await servers[mark % count].stop('SIGKILL');
    servers[mark % count] = await startServer();
  }
  await Promise.all(writing);
  await eventually(async () => followers.every(({ values }) => values.length >= WRITES));
  for (const { values, resumptions } of followers) {
    expect(values.toSorted((a, b) => (a % WRITERS) - (b % WRITERS))).toEqual(
      Array.from({ length: WRITES }, (_, value) => value).sort((a, b) => (a % WRITERS) - (b % WRITERS)),
    );
    expect(resumptions).toBeGreaterThan(3);
  }
  expect(followers[1].values).toEqual(followers[0].values);
}

test('Apollo Client, cut off at random and with its server killed, gets each write once and in order', {
  tags: 'slow',
}, () => {
  const data = temporaryFolder();
  return resumesThroughFaults(1, () => spawnServer(['--data', data]));
});

describeWith(SERVERS, 'on Redis', { tags: 'slow' }, () => {
  test('it does so through either of two API processes', async () => {
    const options = environmentOf(await sharedServers());
    await resumesThroughFaults(2, () => spawnServer(['--no-workers'], options));
  });
});

test('the graphql-sse client gets answers, events and refusals, and Last-Event-ID resumes', async () => {
  const server = await newServer();
  const client = createEventClient({ url: `${server.url}/graphql`, retryAttempts: 0 });
  const first = async (query) => (await client.iterate({ query }).next()).value;
  const { cursor } = (await first('{ cursor }')).data;
  const query = `subscription { observations(after: "${cursor}") { cursor observation { value } } }`;
  const events = client.iterate({ query });
  await server.data(ADD, { o: [reading(1), reading(2)] });
  const received = [(await events.next()).value, (await events.next()).value].map(({ data }) => data.observations);
  expect(received.map(({ observation }) => observation.value)).toEqual([1, 2]);
  await events.return();
  expect((await first('subscription { matches(pattern: "?s") { cursor } }')).errors).toMatchObject([
    { extensions: { code: 'BAD_USER_INPUT' } },
  ]);
  expect((await first('{ nothing }')).errors[0].message).toContain('Cannot query field');

  const get = (text, headers = {}) =>
    fetch(`${server.url}/graphql?${new URLSearchParams({ query: text })}`, {
      headers: { accept: 'text/event-stream', ...headers },
    });
  expect((await get('mutation { reindex }')).status).toBe(405);
  let text = '';
  for await (const chunk of (await get(query, { 'last-event-id': received[0].cursor })).body.pipeThrough(
    new TextDecoderStream(),
  )) {
    text += chunk;
    if (text.includes('}\n\n')) break;
  }
  expect(text).toBe(
    `:\n\nevent: next\nid: ${received[1].cursor}\ndata: ${JSON.stringify({ data: { observations: received[1] } })}\n\n`,
  );
});

test.each(['WebSocket', 'server-sent events'])(
  'over %s, a client that stops reading is not queued for, and is closed with the reason',
  { tags: 'slow' },
  async (transport) => {
    const server = await newServer({ changeLogMegabytes: 1 });
    const query = 'subscription { observations { observation { value } } }';
    let text = '';
    let socket;
    const take = (data) => {
      text += data;
    };
    if (transport === 'WebSocket') {
      socket = new WebSocket(`${server.url.replace('http', 'ws')}/graphql`, 'graphql-transport-ws').on('message', take);
      await once(socket, 'open');
      socket.send('{"type":"connection_init"}');
      await once(socket, 'message');
      socket.send(JSON.stringify({ type: 'subscribe', id: '1', payload: { query } }));
    } else {
      socket = connect(Number(new URL(server.url).port), '127.0.0.1').on('data', take);
      socket.write(
        `GET /graphql?${new URLSearchParams({ query })} HTTP/1.0\r\nhost: localhost\r\naccept: text/event-stream\r\n\r\n`,
      );
    }
    let count = 0;
    await eventually(async () => (await server.data(ADD, { o: [reading(count++)] })) && text.includes('"value"'));
    socket.pause();
    for (let round = 0; round < 12; round++)
      await server.data(ADD, {
        o: Array.from({ length: 1000 }, () => ({ ...reading(count++), value: denseText(2250, count) })),
      });
    socket.resume();
    await eventually(async () => text.includes('"code":"EXPIRED"'));
    // It got what the sockets held and one feed's worth, and not the 12,000 that a queue would have had.
    expect(text.split('"value"').length).toBeLessThan(8000);
    (socket.terminate ?? socket.destroy).call(socket);
  },
);
