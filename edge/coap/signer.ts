import { createHmac, randomBytes, timingSafeEqual } from 'node:crypto';
import { getOrCreate } from '../../engine/model/collections.js';
import { badInput } from '../../engine/model/errors.js';
import { ByteWriter } from '../wire/bytes.js';
import type { CoapMessage, Peer } from './endpoint.js';

const TAG_BYTES = 8;
const NONCE_BYTES = 8;
const COUNTER_BYTES = 4;
/** How far behind a sender's latest request an unseen one may be. */
const WINDOW = 1024;
const MAX_SENDERS = 10_000;
const NO_NONCE = Buffer.alloc(NONCE_BYTES);
const MIN_KEY_LENGTH = 16;

/** A request lacks the nonce if its sender has not been told it yet. It is refused if it is stale, forged or replayed. */
type OpenedRequest =
  { readonly kind: 'accepted'; readonly body: Buffer } | { readonly kind: 'lacks-nonce' | 'refused' };

/**
 * Authenticates messages with a shared key. A request is signed with a nonce that its receiver drew when it started,
 * and has a counter, so it is good for that receiver alone, and once. No clock is needed, which a device may lack.
 */
export class Signer {
  readonly #key: string;
  #nonce = randomBytes(NONCE_BYTES);
  readonly #nonces = new Map<Peer, Buffer>();
  /** Under which name, and with which count, it sends. */
  #sender = randomBytes(NONCE_BYTES);
  #counter = 0;
  readonly #seen = new Map<string, { highest: number; counters: Set<number> }>();

  constructor(key: string) {
    if (key.length < MIN_KEY_LENGTH) throw badInput(`The edge key must have at least ${MIN_KEY_LENGTH} characters.`);
    this.#key = key;
  }

  signRequest(peer: Peer, path: string, body: Buffer): Buffer {
    this.#counter++;
    if (this.#counter === 2 ** (8 * COUNTER_BYTES)) {
      this.#sender = randomBytes(NONCE_BYTES);
      this.#counter = 0;
    }
    const signed = new ByteWriter().raw(body).raw(this.#sender).fixed(this.#counter, COUNTER_BYTES).done();
    return Buffer.concat([signed, this.#tag(`request ${path}`, this.#nonces.get(peer) ?? NO_NONCE, signed)]);
  }

  /** Checks a request's signature and counter. */
  openRequest(path: string, payload: Buffer): OpenedRequest {
    const start = payload.length - TAG_BYTES - COUNTER_BYTES - NONCE_BYTES;
    if (start < 0) return { kind: 'refused' };
    if (!this.#isSigned(`request ${path}`, this.#nonce, payload))
      return { kind: this.#isSigned(`request ${path}`, NO_NONCE, payload) ? 'lacks-nonce' : 'refused' };
    const isFirst = this.#isFirstUse(
      payload.toString('hex', start, start + NONCE_BYTES),
      payload.readUInt32BE(start + NONCE_BYTES),
    );
    return isFirst ? { kind: 'accepted', body: payload.subarray(0, start) } : { kind: 'refused' };
  }

  /** Tells the nonce. */
  challenge(request: Buffer): CoapMessage {
    return this.signResponse(request, { code: '4.01', payload: this.#nonce });
  }

  /** A response is bound to the tag of its request. */
  signResponse(request: Buffer, { code, payload }: CoapMessage): CoapMessage {
    return {
      code,
      payload: Buffer.concat([payload, this.#tag(`response ${code}`, request.subarray(-TAG_BYTES), payload)]),
    };
  }

  /** The body, unless it is forged. It notes the nonce of a challenge. */
  openResponse(peer: Peer, request: Buffer, { code, payload }: CoapMessage): Buffer | undefined {
    if (payload.length < TAG_BYTES || !this.#isSigned(`response ${code}`, request.subarray(-TAG_BYTES), payload))
      return undefined;
    const body = payload.subarray(0, -TAG_BYTES);
    if (code === '4.01') this.#nonces.set(peer, Buffer.from(body));
    return body;
  }

  #tag(purpose: string, context: Buffer, content: Buffer): Buffer {
    return createHmac('sha256', this.#key)
      .update(`${purpose}\0`)
      .update(context)
      .update(content)
      .digest()
      .subarray(0, TAG_BYTES);
  }

  #isSigned(purpose: string, context: Buffer, payload: Buffer): boolean {
    return timingSafeEqual(this.#tag(purpose, context, payload.subarray(0, -TAG_BYTES)), payload.subarray(-TAG_BYTES));
  }

  #isFirstUse(sender: string, counter: number): boolean {
    if (this.#seen.size >= MAX_SENDERS) {
      // With a new nonce, nothing old can be replayed, and so nothing need be remembered.
      this.#nonce = randomBytes(NONCE_BYTES);
      this.#seen.clear();
    }
    const seen = getOrCreate(this.#seen, sender, () => ({ highest: 0, counters: new Set<number>() }));
    if (counter <= seen.highest - WINDOW || seen.counters.has(counter)) return false;
    seen.highest = Math.max(seen.highest, counter);
    seen.counters.add(counter);
    for (const old of seen.counters) {
      if (old > seen.highest - WINDOW) break;
      seen.counters.delete(old);
    }
    return true;
  }
}
