import DataLoader from 'dataloader';
import type { GraphQLResolveInfo } from 'graphql';
import type { Engine } from '../engine/index.js';
import { getOrCreate } from '../engine/model/collections.js';
import type { Limits } from '../engine/model/limits.js';
import { checkBucketCount, DEFAULT_LIMITS } from '../engine/model/limits.js';
import { Turns } from '../engine/model/turns.js';
import type { Jobs } from '../workers/jobs.js';

export interface Services {
  readonly engine: Engine;
  readonly jobs: Jobs;
}

/** What the resolvers of one operation share. */
export class Context {
  readonly engine: Engine;
  readonly jobs: Jobs;
  /** Fires when the client has left. */
  readonly signal: AbortSignal | undefined;
  /** The cursor that an EventSource sends when it reconnects. It takes the place of `after`. */
  readonly lastEventId: string | undefined;
  // Apollo hands resolvers a shallow copy, which a #private field would not survive.
  private readonly loaders = new Map<string, DataLoader<unknown, unknown>>();

  private readonly limits: Limits;
  private readonly aggregating = { turns: new Turns(), buckets: 0 };

  constructor({ engine, jobs }: Services, signal?: AbortSignal, lastEventId?: string, limits: Limits = DEFAULT_LIMITS) {
    this.limits = limits;
    this.lastEventId = lastEventId || undefined;
    this.engine = engine;
    this.jobs = jobs;
    this.signal = signal;
  }

  /** One operation's aggregates take turns and share the limit on buckets, so that aliases do not multiply it. */
  aggregate<Found extends readonly unknown[]>(
    { operation }: GraphQLResolveInfo,
    ask: () => Promise<Found>,
  ): Promise<Found> {
    const { aggregating, limits } = this;
    if (operation.operation === 'subscription') return ask();
    return aggregating.turns.take(async () => {
      checkBucketCount(aggregating.buckets, limits);
      const found = await ask();
      aggregating.buckets += found.flat().length;
      checkBucketCount(aggregating.buckets, limits);
      return found;
    });
  }

  /** Answers a field for a whole list of parents with one call, as long as its arguments are the same. */
  batch<Key, Value>(
    field: string,
    args: object,
    key: Key,
    loadAll: (keys: readonly Key[]) => Promise<Value[]>,
  ): Promise<Value> {
    // Nothing is cached: a subscription's context outlives many writes.
    const create = () => new DataLoader(loadAll, { cache: false }) as DataLoader<unknown, unknown>;
    return getOrCreate(this.loaders, `${field} ${JSON.stringify(args)}`, create).load(key) as Promise<Value>;
  }
}
