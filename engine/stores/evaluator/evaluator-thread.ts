import { createRequire } from 'node:module';
import { Worker } from 'node:worker_threads';
import { badInput } from '../../model/errors.js';
import type { Limits } from '../../model/limits.js';
import { overLimit } from '../../model/limits.js';
import { isPauseDue, pause } from '../../model/pacing/pacing.js';
import type { Command, SentReply } from './messages.js';

interface Waiter {
  resolve(text: string): void;
  reject(reason: unknown): void;
}

/** One Oxigraph thread, seen from the main one. It starts with its first command. Ending it is the only way to stop a query. */
export class EvaluatorThread {
  readonly #queryMegabytes: number;
  #worker: Worker | undefined;
  readonly #waiters: Waiter[] = [];
  /** Commands that wait to be copied to the thread, oldest first. */
  readonly #outbox: Command[] = [];
  /** Shared with the thread, which sets it while it evaluates a query. */
  readonly #isEvaluating = new Int32Array(new SharedArrayBuffer(4));
  #endReason: unknown;

  constructor({ queryMegabytes }: Limits) {
    this.#queryMegabytes = queryMegabytes;
  }

  get hasStarted(): boolean {
    return this.#worker !== undefined;
  }

  get hasEnded(): boolean {
    return this.#endReason !== undefined;
  }

  /** Whether it is still at what it was told before the query. */
  get isBehind(): boolean {
    return Atomics.load(this.#isEvaluating, 0) === 0;
  }

  tell(command: Command): void {
    if (this.hasEnded) return;
    const worker = this.#started();
    if (this.#outbox.length === 0 && !isPauseDue()) {
      worker.postMessage(command);
      return;
    }
    this.#outbox.push(command);
    if (this.#outbox.length === 1) this.#emptyOutbox(worker).catch((error: unknown) => this.end(error));
  }

  ask(command: Command): Promise<string> {
    if (this.hasEnded) return Promise.reject(this.#endReason);
    this.#started().ref();
    this.tell(command);
    return new Promise((resolve, reject) => this.#waiters.push({ resolve, reject }));
  }

  async end(reason: unknown): Promise<void> {
    this.#endReason ??= reason;
    this.#outbox.length = 0;
    for (const waiter of this.#waiters.splice(0)) waiter.reject(this.#endReason);
    await this.#worker?.terminate();
  }

  /** Copying takes the main thread's time, so many commands in a row are sent in slices. */
  async #emptyOutbox(worker: Worker): Promise<void> {
    while (this.#outbox.length > 0) {
      if (isPauseDue()) await pause();
      const command = this.#outbox.shift();
      if (command) worker.postMessage(command);
    }
  }

  #started(): Worker {
    if (this.#worker) return this.#worker;
    const queryMegabytes = this.#queryMegabytes;
    // Found through the package's `imports`, so that tests of the TypeScript source start the built thread too.
    const entry = createRequire(import.meta.url).resolve('#evaluator-thread');
    const worker = new Worker(entry, {
      execArgv: [],
      workerData: { queryMegabytes, isEvaluating: this.#isEvaluating },
    });
    worker.on('message', (reply: SentReply) => {
      const waiter = this.#waiters.shift();
      if (this.#waiters.length === 0) worker.unref();
      if ('text' in reply) waiter?.resolve(reply.text);
      else if ('bytes' in reply) waiter?.resolve(Buffer.from(reply.bytes).toString(reply.encoding));
      else waiter?.reject(badInput(reply.refusal));
    });
    worker.on('error', (cause) => {
      const advice = `The SPARQL evaluator has stopped (${cause.message}): the query needs more, or nests too deeply.`;
      void this.end(
        overLimit('A query', queryMegabytes, 'MiB of memory, with the plain triples', 'queryMegabytes', advice),
      );
    });
    worker.unref();
    this.#worker = worker;
    return worker;
  }
}
