// Every request of the suite resolves to its answer, or rejects with a Refusal that holds the server's words.
import { request } from 'node:http';
import { text } from 'node:stream/consumers';
import { createClient } from 'graphql-ws';
import WebSocket from 'ws';

export class Refusal extends Error {}

/** A connection of its own, because a stalled server may close an idle one just as it is used again. */
function exchange(url, { body, ...options }) {
  return new Promise((resolve, reject) => {
    const sent = request(url, { agent: false, ...options }, resolve);
    sent.on('error', reject).end(body);
  });
}

function checked(result) {
  if (result.errors) throw new Refusal(result.errors[0].message);
  return result.data;
}

export function clientOf(url) {
  const open = async (path, options = {}) => {
    const answer = await exchange(url + path, {
      ...options,
      headers: { connection: 'keep-alive', ...options.headers },
    });
    if (answer.statusCode < 300) return answer;
    const { error, errors } = JSON.parse(await text(answer));
    // InfluxDB's routes give the error as text.
    throw new Refusal(typeof error === 'string' ? error : (error ?? errors[0]).message);
  };
  const post = async (path, type, body, options = {}) =>
    text(await open(path, { method: 'POST', body, ...options, headers: { 'content-type': type, ...options.headers } }));
  const postGraphql = async (body) => checked(JSON.parse(await post('/graphql', 'application/json', body)));
  const sparql = async (query, search = '', options = {}) =>
    JSON.parse(await post(`/sparql${search}`, 'application/sparql-query', query, options));
  return {
    open,
    post,
    postGraphql,
    sparql,
    graphql: (query, variables) => postGraphql(JSON.stringify({ query, variables })),
    update: (update) => post('/sparql', 'application/sparql-update', update),
    /** The number in the first cell of the answer. */
    async count(query, search) {
      const { head, results } = await sparql(query, search);
      return Number(results.bindings[0][head.vars[0]].value);
    },
    async ingest(type, body, search = '') {
      const report = JSON.parse(await post(`/ingest${search}`, type, body));
      if (report.rejected > 0) throw new Refusal(report.problems[0].message);
      return report;
    },
    /** Resolves once the subscription has begun. Its events follow as an async iterable. */
    async subscribe(query, variables) {
      const headers = { 'content-type': 'application/json', accept: 'text/event-stream' };
      return eventsIn(await open('/graphql', { method: 'POST', headers, body: JSON.stringify({ query, variables }) }));
    },
    socket: () =>
      createClient({ url: `${url.replace('http', 'ws')}/graphql`, webSocketImpl: WebSocket, retryAttempts: 0 }),
  };
}

async function* eventsIn(stream) {
  let unfinished = '';
  for await (const chunk of stream.setEncoding('utf8')) {
    const lines = chunk.split('\n');
    lines[0] = unfinished + lines[0];
    unfinished = lines.pop();
    for (const line of lines) if (line.startsWith('data: {')) yield checked(JSON.parse(line.slice('data: '.length)));
  }
}

/** Reads that many events, and ends the subscription. */
export async function take(events, count) {
  const taken = [];
  for await (const event of events) {
    taken.push(event);
    if (taken.length === count) break;
  }
  return taken;
}
