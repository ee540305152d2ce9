import { randomInt } from 'node:crypto';
import { badInput, isBadInput, messageOf } from '../engine/model/errors.js';
import type { CoapMessage, CoapRequest, Meter, Peer } from './coap/endpoint.js';
import { CoapEndpoint, hostOf } from './coap/endpoint.js';
import { Signer } from './coap/signer.js';
import { ByteReader, ByteWriter, MAX_PAYLOAD_BYTES, malformed } from './wire/bytes.js';
import { PATHS } from './wire/messages.js';

export interface LinkOptions {
  readonly host: string;
  readonly port: number;
  /** Shared by the base station and all devices. */
  readonly key?: string | undefined;
  /** How long a datagram first waits for its answer before it is sent again. Default 500. */
  readonly retryMilliseconds?: number | undefined;
}

/** Reads a request's body, and gives that of its response. */
export type Handler = (body: ByteReader, peer: Peer) => Buffer | Promise<Buffer>;

/** A response that says no. */
export class Refusal extends Error {
  readonly code: string;

  constructor(code: string, message: string) {
    super(message);
    this.code = code;
  }
}

export const NOT_FOUND = '4.04';
export const CONFLICT = '4.09';
export const NOTHING = Buffer.alloc(0);

const VERSION = 1;
const POST = '0.02';
const WHOLE = '2.05';
const PAGED = '2.31';
const UNAUTHORIZED = '4.01';
const PAGE_BYTES = MAX_PAYLOAD_BYTES - 16;
const PAGES_AT_ONCE = 8;
const PARKED_MILLISECONDS = 30_000;
export const MAX_RESPONSE_BYTES = 16 * 1024 * 1024;

export const isLoopbackAddress = (host: string): boolean => /^(?:localhost$|::1$|(?:::ffff:)?127\.[\d.]+$)/.test(host);

/** Calls between a parent and its children: versioned, signed if there is a key, and paged if they are long. */
export class Link {
  readonly endpoint: CoapEndpoint;
  /** Serves the paths that are not the protocol's own. */
  onOther: ((request: CoapRequest) => Promise<CoapMessage>) | undefined;
  readonly #signer: Signer | undefined;
  readonly #handlers = new Map<string, Handler>();
  /** Long responses, until they have been fetched or are old. */
  readonly #parked = new Map<number, { bytes: Buffer; unread: Set<number>; timer: NodeJS.Timeout }>();

  private constructor(endpoint: CoapEndpoint, signer: Signer | undefined) {
    this.endpoint = endpoint;
    this.#signer = signer;
    endpoint.onRequest = (request) => this.#serve(request);
    this.handle(PATHS.page, (body) => this.#page(body.fixed(4), body.varint()));
  }

  static async open({ host, port, key, retryMilliseconds = 500 }: LinkOptions): Promise<Link> {
    if (key === undefined && !isLoopbackAddress(host))
      throw badInput(`Without EYRIE_EDGE_KEY, only loopback can be listened on, and not ${host}.`);
    const signer = key === undefined ? undefined : new Signer(key);
    return new Link(
      await CoapEndpoint.bind(host === 'localhost' ? '127.0.0.1' : host, port, retryMilliseconds),
      signer,
    );
  }

  handle(path: string, handler: Handler): void {
    this.#handlers.set(path, handler);
  }

  async call(peer: Peer, path: string, body: Buffer, signal: AbortSignal, meter?: Meter): Promise<ByteReader> {
    const { code, payload } = await this.#exchange(peer, path, body, signal, meter);
    if (code === WHOLE) return new ByteReader(payload);
    const head = new ByteReader(payload);
    const handle = head.fixed(4);
    const length = head.varint(MAX_RESPONSE_BYTES);
    const pages = [head.raw()];
    let next = 1;
    const fetchPages = async (): Promise<void> => {
      for (let page = next++; page * PAGE_BYTES < length; page = next++) {
        pages[page] = (
          await this.#exchange(peer, PATHS.page, new ByteWriter().fixed(handle, 4).varint(page).done(), signal, meter)
        ).payload;
      }
    };
    await Promise.all(Array.from({ length: PAGES_AT_ONCE }, fetchPages));
    const whole = Buffer.concat(pages);
    if (whole.length !== length) throw malformed('its pages do not add up');
    return new ByteReader(whole);
  }

  close(): Promise<void> {
    for (const { timer } of this.#parked.values()) clearTimeout(timer);
    return this.endpoint.close();
  }

  /** The lowest bit of a request's first byte says whether the request is signed. */
  get #signedBit(): number {
    return this.#signer ? 1 : 0;
  }

  async #exchange(
    peer: Peer,
    path: string,
    body: Buffer,
    signal: AbortSignal,
    meter: Meter | undefined,
  ): Promise<CoapMessage> {
    const signer = this.#signer;
    const versioned = Buffer.concat([Uint8Array.of(2 * VERSION + this.#signedBit), body]);
    for (;;) {
      const request = signer?.signRequest(peer, path, versioned) ?? versioned;
      let payload: Buffer | undefined;
      const accepts = (response: CoapMessage): boolean => {
        payload = signer ? signer.openResponse(peer, request, response) : response.payload;
        return payload !== undefined;
      };
      const { code } = await this.endpoint.request(peer, path, request, { signal, meter, accepts });
      if (code === WHOLE || code === PAGED) return { code, payload: payload ?? NOTHING };
      if (code !== UNAUTHORIZED || !signer) throw new Refusal(code, String(payload));
    }
  }

  async #serve(request: CoapRequest): Promise<CoapMessage | undefined> {
    const { peer, code, payload } = request;
    const path = request.path.join('/');
    const signer = this.#signer;
    const handler = code === POST ? this.#handlers.get(path) : undefined;
    if (!handler) {
      // Other clients cannot sign, so with a key they must be on this machine.
      if (signer && !isLoopbackAddress(hostOf(peer))) return undefined;
      return this.onOther?.(request) ?? { code: NOT_FOUND, payload: NOTHING };
    }
    if (payload.length === 0 || (payload[0] ?? 0) % 2 !== this.#signedBit) return undefined;
    const opened = signer?.openRequest(path, payload) ?? ({ kind: 'accepted', body: payload } as const);
    if (opened.kind === 'refused') this.endpoint.dropped++;
    if (opened.kind !== 'accepted') return signer?.challenge(payload);
    const response = await this.#respond(handler, opened.body, peer);
    return response && (signer?.signResponse(payload, response) ?? response);
  }

  async #respond(handler: Handler, body: Buffer, peer: Peer): Promise<CoapMessage | undefined> {
    try {
      const input = new ByteReader(body);
      const version = input.byte() >> 1;
      if (version !== VERSION)
        throw new Refusal('5.01', `It speaks version ${VERSION} of the format, and not ${version}.`);
      const bytes = await handler(input, peer);
      return bytes.length <= MAX_PAYLOAD_BYTES ? { code: WHOLE, payload: bytes } : this.#park(bytes);
    } catch (error) {
      if (isBadInput(error)) return undefined;
      return {
        code: error instanceof Refusal ? error.code : '5.00',
        payload: Buffer.from(messageOf(error).slice(0, 200)),
      };
    }
  }

  #park(bytes: Buffer): CoapMessage {
    const handle = randomInt(2 ** 32);
    const unread = new Set(Array.from({ length: Math.ceil(bytes.length / PAGE_BYTES) - 1 }, (_, index) => index + 1));
    this.#parked.set(handle, {
      bytes,
      unread,
      timer: setTimeout(() => this.#parked.delete(handle), PARKED_MILLISECONDS).unref(),
    });
    return {
      code: PAGED,
      payload: new ByteWriter().fixed(handle, 4).varint(bytes.length).raw(bytes.subarray(0, PAGE_BYTES)).done(),
    };
  }

  #page(handle: number, page: number): Buffer {
    const parked = this.#parked.get(handle);
    if (!parked) throw new Refusal(NOT_FOUND, 'The response is no longer kept.');
    parked.timer.refresh();
    parked.unread.delete(page);
    // A page that is asked for again is answered from the endpoint's own memory.
    if (parked.unread.size === 0) {
      clearTimeout(parked.timer);
      this.#parked.delete(handle);
    }
    return parked.bytes.subarray(page * PAGE_BYTES, (page + 1) * PAGE_BYTES);
  }
}
