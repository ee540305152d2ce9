// CoAP's message layer, RFC 7252, on the codec of node-coap. Its client and server are not used: their retransmission
// times are set for the whole process, while here each endpoint has its own, and each request its own deadline.

import { randomInt } from 'node:crypto';
import type { RemoteInfo, Socket } from 'node:dgram';
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { isIPv6 } from 'node:net';
import coap, { type Packet, type ParsedPacket } from 'coap-packet';
import { itemAt } from '../../engine/model/collections.js';
import { EyrieError, messageOf } from '../../engine/model/errors.js';

/** `HOST:PORT`, with an IPv6 address in brackets. */
export type Peer = string;

export interface CoapMessage {
  readonly code: string;
  readonly payload: Buffer;
}

export interface CoapRequest extends CoapMessage {
  readonly peer: Peer;
  readonly path: readonly string[];
  readonly query: readonly string[];
}

export interface Meter {
  sent: number;
  received: number;
}

export interface RequestOptions {
  readonly signal: AbortSignal;
  readonly meter?: Meter | undefined;
  /** A response that it refuses is as if it had been lost. */
  accepts(response: CoapMessage): boolean;
}

interface Waiting {
  /** Stops the retransmissions. */
  acknowledge(): void;
  take?(response: CoapMessage, bytes: number): boolean;
}

/** What was made of a request, for when it comes again. */
interface Exchange {
  readonly time: number;
  reply?: Buffer;
}

const EXCHANGE_MILLISECONDS = 60_000;
const MAX_EXCHANGES = 2000;
const BACK_OFF = 1.5;
/** A wait grows no further than this many times the first. */
const MAX_BACK_OFF = 8;
const TOKEN_BYTES = 3;
const EMPTY = '0.00';
const KNOWN_CRITICAL_OPTIONS = ['Uri-Host', 'Uri-Port', 'Uri-Path', 'Uri-Query', 'Accept'];
const UNSUPPORTED_OPTIONS = ['If-Match', 'If-None-Match', 'Block1', 'Block2', 'Proxy-Uri', 'Proxy-Scheme'];

export const peerOf = (host: string, port: number): Peer => `${isIPv6(host) ? `[${host}]` : host}:${port}`;
export const hostOf = (peer: Peer): string => peer.slice(0, peer.lastIndexOf(':')).replace(/^\[|\]$/g, '');

/** One UDP socket that sends and serves confirmable requests. */
export class CoapEndpoint {
  /** In bytes of UDP payload. */
  readonly traffic: Meter = { sent: 0, received: 0 };
  /** Datagrams that were malformed, forged or replayed. */
  dropped = 0;
  /** Resolves to nothing for a request that is to be dropped. */
  onRequest: (request: CoapRequest) => Promise<CoapMessage | undefined> = async () => undefined;
  readonly #socket: Socket;
  readonly #retryMilliseconds: number;
  readonly #closing = new AbortController();
  /** By peer and message id, and by peer and token. */
  readonly #waiting = new Map<string, Waiting>();
  readonly #exchanges = new Map<string, Exchange>();
  #count = randomInt(2 ** 24);

  private constructor(socket: Socket, retryMilliseconds: number) {
    this.#socket = socket;
    this.#retryMilliseconds = retryMilliseconds;
    socket.on('message', (bytes, from) => this.#receive(bytes, from));
  }

  static async bind(host: string, port: number, retryMilliseconds: number): Promise<CoapEndpoint> {
    const socket = createSocket({ type: isIPv6(host) ? 'udp6' : 'udp4' });
    try {
      await once(socket.bind(port, host), 'listening');
    } catch (error) {
      socket.close();
      throw new EyrieError('UNAVAILABLE', `Cannot listen on coap://${peerOf(host, port)}: ${messageOf(error)}.`);
    }
    return new CoapEndpoint(socket, retryMilliseconds);
  }

  get address(): Peer {
    const { address, port } = this.#socket.address();
    return peerOf(address, port);
  }

  /** Posts again and again, until the response is there or the signal fires. */
  request(peer: Peer, path: string, payload: Buffer, { signal, meter, accepts }: RequestOptions): Promise<CoapMessage> {
    const messageId = this.#nextId();
    const token = Buffer.alloc(TOKEN_BYTES);
    token.writeUIntBE(this.#count, 0, TOKEN_BYTES);
    const key = `${peer} token ${token.toString('hex')}`;
    return new Promise((resolve, reject) => {
      signal.throwIfAborted();
      const acknowledge = this.#sendUntilAcknowledged(
        peer,
        { code: 'POST', messageId, token, payload, options: [{ name: 'Uri-Path', value: Buffer.from(path) }] },
        meter,
      );
      const finish = (): void => {
        acknowledge();
        this.#waiting.delete(key);
        signal.removeEventListener('abort', giveUp);
      };
      const giveUp = (): void => {
        finish();
        reject(new EyrieError('UNAVAILABLE', `coap://${peer} did not answer in time.`));
      };
      signal.addEventListener('abort', giveUp);
      const take = (response: CoapMessage, bytes: number): boolean => {
        if (meter) meter.received += bytes;
        if (!accepts(response)) return false;
        finish();
        resolve(response);
        return true;
      };
      this.#waiting.set(key, { acknowledge: giveUp, take });
      if (this.#closing.signal.aborted) giveUp();
    });
  }

  async close(): Promise<void> {
    if (this.#closing.signal.aborted) return;
    this.#closing.abort();
    for (const { acknowledge } of [...this.#waiting.values()]) acknowledge();
    await once(this.#socket.close(), 'close');
  }

  #nextId(): number {
    this.#count = (this.#count + 1) % 2 ** (8 * TOKEN_BYTES);
    return this.#count % 2 ** 16;
  }

  #send(peer: Peer, bytes: Buffer): void {
    if (this.#closing.signal.aborted) return;
    this.traffic.sent += bytes.length;
    // A datagram that cannot be sent is as one that was lost.
    this.#socket.send(bytes, Number(peer.slice(peer.lastIndexOf(':') + 1)), hostOf(peer), () => {});
  }

  /** Returns what stops it. */
  #sendUntilAcknowledged(peer: Peer, packet: Packet, meter?: Meter): () => void {
    const bytes = coap.generate({ ...packet, confirmable: true });
    const key = `${peer} id ${packet.messageId}`;
    let timer: NodeJS.Timeout | undefined;
    const send = (factor: number): void => {
      this.#send(peer, bytes);
      if (meter) meter.sent += bytes.length;
      timer = setTimeout(
        send,
        this.#retryMilliseconds * factor * (1 + Math.random() / 2),
        Math.min(factor * BACK_OFF, MAX_BACK_OFF),
      );
    };
    const acknowledge = (): void => {
      clearTimeout(timer);
      this.#waiting.delete(key);
    };
    this.#waiting.set(key, { acknowledge });
    if (!this.#closing.signal.aborted) send(1);
    return acknowledge;
  }

  #receive(bytes: Buffer, { address, port }: RemoteInfo): void {
    this.traffic.received += bytes.length;
    let packet: ParsedPacket;
    try {
      if (bytes.length < 4 + (itemAt(bytes, 0) & 15) || port === 0) throw new RangeError('It is too short.');
      packet = coap.parse(bytes);
    } catch {
      this.dropped++;
      return;
    }
    const peer = peerOf(address, port);
    const { code, messageId, token, confirmable } = packet;
    if (code === EMPTY) {
      if (confirmable) this.#send(peer, coap.generate({ code, messageId, reset: true }));
      else this.#waiting.get(`${peer} id ${messageId}`)?.acknowledge();
    } else if (code.startsWith('0.')) {
      if (packet.ack || packet.reset) this.dropped++;
      else void this.#serve(peer, packet);
    } else if (this.#waiting.get(`${peer} token ${token.toString('hex')}`)?.take?.(packet, bytes.length) === false) {
      this.dropped++;
    } else if (confirmable) {
      this.#send(peer, coap.generate({ code: EMPTY, messageId, ack: true }));
    }
  }

  async #serve(peer: Peer, { code, messageId, token, confirmable, options, payload }: ParsedPacket): Promise<void> {
    const key = `${peer} ${messageId} ${token.toString('hex')}`;
    const now = performance.now();
    for (const [old, { time }] of this.#exchanges) {
      if (now - time < EXCHANGE_MILLISECONDS && this.#exchanges.size <= MAX_EXCHANGES) break;
      this.#exchanges.delete(old);
    }
    const known = this.#exchanges.get(key);
    if (known) {
      // The answer is not ready. This ends the repeats, and it will come by itself.
      if (confirmable) known.reply ??= coap.generate({ code: EMPTY, messageId, ack: true });
      if (known.reply) this.#send(peer, known.reply);
      return;
    }
    const exchange: Exchange = { time: now };
    this.#exchanges.set(key, exchange);
    const texts = (name: string): string[] =>
      options.flatMap((option) => (option.name === name ? option.value.toString() : []));
    const isSupported = options.every(
      ({ name }) =>
        KNOWN_CRITICAL_OPTIONS.includes(String(name)) ||
        !(UNSUPPORTED_OPTIONS.includes(String(name)) || Number(name) % 2 === 1),
    );
    const response = isSupported
      ? await this.onRequest({ peer, code, payload, path: texts('Uri-Path'), query: texts('Uri-Query') })
      : { code: '4.02', payload: Buffer.from('An option is not supported. A message must fit one datagram.') };
    if (!response) {
      this.dropped++;
      this.#exchanges.delete(key);
    } else if (exchange.reply) {
      setTimeout(
        this.#sendUntilAcknowledged(peer, { ...response, token, messageId: this.#nextId() }),
        EXCHANGE_MILLISECONDS,
      ).unref();
    } else {
      exchange.reply = coap.generate({
        ...response,
        token,
        ack: confirmable,
        messageId: confirmable ? messageId : this.#nextId(),
      });
      this.#send(peer, exchange.reply);
    }
  }
}
