import { randomUUID } from 'node:crypto';
import { newerFormat } from '../../model/errors.js';
import { LOG_KEYS } from './log-scripts.js';
import type { RedisConnection } from './redis-connection.js';

const FORMAT_VERSION = 1;

/** Which store a Redis belongs to, and which of that store's parts lie in a data folder. */
export interface RedisMarker {
  readonly id: string;
  readonly inFolder: readonly string[];
}

/** Undefined until the store has its first commit, so that a start that failed binds nobody. */
export async function readRedisMarker(redis: RedisConnection): Promise<RedisMarker | undefined> {
  const { id, format, inFolder = '[]', head } = await redis.run((client) => client.hgetall(LOG_KEYS.store));
  if (id !== undefined && Number(format) !== FORMAT_VERSION)
    throw newerFormat(`Redis at ${redis.address}`, format, FORMAT_VERSION);
  return id === undefined || head === undefined ? undefined : { id, inFolder: JSON.parse(inFolder) };
}

/** Resolves to the store's id. Without one of its own, a process takes that of another that started with it. */
export async function writeRedisMarker(
  redis: RedisConnection,
  id: string | undefined,
  inFolder: readonly string[],
): Promise<string> {
  return redis.run(async (client) => {
    await client.hset(LOG_KEYS.store, {
      format: FORMAT_VERSION,
      inFolder: JSON.stringify(inFolder),
      ...(id && { id }),
    });
    await client.hsetnx(LOG_KEYS.store, 'id', randomUUID());
    return String(await client.hget(LOG_KEYS.store, 'id'));
  });
}
