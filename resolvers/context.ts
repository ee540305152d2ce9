import DataLoader from 'dataloader';
import type { GraphQLResolveInfo } from 'graphql';
import type { Engine } from '../engine/index.js';
import { getOrCreate } from '../engine/model/collections.js';
import { isLargeJson } from '../engine/model/large-json.js';
import type { Limits } from '../engine/model/limits.js';
import { checkBucketCount, DEFAULT_LIMITS } from '../engine/model/limits.js';
import { Turns } from '../engine/model/turns.js';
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
  /** The cursor that an EventSource sends when it reconnects. It takes the place of `after`. */
  readonly lastEventId: string | undefined;
  readonly limits: Limits;
  readonly scheduler = new Scheduler();
  readonly #loaders = new Map<unknown, DataLoader<unknown, unknown>>();
  readonly #loaderKeys = new WeakMap<object, unknown>();
  readonly #aggregating = { turns: new Turns(), buckets: 0 };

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
    const { limits } = this;
    const aggregating = this.#aggregating;
    if (operation.operation === 'subscription') return ask();
    return aggregating.turns.take(async () => {
      checkBucketCount(aggregating.buckets, limits);
      const found = await ask();
      for (const item of found) aggregating.buckets += Array.isArray(item) ? item.length : 1;
      checkBucketCount(aggregating.buckets, limits);
      return found;
    });
  }

  /** The loader that a field's calls share, as long as their arguments are the same. */
  loaderFor<Key, Value>(
    field: string,
    args: object,
    loadAll: (keys: readonly Key[]) => Promise<Value[]>,
  ): DataLoader<Key, Value> {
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
    const key = getOrCreate(this.#loaderKeys, args, () =>
      isLargeJson(args) ? args : `${field} ${JSON.stringify(args)}`,
    );
    return getOrCreate<unknown, unknown>(this.#loaders, key, create) as DataLoader<Key, Value>;
  }
}

const batchedResolvers = new WeakSet<object>();

/** Makes a resolver that answers a field for a whole list of parents with one call. */
export function batched<Parent, Args extends object, Key, Value>(
  keyOf: (parent: Parent) => Key,
  loadAll: (keys: readonly Key[], args: Args, context: Context, info: GraphQLResolveInfo) => Promise<Value[]>,
): (parent: Parent, args: Args, context: Context, info: GraphQLResolveInfo) => Promise<Value> {
  const resolve = (parent: Parent, args: Args, context: Context, info: GraphQLResolveInfo): Promise<Value> =>
    context
      .loaderFor<Key, Value>(`${info.parentType.name}.${info.fieldName}`, args, (keys) =>
        loadAll(keys, args, context, info),
      )
      .load(keyOf(parent));
  batchedResolvers.add(resolve);
  return resolve;
}

export function isBatched(resolver: object): boolean {
  return batchedResolvers.has(resolver);
}
