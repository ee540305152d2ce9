import { Redis, type RedisOptions } from 'ioredis';
import type { StoreServer } from '../ports/store-server.js';
import { publicAddress, serverFailure, serverUrl } from '../ports/store-server.js';

const COMMAND_MILLISECONDS = 15_000;
const RECONNECT_MILLISECONDS = 250;

const TEMPERS = {
  /** A command fails at once while Redis is away, and is never sent twice. */
  prompt: {
    enableOfflineQueue: false,
    autoResendUnfulfilledCommands: false,
    maxRetriesPerRequest: 0,
    commandTimeout: COMMAND_MILLISECONDS,
  },
  /** A command waits for Redis to come back. */
  patient: { maxRetriesPerRequest: null },
} satisfies Record<string, RedisOptions>;

type Temper = keyof typeof TEMPERS;

/** One connection to Redis, whose failures are errors that name the server. */
export class RedisConnection implements StoreServer {
  readonly name = 'Redis';
  readonly address: string;
  readonly notices: string[] = [];
  readonly client: Redis;
  #lastFailure: unknown;

  private constructor(url: URL, temper: Temper) {
    this.address = publicAddress(url);
    this.client = new Redis(url.href, {
      lazyConnect: true,
      retryStrategy: () => RECONNECT_MILLISECONDS,
      ...TEMPERS[temper],
    });
    this.client.on('error', (error) => {
      this.#lastFailure = error;
    });
  }

  static async open(address: string, temper: Temper = 'prompt'): Promise<RedisConnection> {
    const connection = new RedisConnection(serverUrl('EYRIE_REDIS_URL', address, ['redis', 'rediss']), temper);
    try {
      await connection.run((client) => client.connect());
      return connection;
    } catch (error) {
      await connection.close();
      throw error;
    }
  }

  async run<T>(command: (client: Redis) => Promise<T>): Promise<T> {
    try {
      return await command(this.client);
    } catch (error) {
      // The command's own error says only that there is no connection.
      throw serverFailure(this, this.client.status === 'ready' ? error : (this.#lastFailure ?? error));
    }
  }

  async ping(): Promise<void> {
    await this.run((client) => client.ping());
  }

  /** Notes the settings under which Redis loses data. A hosted one may not tell them. */
  async review(): Promise<void> {
    const setting = async (name: string): Promise<string | undefined> =>
      Object.values((await this.client.config('GET', name).catch(() => [])) as string[]).at(-1);
    const [appendOnly, sync, policy] = await Promise.all(
      ['appendonly', 'appendfsync', 'maxmemory-policy'].map(setting),
    );
    if (appendOnly === 'no')
      this.notices.push('Redis has "appendonly no", so a restart of it loses acknowledged writes. Set it to yes.');
    else if (sync && sync !== 'always')
      this.notices.push(
        `Redis has "appendfsync ${sync}", so a crash can lose its last second of writes. Set it to always.`,
      );
    if (policy && policy !== 'noeviction')
      this.notices.push(`Redis has "maxmemory-policy ${policy}", so it may evict Eyrie's data. Set it to noeviction.`);
  }

  async close(): Promise<void> {
    this.client.disconnect();
  }
}
