// One HTTP client for every system. It costs less than fetch, which would hide the quickest answers.

import { Agent, request } from 'node:http';
import { required } from '../required.js';
import { sparqlRows } from './answers.js';
import { PROLOGUE } from './dialects.js';
import type { PreparedRequest } from './query.js';

const agent = new Agent({ keepAlive: true, maxFreeSockets: 2000, timeout: 4000 });

/** Resolves to the answer's bytes, once the last has come. */
export function post(url: string, type: string, body: string | Buffer, accept = '*/*'): Promise<Buffer[]> {
  return new Promise((resolve, reject) => {
    const headers = { 'content-type': type, 'content-length': Buffer.byteLength(body), accept };
    const sent = request(url, { method: 'POST', agent, headers }, (response) => {
      const chunks: Buffer[] = [];
      response.on('data', (chunk) => chunks.push(chunk));
      response.on('error', reject);
      response.on('end', () => {
        if (required(response.statusCode) < 300) resolve(chunks);
        else reject(new Error(`${url} answered ${response.statusCode}: ${Buffer.concat(chunks).subarray(0, 500)}`));
      });
    });
    sent.on('error', reject).end(body);
  });
}

export const jsonOf = <Answer>(chunks: Buffer[]): Answer => JSON.parse(Buffer.concat(chunks).toString());
export const FORM = 'application/x-www-form-urlencoded';

export function sparqlRequest(
  url: string,
  text: string,
  parameters: Record<string, string> = {},
): PreparedRequest<Buffer[]> {
  const body = String(new URLSearchParams({ query: PROLOGUE + text, ...parameters }));
  return {
    send: () => post(url, FORM, body, 'application/sparql-results+json'),
    rows: (answer) => sparqlRows(jsonOf(answer)),
  };
}

/** Sends line protocol on two connections, and resolves to the seconds that it took. */
export async function timeWrites(url: string, bodies: Buffer[]): Promise<number> {
  const waiting = [...bodies];
  const start = performance.now();
  const send = async () => {
    for (let body = waiting.shift(); body; body = waiting.shift())
      await post(`${url}/write?db=weather&precision=s`, 'text/plain', body);
  };
  await Promise.all([send(), send()]);
  return (performance.now() - start) / 1000;
}
