import { existsSync } from 'node:fs';
import type { DuckDBConnection, DuckDBInstance } from '@duckdb/node-api';
import { makePrivate } from '../files/durable-files.js';
import type { FolderPart } from '../ports/folder-part.js';
import { damageErrorOf, lostTransactions, walOf } from './damage-errors.js';
import { type DatabaseProgress, PROGRESS_SCHEMA, progressIn } from './progress-table.js';
import type { InstanceOptions, Parameters, Queryable, Row, StreamOptions } from './statements.js';
import { allRows, BrokenStreamError, openInstance, streamRows } from './statements.js';

export interface DatabaseOptions extends Pick<InstanceOptions, 'scratch' | 'memoryMegabytes'> {
  readonly part: FolderPart;
}

interface Opened {
  readonly instance: DuckDBInstance;
  readonly writer: DuckDBConnection;
  readonly progress: DatabaseProgress;
}

const MAX_IDLE_CONNECTIONS = 8;

/** Refuses a file that lacks transactions which it once had. */
async function openChecked({ part, ...options }: DatabaseOptions, access: { isReadOnly: boolean }): Promise<Opened> {
  const instance = await openInstance({ ...options, ...access, file: part.path });
  const writer = await instance.connect();
  try {
    const progress = await progressIn(writer);
    if (progress.transactions < part.notedProgress)
      throw lostTransactions(part.path, progress.transactions, part.notedProgress);
    return { instance, writer, progress };
  } catch (error) {
    closeOpened({ instance, writer });
    throw error;
  }
}

function closeOpened({ instance, writer }: Pick<Opened, 'instance' | 'writer'>): void {
  writer.closeSync();
  instance.closeSync();
}

/** A DuckDB file that follows the change log: one writer, any number of readers. */
export class Database implements Queryable {
  readonly #options: DatabaseOptions;
  #instance: DuckDBInstance;
  #writer: DuckDBConnection;
  #progress: DatabaseProgress;
  readonly #idle: DuckDBConnection[] = [];
  /** Connections whose open transaction sees all that is written. Undefined from a write until its commit. */
  #snapshots: DuckDBConnection[] | undefined = [];

  private constructor(options: DatabaseOptions, { instance, writer, progress }: Opened) {
    this.#options = options;
    this.#instance = instance;
    this.#writer = writer;
    this.#progress = progress;
  }

  static async open(options: DatabaseOptions, schema: string): Promise<Database> {
    const { path } = options.part;
    let opened: Opened | undefined;
    try {
      // Opened for writing, DuckDB would cut a damaged write-ahead log short before the loss is noticed.
      if (existsSync(path) && existsSync(walOf(path))) closeOpened(await openChecked(options, { isReadOnly: true }));
      opened = await openChecked(options, { isReadOnly: false });
      await opened.writer.run(`BEGIN; ${PROGRESS_SCHEMA}; ${schema}; COMMIT`);
    } catch (error) {
      if (opened) closeOpened(opened);
      throw damageErrorOf(path, error) ?? error;
    }
    // DuckDB has no setting for the mode of its files.
    makePrivate(path);
    makePrivate(walOf(path));
    return new Database(options, opened);
  }

  /** The last commit that the file has. */
  get applied(): number {
    return this.#progress.applied;
  }

  async *stream(sql: string, parameters?: Parameters, options?: StreamOptions): AsyncIterable<Row[]> {
    const instance = this.#instance;
    const connection = await this.#borrow();
    let isRead = false;
    try {
      yield* streamRows(connection, sql, parameters, options);
      isRead = true;
    } catch (error) {
      throw await this.#explain(error);
    } finally {
      // A result that was left unread would hold its transaction open.
      if (isRead) this.#giveBack(instance, connection);
      else connection.closeSync();
    }
  }

  async rows(sql: string, parameters?: Parameters): Promise<Row[]> {
    const instance = this.#instance;
    const connection = await this.#borrow();
    try {
      return await allRows(connection, sql, parameters);
    } catch (error) {
      throw await this.#explain(error);
    } finally {
      this.#giveBack(instance, connection);
    }
  }

  /** Opens a transaction that sees the database as it is now. */
  async snapshot(signal: AbortSignal): Promise<Queryable & { close(): void }> {
    const fail = async (error: unknown): Promise<never> => {
      signal.throwIfAborted();
      throw await this.#explain(error);
    };
    const peers = this.#snapshots;
    const spare = peers?.pop();
    const connection = spare ?? (await this.#borrow());
    // DuckDB takes its snapshot at the first read.
    if (!spare) await connection.run('BEGIN; FROM progress').catch(fail);
    const interrupt = (): void => connection.interrupt();
    signal.addEventListener('abort', interrupt);
    let unfinished = 0;
    let isClosed = false;
    const begin = (): void => {
      signal.throwIfAborted();
      if (isClosed) throw new Error('The snapshot is closed.');
      unfinished++;
    };
    return {
      async *stream(sql, parameters, options) {
        begin();
        try {
          yield* streamRows(connection, sql, parameters, options);
        } catch (error) {
          await fail(error);
        }
        // An interrupted stream just ends.
        signal.throwIfAborted();
        unfinished--;
      },
      async rows(sql, parameters) {
        begin();
        const rows = await allRows(connection, sql, parameters).catch(fail);
        unfinished--;
        return rows;
      },
      close: () => {
        if (isClosed) return;
        isClosed = true;
        signal.removeEventListener('abort', interrupt);
        const isFit = unfinished === 0 && !signal.aborted && peers === this.#snapshots;
        if (isFit && peers && peers.length < MAX_IDLE_CONNECTIONS) peers.push(connection);
        else connection.closeSync();
      },
    };
  }

  /** Runs `write` in a transaction that also records `sequence` as applied. */
  async transact<T>(sequence: number, write: (connection: DuckDBConnection) => Promise<T>): Promise<T> {
    const next = { applied: sequence, transactions: this.#progress.transactions + 1 };
    let written: { result: T } | undefined;
    this.#endSnapshots();
    try {
      await this.#writer.run('BEGIN');
      written = { result: await write(this.#writer) };
      await this.#writer.run(`UPDATE progress SET applied = ${sequence}, transactions = ${next.transactions}; COMMIT`);
    } catch (error) {
      // A failed COMMIT has already ended the transaction.
      await this.#writer.run('ROLLBACK').catch(() => {});
      // What failed may be only the checkpoint after it.
      const explained = await this.#explain(error);
      const { transactions } = await progressIn(this.#writer).catch(() => this.#reopen());
      if (!written || transactions !== next.transactions) throw explained;
    } finally {
      this.#snapshots = [];
    }
    this.#progress = next;
    this.#options.part.noteProgress(next.transactions);
    // Each checkpoint removes the write-ahead log, and the next write makes a new one.
    makePrivate(walOf(this.#options.part.path));
    return written.result;
  }

  /** For work that leaves the file alone. It must not overlap a transaction. */
  inMemory<T>(work: (connection: DuckDBConnection) => Promise<T>): Promise<T> {
    this.#endSnapshots();
    return work(this.#writer);
  }

  /** After a checkpoint has failed, as on a full disk, DuckDB answers nothing more until it is opened again. */
  async #reopen(): Promise<DatabaseProgress> {
    const { instance, writer, progress } = await openChecked(this.#options, { isReadOnly: false }).catch(
      async (error: unknown) => Promise.reject(await this.#explain(error)),
    );
    this.close();
    this.#instance = instance;
    this.#writer = writer;
    return progress;
  }

  /** Gives the error to throw in place of DuckDB's own, which does not name a damaged file. */
  async #explain(error: unknown): Promise<unknown> {
    const { part } = this.#options;
    const cause = error instanceof BrokenStreamError ? await error.probe(this).catch((found) => found) : error;
    const damage = damageErrorOf(part.path, cause);
    return damage ? part.report(damage) : error;
  }

  close(): void {
    this.#endSnapshots();
    for (const connection of [this.#writer, ...this.#idle.splice(0)]) connection.closeSync();
    this.#instance.closeSync();
  }

  #endSnapshots(): void {
    for (const connection of this.#snapshots?.splice(0) ?? []) connection.closeSync();
    this.#snapshots = undefined;
  }

  #giveBack(instance: DuckDBInstance, connection: DuckDBConnection): void {
    if (instance === this.#instance && this.#idle.length < MAX_IDLE_CONNECTIONS) this.#idle.push(connection);
    else connection.closeSync();
  }

  async #borrow(): Promise<DuckDBConnection> {
    return this.#idle.pop() ?? this.#instance.connect();
  }
}
