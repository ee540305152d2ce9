import { Agent as HttpAgent } from 'node:http';
import { Agent as HttpsAgent } from 'node:https';
import { setImmediate } from 'node:timers/promises';
import { HttpError, InfluxDB } from '@influxdata/influxdb-client';
import type { StoreServer } from '../ports/store-server.js';
import { basicAuthorization, publicAddress, serverFailure } from '../ports/store-server.js';

export type Cell = number | string | null;

export interface ResultSeries {
  readonly tags?: Readonly<Record<string, string>>;
  readonly columns: readonly string[];
  readonly values?: readonly (readonly Cell[])[];
}

interface Chunk {
  readonly error?: string;
  readonly results?: readonly { statement_id: number; series?: ResultSeries[]; partial?: boolean; error?: string }[];
}

const STATEMENTS_IN_REQUEST = 200;
/** Room for the longest reading, and well below the smallest limit on a body, which is InfluxDB 3's 10 MB. */
const BYTES_IN_WRITE = 3 * 1024 * 1024;
const WRITES_IN_FLIGHT = 3;
const PING_MILLISECONDS = 3000;
const SILENCE_MILLISECONDS = 300_000;

/** One database on one InfluxDB, spoken to on the routes that versions 1, 2 and 3 share. */
export class InfluxConnection implements StoreServer {
  readonly name = 'InfluxDB';
  readonly address: string;
  readonly database: string;
  readonly notices: string[] = [];
  /** Known after the first ping. */
  majorVersion = 1;
  readonly #client: InfluxDB;
  readonly #agent: HttpAgent;
  readonly #token: string | undefined;
  readonly #spareBodies: Buffer[] = [];

  constructor(url: URL, database: string, token: string | undefined) {
    this.address = publicAddress(url);
    this.database = database;
    this.#token = token;
    this.#agent = new (url.protocol === 'https:' ? HttpsAgent : HttpAgent)({ keepAlive: true, timeout: 30_000 });
    const pair = token && Buffer.from(token.includes(':') ? token : `eyrie:${token}`).toString('base64');
    this.#client = new InfluxDB({
      url: this.address,
      headers: pair ? { authorization: `Basic ${pair}` } : basicAuthorization(url),
      timeout: SILENCE_MILLISECONDS,
      transportOptions: { agent: this.#agent },
    });
  }

  async ping(): Promise<void> {
    const signal = AbortSignal.timeout(PING_MILLISECONDS);
    await this.#explained(
      this.#client.transport.request('/ping', '', { method: 'GET', signal }, (headers) => {
        this.majorVersion = Number(/\d+/.exec(String(headers['x-influxdb-version']))?.[0] ?? 1);
      }),
    );
  }

  /** Each statement's series. A long series comes in several parts. */
  async query(statements: readonly string[], signal?: AbortSignal): Promise<ResultSeries[][]> {
    const results: ResultSeries[][] = [];
    for (let start = 0; start < statements.length; start += STATEMENTS_IN_REQUEST) {
      signal?.throwIfAborted();
      // The client never takes its listener off a signal, so each request has one of its own.
      const request = this.#ask(
        statements.slice(start, start + STATEMENTS_IN_REQUEST),
        signal && AbortSignal.any([signal]),
      );
      results.push(...(await this.#explained(request, signal)));
    }
    return results;
  }

  /** The points may be stored in any order. `beforeEach` runs before each request. Each line ends in a line feed. */
  async write(lines: Iterable<string>, beforeEach: () => Promise<void>): Promise<void> {
    // One buffer for all requests, because a new string of this size for each took a fifth of a load's time.
    const body = this.#spareBodies.pop() ?? Buffer.allocUnsafe(BYTES_IN_WRITE);
    let length = 0;
    const sending: Promise<void>[] = [];
    const send = async (): Promise<void> => {
      if (sending.length >= WRITES_IN_FLIGHT) await sending.shift();
      await beforeEach();
      const request = this.#explained(this.#send(body.subarray(0, length)));
      request.catch(() => {});
      sending.push(request);
      length = 0;
      await setImmediate();
    };
    try {
      for (const line of lines) {
        if (length + 3 * line.length > body.length) await send();
        length += body.write(line, length);
      }
      if (length > 0) await send();
      await Promise.all(sending);
    } finally {
      await Promise.allSettled(sending);
      this.#spareBodies.push(body);
    }
  }

  /** For the routes that only one version has. */
  async call<Answer>(method: string, path: string, body?: unknown): Promise<Answer | undefined> {
    const authorization = this.#token && {
      authorization: `${this.majorVersion === 2 ? 'Token' : 'Bearer'} ${this.#token}`,
    };
    const request = this.#client.transport.request(path, body ?? '', { method, headers: { ...authorization } });
    const isAlreadySo = (error: unknown): boolean =>
      error instanceof HttpError && [404, 409, 422].includes(error.statusCode);
    return this.#explained(request.catch((error: unknown) => (isAlreadySo(error) ? undefined : Promise.reject(error))));
  }

  close(): void {
    this.#agent.destroy();
  }

  /** Not through the client's WriteApi, which knows only version 2's route, and can fail in the background unheard. */
  #send(body: Buffer): Promise<void> {
    const options = { method: 'POST', headers: { 'content-type': 'text/plain; charset=utf-8' } };
    return new Promise((complete, error) => {
      // The transport copies its body at once, with `Buffer.from`, which takes bytes as well as text.
      this.#client.transport.send(`/write?db=${this.database}`, body as unknown as string, options, {
        next() {},
        error,
        complete,
      });
    });
  }

  async #ask(statements: readonly string[], signal: AbortSignal | undefined): Promise<ResultSeries[][]> {
    const form = new URLSearchParams({ db: this.database, q: statements.join(';'), epoch: 'ms', chunked: 'true' });
    const headers = { 'content-type': 'application/x-www-form-urlencoded' };
    const body = this.#client.transport.iterate('/query', form.toString(), {
      method: 'POST',
      headers,
      ...(signal && { signal }),
    });
    const results = statements.map((): ResultSeries[] => []);
    const complete = new Set<number>();
    const parts: Uint8Array[] = [];
    for await (const part of body) parts.push(part);
    for (const line of Buffer.concat(parts).toString().split('\n').filter(Boolean)) {
      // A value that JSON cannot hold makes InfluxDB write the error as plain text.
      const chunk: Chunk = line.startsWith('{') ? JSON.parse(line) : { error: line };
      const error = chunk.error ?? chunk.results?.find((result) => result.error)?.error;
      if (error) throw new Error(error);
      for (const { statement_id: statement, series = [], partial } of chunk.results ?? []) {
        results[statement]?.push(...series);
        if (partial) complete.delete(statement);
        else complete.add(statement);
      }
    }
    if (complete.size < statements.length) throw new Error('its answer is incomplete');
    return results;
  }

  async #explained<T>(request: Promise<T>, signal?: AbortSignal): Promise<T> {
    try {
      return await request;
    } catch (error) {
      signal?.throwIfAborted();
      throw serverFailure(this, error);
    }
  }
}
