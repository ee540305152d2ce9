import { type IncomingMessage, request as requestHttp } from 'node:http';
import { request as requestHttps } from 'node:https';
import { Readable } from 'node:stream';
import { text as readText } from 'node:stream/consumers';
import type { GraphQLFormattedError } from 'graphql';
import type { LoadReport } from '../../engine/ingest/report.js';
import { badInput, type ErrorCode, EyrieError, messageOf } from '../../engine/model/errors.js';
import type { Target } from './target.js';

/** Not `fetch`, which gives up on an answer after five minutes, while a large load takes longer. */
function post(
  url: string,
  headers: Record<string, string>,
  body: AsyncIterable<Uint8Array> | string[],
): Promise<IncomingMessage> {
  return new Promise((resolve, reject) => {
    const source = Readable.from(body);
    const request = (url.startsWith('https:') ? requestHttps : requestHttp)(
      url,
      { method: 'POST', headers, agent: false },
      (response) => {
        // The server may answer before it has read everything.
        response.on('end', () => {
          source.destroy();
          request.destroy();
        });
        resolve(response);
      },
    );
    request.setHeader('connection', 'keep-alive');
    request.on('error', (error) =>
      reject(
        new EyrieError(
          'UNAVAILABLE',
          `The server at ${new URL(url).origin} cannot be reached: ${messageOf(error) || (error as NodeJS.ErrnoException).code}`,
        ),
      ),
    );
    source.on('error', (error) => {
      reject(error);
      request.destroy();
    });
    source.pipe(request);
  });
}

async function readJson<T>(response: IncomingMessage): Promise<T> {
  const text = await readText(response);
  let body: { error?: { code: ErrorCode; message: string }; errors?: GraphQLFormattedError[]; problems?: unknown };
  try {
    body = JSON.parse(text);
  } catch {
    throw new EyrieError(
      'UNAVAILABLE',
      `The server answered ${response.statusCode}, and not as Eyrie does: ${text.slice(0, 200)}`,
    );
  }
  const { error, ...rest } = body;
  const [failure] = body.errors ?? [];
  if (failure) throw new EyrieError(failure.extensions?.code as ErrorCode, failure.message);
  if (response.statusCode !== 200 && !body.problems)
    throw new EyrieError(error?.code ?? 'UNAVAILABLE', error?.message ?? `The server answered ${response.statusCode}.`);
  return rest as T;
}

export function remoteTarget(address: string): Target {
  if (!/^https?:\/\//.test(address) || !URL.canParse(address))
    throw badInput(`--url takes an address such as http://127.0.0.1:4000, not ${address}.`);
  const base = address.replace(/\/+$/, '');
  const ask = (search: string, accept: string, text: string): Promise<IncomingMessage> =>
    post(`${base}/sparql${search}`, { 'content-type': 'application/sparql-query', accept }, [text]);
  return {
    load: async (input, flags) =>
      readJson<LoadReport>(
        await post(`${base}/ingest?${flags}`, { 'content-type': 'application/octet-stream' }, input),
      ),
    async query(text, mediaTypes) {
      const response = await ask('', mediaTypes.join(', '), text);
      if (response.statusCode !== 200) await readJson(response);
      return { mediaType: response.headers['content-type']?.split(';')[0] ?? '', body: response.setEncoding('utf8') };
    },
    explain: async (text) => readJson(await ask('?explain=true', 'application/json', text)),
    async reindex() {
      const body = [JSON.stringify({ query: 'mutation { reindex }' })];
      const answer = await readJson<{ data?: { reindex: number } }>(
        await post(`${base}/graphql`, { 'content-type': 'application/json' }, body),
      );
      return answer.data?.reindex ?? 0;
    },
    async backup() {
      const response = await post(`${base}/backup`, {}, []);
      if (response.statusCode !== 200) await readJson(response);
      return response;
    },
    close: async () => {},
  };
}
