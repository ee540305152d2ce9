// @fastify/rate-limit is not used: it counts Fastify's requests, and the operations that come as WebSocket messages must
// draw on the same allowance.

import { getOrCreate } from '../../engine/model/collections.js';
import type { Limits } from '../../engine/model/limits.js';
import { overLimit } from '../../engine/model/limits.js';
import { httpError } from '../errors/http-error.js';

const MAX_REMEMBERED = 10_000;

const tooMany = (error: Error): Error => httpError(429, 'LIMIT_EXCEEDED', error.message);

/** Limits each client's rate of requests and its number of open subscriptions. */
export class Quotas {
  readonly #limits: Limits;
  /** A bucket holds one second's requests, and fills steadily. */
  readonly #buckets = new Map<string, { requests: number; time: number }>();
  readonly #subscriptions = new Map<string, number>();

  constructor(limits: Limits) {
    this.#limits = limits;
  }

  countRequest(holder: string): void {
    const rate = this.#limits.requestsPerSecond;
    const now = performance.now();
    if (this.#buckets.size > MAX_REMEMBERED)
      for (const [other, { time }] of this.#buckets) if (now - time > 1000) this.#buckets.delete(other);
    const size = Math.max(rate, 1);
    const bucket = getOrCreate(this.#buckets, holder, () => ({ requests: size, time: now }));
    bucket.requests = Math.min(size, bucket.requests + ((now - bucket.time) * rate) / 1000);
    bucket.time = now;
    if (bucket.requests < 1) throw tooMany(overLimit('One key', rate, 'requests a second', 'requestsPerSecond'));
    bucket.requests--;
  }

  /** Counts a subscription against the client's limit. Returns a function that releases it. */
  countSubscription(client: string): () => void {
    const count = this.#subscriptions.get(client) ?? 0;
    const limit = this.#limits.subscriptionsPerClient;
    if (count >= limit) throw tooMany(overLimit('One client', limit, 'subscriptions', 'subscriptionsPerClient'));
    this.#subscriptions.set(client, count + 1);
    let isHeld = true;
    return () => {
      if (!isHeld) return;
      isHeld = false;
      const rest = (this.#subscriptions.get(client) ?? 1) - 1;
      if (rest > 0) this.#subscriptions.set(client, rest);
      else this.#subscriptions.delete(client);
    };
  }
}
