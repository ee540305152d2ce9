import { type IncomingMessage, request as requestHttp } from 'node:http';
import { request as requestHttps } from 'node:https';
import { createInterface } from 'node:readline';
import { Readable } from 'node:stream';
import { text as readText } from 'node:stream/consumers';
import type { GraphQLFormattedError } from 'graphql';
import type { LoadReport } from '../../engine/ingest/input/report.js';
import type { WindowEvent } from '../../engine/live/continuous/window-feed.js';
import { withEscapedCredentials } from '../../engine/model/credentials.js';
import { badInput, type ErrorCode, EyrieError, messageOf } from '../../engine/model/errors.js';
import type { Target } from './target.js';

/** Not `fetch`, which gives up on an answer after five minutes, while a large load takes longer. */
function postTo(
  url: string,
  headers: Record<string, string>,
  body: AsyncIterable<Uint8Array> | string[],
): Promise<IncomingMessage> {
  return new Promise((resolve, reject) => {
    const upload = Readable.from(body);
    const request = (url.startsWith('https:') ? requestHttps : requestHttp)(
      url,
      { method: 'POST', headers, agent: false },
      (response) => {
        // The server may answer before it has read everything.
        response.on('end', () => {
          upload.destroy();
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
    upload.on('error', (error) => {
      reject(error);
      request.destroy();
    });
    upload.pipe(request);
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

const MAPPING_FIELDS = '{ id text sources { name path streams pollSeconds } }';
const CONTINUOUS = `subscription ($query: String!, $from: DateTime, $until: DateTime, $reasoning: Boolean) {
  result: continuous(query: $query, from: $from, until: $until, reasoning: $reasoning) { time variables bindings boolean }
}`;

async function* readEvents<T>(response: IncomingMessage): AsyncIterable<T> {
  if (response.statusCode !== 200) await readJson(response);
  try {
    for await (const line of createInterface({ input: response })) {
      if (line === 'event: complete') return;
      if (!line.startsWith('data: ')) continue;
      const { data, errors }: { data: { result: T }; errors?: GraphQLFormattedError[] } = JSON.parse(line.slice(6));
      if (errors?.[0]) throw new EyrieError(errors[0].extensions?.code as ErrorCode, errors[0].message);
      yield data.result;
    }
  } catch (error) {
    if (error instanceof EyrieError) throw error;
  } finally {
    response.destroy();
  }
  throw new EyrieError(
    'UNAVAILABLE',
    'The connection to the server was lost. Go on with --from and the last time shown.',
  );
}

/** Does a command's work through a running server's routes. */
export function remoteTarget(address: string, key: string | undefined): Target {
  if (!/^https?:\/\//.test(address) || !URL.canParse(address))
    throw badInput('--url takes an address such as http://127.0.0.1:4000.');
  if (key && /[^ -~]/.test(key)) throw badInput('--key has a character that a header cannot carry.');
  const base = withEscapedCredentials(new URL(address)).href.replace(/\/+$/, '');
  const post: typeof postTo = (url, headers, body) =>
    postTo(url, key ? { ...headers, authorization: `Bearer ${key}` } : headers, body);
  const ask = (search: string, accept: string, text: string): Promise<IncomingMessage> =>
    post(`${base}/sparql${search}`, { 'content-type': 'application/sparql-query', accept }, [text]);
  const send = (query: string, variables: object, accept: string): Promise<IncomingMessage> =>
    post(`${base}/graphql`, { 'content-type': 'application/json', accept }, [JSON.stringify({ query, variables })]);
  /** The operation must call its one field `result`. */
  const call = async <T>(query: string, variables = {}): Promise<T> =>
    (await readJson<{ data: { result: T } }>(await send(query, variables, 'application/json'))).data.result;
  return {
    load: async (input, flags) =>
      readJson<LoadReport>(
        await post(`${base}/ingest?${flags}`, { 'content-type': 'application/octet-stream' }, input),
      ),
    async query(text, mediaTypes, { reasoning, partial }) {
      const response = await ask(`?reasoning=${reasoning}&partial=${partial}`, mediaTypes.join(', '), text);
      if (response.statusCode !== 200) await readJson(response);
      const missingDevices =
        response.headers['eyrie-missing-devices']?.toString().split(',').map(decodeURIComponent) ?? [];
      return {
        missingDevices,
        mediaType: response.headers['content-type']?.split(';')[0] ?? '',
        body: response.setEncoding('utf8'),
      };
    },
    explain: async (text, { reasoning, partial }) =>
      readJson(await ask(`?explain=true&reasoning=${reasoning}&partial=${partial}`, 'application/json', text)),
    async *continuous(query, options) {
      yield* readEvents<WindowEvent>(await send(CONTINUOUS, { query, ...options }, 'text/event-stream'));
    },
    putMapping: (id, text) =>
      call(`mutation ($id: ID!, $text: String!) { result: putMapping(id: $id, text: $text) ${MAPPING_FIELDS} }`, {
        id,
        text,
      }),
    mappings: () => call(`{ result: mappings ${MAPPING_FIELDS} }`),
    reindex: () => call('mutation { result: reindex }'),
    async export(flags) {
      const response = await post(`${base}/export?${flags}`, {}, []);
      if (response.statusCode !== 200) await readJson(response);
      return response;
    },
    stats: () =>
      call(
        '{ result: stats { series readings foldedTriples plainTriples bytesOnDisk unfolded { reason count example } } }',
      ),
    async backup() {
      const response = await post(`${base}/backup`, {}, []);
      if (response.statusCode !== 200) await readJson(response);
      return response;
    },
    close: async () => {},
  };
}
