import DataLoader from 'dataloader';
import type { GraphQLResolveInfo } from 'graphql';
import type { Engine } from '../engine/index.js';
import { getOrCreate } from '../engine/model/collections.js';
import type { Limits } from '../engine/model/limits.js';
import { checkBucketCount, DEFAULT_LIMITS } from '../engine/model/limits.js';
import { Mutex } from '../engine/model/mutex.js';
import { isLargeJson } from '../engine/model/pacing/large-json.js';
import { isPauseDue, pause } from '../engine/model/pacing/pacing.js';
import type { Abortable } from '../engine/query/filters.js';
import { readAhead } from '../engine/query/large-filters.js';
import type { Jobs } from '../workers/jobs.js';
import { Scheduler } from './scheduler.js';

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
  /** The cursor that an EventSource sends when it reconnects. It overrides `after`. */
  readonly lastEventId: string | undefined;
  readonly limits: Limits;
  readonly scheduler = new Scheduler();
  readonly #loaders = new Map<unknown, DataLoader<unknown, unknown>>();
  readonly #loaderKeys = new WeakMap<object, unknown>();
  readonly #aggregating = { lock: new Mutex(), buckets: 0 };
  #lastLoad: Promise<unknown> | undefined;

  constructor({ engine, jobs }: Services, signal?: AbortSignal, lastEventId?: string, limits: Limits = DEFAULT_LIMITS) {
    this.limits = limits;
    this.lastEventId = lastEventId || undefined;
    this.engine = engine;
    this.jobs = jobs;
    this.signal = signal;
  }

  /** A field's arguments as a request to the engine, with the signal, and with a large filter read in slices. */
  async request<Args extends object>(
    args: Args,
    subject: 'stations' | 'areas' = 'stations',
  ): Promise<Args & Abortable> {
    const { signal } = this;
    await readAhead((args as { where?: object }).where, subject, signal);
    // Fields that start together arrive here together, and each may have a filter to parse.
    if (isPauseDue()) await pause(signal);
    return { ...args, signal };
  }

  /** One operation's aggregates run one at a time and share the limit on buckets, so that aliases do not multiply it. */
  aggregate<Found extends readonly unknown[]>(
    { operation }: GraphQLResolveInfo,
    ask: () => Promise<Found>,
  ): Promise<Found> {
    const { limits } = this;
    const aggregating = this.#aggregating;
    if (operation.operation === 'subscription') return ask();
    return aggregating.lock.runExclusive(async () => {
      checkBucketCount(aggregating.buckets, limits);
      const found = await ask();
      for (const item of found) aggregating.buckets += Array.isArray(item) ? item.length : 1;
      checkBucketCount(aggregating.buckets, limits);
      return found;
    });
  }

  /** Whether a resolver that has just returned this promise only added a key to a batch. */
  isBatched(result: Promise<unknown>): boolean {
    return result === this.#lastLoad;
  }

  /** Adds a key to the batch that a field's calls share, as long as their arguments are the same. */
  load<Key, Value>(
    field: string,
    args: object,
    key: Key,
    loadAll: (keys: readonly Key[]) => Promise<Value[]>,
  ): Promise<Value> {
    const create = (): DataLoader<Key, Value> => {
      const loader: DataLoader<Key, Value> = new DataLoader(
        (keys) => {
          // The cache only keeps a key from being in one batch twice: a subscription's context outlives many writes.
          loader.clearAll();
          return loadAll(keys);
        },
        { batchScheduleFn: (dispatch) => this.scheduler.scheduleBatch(dispatch) },
      );
      return loader;
    };
    const loaderKey = getOrCreate(this.#loaderKeys, args, () =>
      isLargeJson(args) ? args : `${field} ${JSON.stringify(args)}`,
    );
    const result = (getOrCreate<unknown, unknown>(this.#loaders, loaderKey, create) as DataLoader<Key, Value>).load(
      key,
    );
    this.#lastLoad = result;
    return result;
  }
}

/** Makes a resolver that answers a field for a whole list of parents with one call. */
export function batched<Parent, Args extends object, Key, Value>(
  keyOf: (parent: Parent) => Key,
  loadAll: (keys: readonly Key[], args: Args, context: Context, info: GraphQLResolveInfo) => Promise<Value[]>,
): (parent: Parent, args: Args, context: Context, info: GraphQLResolveInfo) => Promise<Value> {
  return (parent, args, context, info) =>
    context.load(`${info.parentType.name}.${info.fieldName}`, args, keyOf(parent), (keys) =>
      loadAll(keys, args, context, info),
    );
}
