import { EyrieError } from '../../engine/model/errors.js';
import type { RedisConnection } from '../../engine/stores/redis/redis-connection.js';
import type { UploadStore } from '../definitions/job.js';

const INDEX = 'eyrie:uploads';
const CHUNK_BYTES = 1024 * 1024;

const keyOf = (id: string): string => `eyrie:upload:${id}`;

/** Each body is a list of chunks, so that any worker can stream it. */
export class RedisUploads implements UploadStore {
  readonly #redis: RedisConnection;

  constructor(redis: RedisConnection) {
    this.#redis = redis;
  }

  async write(id: string, chunks: AsyncIterable<Uint8Array>): Promise<void> {
    let held: Uint8Array[] = [];
    let heldBytes: number = 0;
    let bytes: number = 0;
    const flush = async (): Promise<void> => {
      const chunk = Buffer.concat(held);
      held = [];
      heldBytes = 0;
      bytes += chunk.length;
      const entry = JSON.stringify({ id, bytes, changedAt: Date.now() });
      await this.#redis.run((client) => Promise.all([client.hset(INDEX, id, entry), client.rpush(keyOf(id), chunk)]));
    };
    for await (const chunk of chunks) {
      held.push(chunk);
      heldBytes += chunk.length;
      if (heldBytes >= CHUNK_BYTES) await flush();
    }
    await flush();
  }

  async *read(id: string): AsyncIterable<Uint8Array> {
    const { bytes = Number.NaN } = JSON.parse((await this.#redis.run((client) => client.hget(INDEX, id))) ?? '{}');
    let read = 0;
    for (let index = 0; read !== bytes; index++) {
      const chunk = await this.#redis.run((client) => client.lindexBuffer(keyOf(id), index));
      if (!chunk) throw this.damaged(id, 'a part of it is missing');
      read += chunk.length;
      yield chunk;
    }
  }

  damaged(id: string, cause: string): EyrieError {
    return new EyrieError('DAMAGED_DATA', `Redis at ${this.#redis.address} has lost the upload ${id}: ${cause}.`);
  }

  async remove(id: string): Promise<void> {
    await this.#redis.run((client) => Promise.all([client.unlink(keyOf(id)), client.hdel(INDEX, id)]));
  }

  async list(): ReturnType<UploadStore['list']> {
    return (await this.#redis.run((client) => client.hvals(INDEX))).map((entry) => JSON.parse(entry));
  }
}
