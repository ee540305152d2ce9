// Every request of the suite resolves to its answer, or rejects with a Refusal that holds the server's words.

import { type IncomingMessage, type OutgoingHttpHeaders, type RequestOptions, request } from 'node:http';
import { text } from 'node:stream/consumers';
import { createClient } from 'graphql-ws';
import WebSocket from 'ws';
import type { LoadReport } from '../../engine/index.js';
import { required } from '../required.js';
import type { SelectResults } from '../sparql-results.js';

export class Refusal extends Error {}

export type Client = ReturnType<typeof clientOf>;

interface Options extends RequestOptions {
  headers?: OutgoingHttpHeaders;
  body?: string | Buffer;
}

/** A connection of its own, because a stalled server may close an idle one just as it is used again. */
function exchange(url: string, { body, ...options }: Options): Promise<IncomingMessage> {
  return new Promise((resolve, reject) => {
    const sent = request(url, { agent: false, ...options }, resolve);
    sent.on('error', reject).end(body);
  });
}

function checked<Data>(result: { data: Data; errors?: [{ message: string }] }): Data {
  if (result.errors) throw new Refusal(result.errors[0].message);
  return result.data;
}

/** A caller of a GraphQL method names the type of the data that its query selects. */
export function clientOf(url: string) {
  const open = async (path: string, options: Options = {}) => {
    const answer = await exchange(url + path, {
      ...options,
      headers: { connection: 'keep-alive', ...options.headers },
    });
    if (required(answer.statusCode) < 300) return answer;
    const { error, errors } = JSON.parse(await text(answer));
    // InfluxDB's routes give the error as text.
    throw new Refusal(typeof error === 'string' ? error : (error ?? errors[0]).message);
  };
  const post = async (path: string, type: string, body: string | Buffer, options: Options = {}) =>
    text(await open(path, { method: 'POST', body, ...options, headers: { 'content-type': type, ...options.headers } }));
  const postGraphql = async <Data>(body: string): Promise<Data> =>
    checked(JSON.parse(await post('/graphql', 'application/json', body)));
  const sparql = async <Answer = SelectResults>(query: string, search = '', options: Options = {}): Promise<Answer> =>
    JSON.parse(await post(`/sparql${search}`, 'application/sparql-query', query, options));
  return {
    open,
    post,
    postGraphql,
    sparql,
    graphql: <Data>(query: string, variables?: object) => postGraphql<Data>(JSON.stringify({ query, variables })),
    update: (update: string) => post('/sparql', 'application/sparql-update', update),
    /** The number in the first cell of the answer. */
    async count(query: string, search?: string): Promise<number> {
      const { head, results } = await sparql(query, search);
      return Number(required(results.bindings[0]?.[required(head.vars[0])]).value);
    },
    async ingest(type: string, body: string | Buffer, search = ''): Promise<LoadReport> {
      const report: LoadReport = JSON.parse(await post(`/ingest${search}`, type, body));
      if (report.rejected > 0) throw new Refusal(report.problems[0]?.message);
      return report;
    },
    /** Resolves once the subscription has begun. Its events follow as an async iterable. */
    async subscribe<Data>(query: string, variables?: object): Promise<AsyncIterable<Data>> {
      const headers = { 'content-type': 'application/json', accept: 'text/event-stream' };
      return eventsIn(await open('/graphql', { method: 'POST', headers, body: JSON.stringify({ query, variables }) }));
    },
    socket: () =>
      createClient({ url: `${url.replace('http', 'ws')}/graphql`, webSocketImpl: WebSocket, retryAttempts: 0 }),
  };
}

async function* eventsIn<Data>(stream: IncomingMessage): AsyncGenerator<Data> {
  let unfinished = '';
  for await (const chunk of stream.setEncoding('utf8')) {
    const lines = chunk.split('\n');
    lines[0] = unfinished + lines[0];
    unfinished = lines.pop();
    for (const line of lines)
      if (line.startsWith('data: {')) yield checked<Data>(JSON.parse(line.slice('data: '.length)));
  }
}

/** Reads that many events, and ends the subscription. */
export async function take<Event>(events: AsyncIterable<Event>, count: number): Promise<Event[]> {
  const taken: Event[] = [];
  for await (const event of events) {
    taken.push(event);
    if (taken.length === count) break;
  }
  return taken;
}
