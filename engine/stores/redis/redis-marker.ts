import { randomUUID } from 'node:crypto';
import { EyrieError } from '../../model/errors.js';
import { FORMAT_VERSION, knownFormat } from '../../model/log/stored-format.js';
import { ID_PREFIX, LOG_KEYS } from './log-scripts.js';
import type { RedisConnection } from './redis-connection.js';

/** Which store a Redis belongs to, and which of that store's parts lie in a data folder. */
export interface RedisMarker {
  readonly id: string;
  readonly inFolder: readonly string[];
}

const withoutPrefix = (storedId: string): string => storedId.replace(/^\d+:/, '');

/** Undefined until the store has its first commit, so that a start that failed binds nobody. */
export async function readRedisMarker(redis: RedisConnection): Promise<RedisMarker | undefined> {
  const { id, format, inFolder = '[]', head } = await redis.run((client) => client.hgetall(LOG_KEYS.store));
  if (id === undefined) return undefined;
  knownFormat(`Redis at ${redis.address}`, Number(format));
  return head === undefined ? undefined : { id: withoutPrefix(id), inFolder: JSON.parse(inFolder) };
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
      ...(id && { id: ID_PREFIX + id }),
    });
    await client.hsetnx(LOG_KEYS.store, 'id', ID_PREFIX + randomUUID());
    return withoutPrefix(String(await client.hget(LOG_KEYS.store, 'id')));
  });
}

/** The error for a Redis that holds less than the other stores imply. */
export function damagedRedis({ address }: RedisConnection, cause: string): EyrieError {
  return new EyrieError('DAMAGED_DATA', `Redis at ${address} has lost data: ${cause}. Restore a backup.`);
}
