// graphql-ws's own adapter for `ws` parses and writes each message at once, however long it is.

import type { Duplex } from 'node:stream';
import { CloseCode } from 'graphql-ws';
import type { WebSocket } from 'ws';
import { EyrieError } from '../../../engine/model/errors.js';
import type { Limits } from '../../../engine/model/limits.js';
import { Mutex } from '../../../engine/model/mutex.js';
import { isPauseDue, pause } from '../../../engine/model/pacing/pacing.js';
import { runInSlices, type Steps } from '../../../engine/model/pacing/steps.js';
import type { JsonText, LongText } from '../../../resolvers/json-text.js';
import { readJson } from './request.js';

/** With more than this waiting for a client, its subscriptions pause until it has read. */
const MAX_BUFFERED_BYTES = 64 * 1024;
const MAX_REASON_LENGTH = 120;
const KEEP_ALIVE_MILLISECONDS = 12_000;

function* concatenate(text: LongText): Steps<Buffer> {
  const whole = Buffer.allocUnsafe(text.byteLength);
  let offset = 0;
  for (const chunk of text.chunks) {
    offset += chunk.copy(whole, offset);
    yield;
  }
  return whole;
}

/** One client's socket, which carries messages of JSON. */
export class Connection {
  readonly #client: WebSocket;
  readonly #socket: Duplex;
  /** Keeps the order of messages, and of the close after them, while a long one is parsed. */
  readonly #events = new Mutex();

  constructor(client: WebSocket, socket: Duplex) {
    this.#client = client;
    this.#socket = socket;
    // `ws` has already closed the socket with the code for the client's mistake.
    client.on('error', () => {});
    this.#keepAlive();
  }

  /** Hands on the messages in order, until one cannot be read. */
  onMessage(limits: Limits, take: (message: unknown) => void): void {
    const client = this.#client;
    let isRefused = false;
    const read = async (data: unknown): Promise<void> => {
      if (isRefused) return;
      if (isPauseDue()) await pause();
      try {
        let message = readJson(String(data), limits);
        if (message instanceof Promise) {
          client.pause();
          message = await message.finally(() => client.resume());
        }
        take(message);
      } catch (error) {
        isRefused = true;
        this.close(CloseCode.BadRequest, error instanceof EyrieError ? error.message : 'Invalid message received');
      }
    };
    client.on('message', (data) => void this.#events.runExclusive(() => read(data)));
  }

  /** Calls `take` once the socket has closed, and all its messages have been handed on. */
  onClose(take: (code: number, reason: string) => Promise<void>): void {
    this.#client.once('close', (code, reason) => void this.#events.runExclusive(() => take(code, String(reason))));
  }

  /** Sends the messages of one turn of the event loop in one system call. Waits only for a client that is behind. */
  async send(text: JsonText): Promise<void> {
    const data = typeof text === 'string' ? text : await runInSlices(concatenate(text));
    const client = this.#client;
    if (client.readyState !== client.OPEN) return;
    if (!this.#socket.writableCorked) {
      this.#socket.cork();
      setImmediate(() => this.#socket.uncork());
    }
    if (client.bufferedAmount + data.length <= MAX_BUFFERED_BYTES) client.send(data, { binary: false });
    else await new Promise((sent) => client.send(data, { binary: false }, sent));
  }

  close(code: number, reason: string): void {
    const bytes = Buffer.from(reason).subarray(0, MAX_REASON_LENGTH);
    this.#client.close(code, bytes.toString());
  }

  /** Drops a client that has not answered one ping by the time of the next. */
  #keepAlive(): void {
    const client = this.#client;
    let isAlive = true;
    client.on('pong', () => {
      isAlive = true;
    });
    const timer = setInterval(() => {
      if (!isAlive && !client.isPaused) return client.terminate();
      isAlive = false;
      client.ping();
    }, KEEP_ALIVE_MILLISECONDS);
    client.once('close', () => clearInterval(timer));
  }
}
