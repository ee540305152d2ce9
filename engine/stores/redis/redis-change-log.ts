import { randomUUID } from 'node:crypto';
import { EyrieError, messageOf } from '../../model/errors.js';
import type { Commit } from '../../model/log/commit.js';
import { decodeCommit, encodeCommit } from '../../model/log/commit-codec.js';
import { knownFormat } from '../../model/log/stored-format.js';
import type { AppendOptions, ChangeLog, LogPosition } from '../ports/change-log.js';
import { forgottenCommit } from '../ports/change-log.js';
import { emptiedServer } from '../ports/store-server.js';
import type { Upgradable } from '../ports/upgradable.js';
import type { LogScript } from './log-scripts.js';
import { LEASE_MILLISECONDS, LOG_KEYS, LOG_SCRIPTS, RETRY_MILLISECONDS } from './log-scripts.js';
import type { RedisConnection } from './redis-connection.js';
import { damagedRedis } from './redis-marker.js';

/** With `appendfsync everysec`, Redis can come back without its last writes. This much of them is kept to give back. */
const RESTORABLE_MILLISECONDS = 5000;
const RESTORABLE_BYTES = 32 * 1024 * 1024;

/** The log of any number of processes, with the lease on their one write lock. */
export class RedisChangeLog implements ChangeLog, Upgradable {
  readonly id: string;
  readonly #redis: RedisConnection;
  readonly #messages: RedisConnection;
  readonly #keptBytes: number;
  readonly #process = randomUUID();
  readonly #recent: { sequence: number; bytes: Buffer; time: number }[] = [];
  /** The last commit that this process has seen. */
  #head = 0;
  #lease: { timer: NodeJS.Timeout; renewed: number; head: number } | undefined;
  #onFree: (() => void) | undefined;

  private constructor(redis: RedisConnection, messages: RedisConnection, id: string, keptBytes: number) {
    this.id = id;
    this.#redis = redis;
    this.#messages = messages;
    this.#keptBytes = keptBytes;
    for (const { name, lua } of LOG_SCRIPTS) redis.client.defineCommand(`${name}Log`, { lua, numberOfKeys: 4 });
    messages.client.on('message', (_, message) => message === 'free' && this.#onFree?.());
  }

  /** `messages` is a second connection, which the log takes for itself. */
  static async open(
    redis: RedisConnection,
    messages: RedisConnection,
    id: string,
    keptBytes: number,
  ): Promise<RedisChangeLog> {
    await messages.run((client) => client.subscribe(id));
    return new RedisChangeLog(redis, messages, id, keptBytes);
  }

  async position(): Promise<LogPosition> {
    const seen = this.#head;
    return this.#checked(await this.#run<number[]>('position'), seen);
  }

  async lock(): Promise<LogPosition> {
    for (;;) {
      const asked = performance.now();
      const seen = this.#head;
      const freed = new Promise<void>((resolve) => {
        this.#onFree = resolve;
        setTimeout(resolve, RETRY_MILLISECONDS).unref();
      });
      const reply = await this.#run<number[] | null>('lock');
      if (reply) {
        const timer = setInterval(() => this.#renew().catch(() => {}), LEASE_MILLISECONDS / 5).unref();
        this.#lease = { timer, renewed: asked, head: reply[0] ?? 0 };
        return this.#checked(reply, seen).catch((error: unknown) => this.unlock().then(() => Promise.reject(error)));
      }
      await freed;
    }
  }

  async unlock(): Promise<void> {
    clearInterval(this.#lease?.timer);
    this.#lease = undefined;
    await this.#run('unlock').catch(() => {});
  }

  async confirmLock(): Promise<void> {
    if (!this.#lease || performance.now() - this.#lease.renewed > LEASE_MILLISECONDS / 2) await this.#renew();
  }

  async append(commit: Commit, { isRewrite }: AppendOptions): Promise<void> {
    const bytes = await encodeCommit(commit);
    await this.confirmLock();
    const isStored = await this.#run('append', commit.sequence, isRewrite ? 1 : 0, bytes).catch((cause: unknown) => {
      throw new EyrieError('UNAVAILABLE', `The write may not be stored. ${messageOf(cause)}`, { cause });
    });
    if (!isStored) throw this.#lockLost();
    if (this.#lease) this.#lease.head = commit.sequence;
    this.#remember(commit.sequence, bytes);
  }

  async markApplied(sequence: number): Promise<void> {
    await this.#run('markApplied', sequence, this.#keptBytes);
  }

  async *read(after: number, until: number): AsyncIterable<Commit> {
    for (let next = after + 1; next <= until; ) {
      const records = await this.#run<Buffer[]>('read', next, until);
      if (records.length === 0) throw forgottenCommit(next);
      for (const bytes of records) {
        this.#remember(next++, bytes);
        yield decodeCommit(bytes);
      }
    }
  }

  watch(listener: () => void): void {
    this.#messages.client.on('message', (_, message) => message !== 'free' && message !== this.#process && listener());
  }

  async markUpgraded(): Promise<void> {
    await this.#run('upgrade');
  }

  damaged(cause: string): EyrieError {
    return damagedRedis(this.#redis, cause);
  }

  close(): Promise<void> {
    return this.#messages.close();
  }

  #run<Reply>(script: LogScript, ...args: (number | Buffer)[]): Promise<Reply> {
    return this.#redis.run(async (client) => {
      const command = Reflect.get(client, `${script}LogBuffer`);
      return command
        .call(client, ...Object.values(LOG_KEYS), this.id, this.#process, ...args)
        .catch((error: unknown) => {
          const laterFormat = /UPGRADED (\d+)/.exec(messageOf(error))?.[1];
          if (laterFormat) knownFormat(`Redis at ${this.#redis.address}`, Number(laterFormat));
          throw messageOf(error).includes('EMPTIED') ? emptiedServer(this.#redis) : error;
        });
    });
  }

  async #renew(): Promise<void> {
    const asked = performance.now();
    const lease = this.#lease;
    if (!lease || !(await this.#run('renew', lease.head))) throw this.#lockLost();
    lease.renewed = asked;
  }

  #lockLost(): EyrieError {
    return new EyrieError(
      'UNAVAILABLE',
      'This process lost its turn to write, because it stood still or Redis restarted. Try again.',
    );
  }

  #remember(sequence: number, bytes: Buffer): void {
    if (sequence <= (this.#recent.at(-1)?.sequence ?? 0)) return;
    const time = performance.now();
    this.#head = Math.max(this.#head, sequence);
    this.#recent.push({ sequence, bytes, time });
    let kept = 0;
    const isOld = (entry: { bytes: Buffer; time: number }): boolean => {
      kept += entry.bytes.length;
      return kept > RESTORABLE_BYTES || entry.time < time - RESTORABLE_MILLISECONDS;
    };
    if (sequence % 64 === 0 || bytes.length > RESTORABLE_BYTES / 64)
      this.#recent.splice(0, this.#recent.slice(0, -1).findLastIndex(isOld) + 1);
  }

  /** Gives back the commits that Redis has lost. `seen` is the last that this process knew of before it asked. */
  async #checked(given: number[], seen: number): Promise<LogPosition> {
    let reply = given;
    if ((reply[0] ?? 0) < seen) {
      for (const { sequence, bytes } of [...this.#recent]) {
        if (sequence > (reply[0] ?? 0)) reply = await this.#run('restore', sequence, bytes);
      }
    }
    const [head = 0, applied = 0, rewritten = 0, isLocked] = reply;
    if (head < seen) {
      const message = `Redis at ${this.#redis.address} has lost the commits from ${head + 1} to ${seen}. Restore a backup, and set "appendonly yes" and "appendfsync always".`;
      throw new EyrieError('DAMAGED_DATA', message);
    }
    this.#head = Math.max(this.#head, head);
    return { head, applied, rewritten, isLocked: isLocked === 1 };
  }
}
