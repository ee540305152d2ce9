import { createRequire } from 'node:module';
import { Worker } from 'node:worker_threads';
import { badInput, EyrieError } from '../../model/errors.js';
import type { Command, Reply } from './messages.js';

interface Waiter {
  resolve(text: string): void;
  reject(reason: unknown): void;
}

/** One Oxigraph thread, seen from the main one. Ending it is the only way to stop a query. */
export class EvaluatorThread {
  // Found through the package's `imports`, so that tests of the TypeScript source start the built thread too.
  readonly #worker = new Worker(createRequire(import.meta.url).resolve('#evaluator-thread'), { execArgv: [] });
  readonly #waiters: Waiter[] = [];
  #endReason: unknown;

  constructor() {
    this.#worker.on('message', (reply: Reply) => {
      const waiter = this.#waiters.shift();
      if (this.#waiters.length === 0) this.#worker.unref();
      if ('text' in reply) waiter?.resolve(reply.text);
      else waiter?.reject(badInput(reply.refusal));
    });
    this.#worker.on('error', (cause) => {
      const message = `The SPARQL evaluator failed (${cause.message}). The query may need too much memory or nest too deeply.`;
      void this.end(new EyrieError('LIMIT_EXCEEDED', message, { cause }));
    });
    this.#worker.unref();
  }

  get hasEnded(): boolean {
    return this.#endReason !== undefined;
  }

  tell(command: Command): void {
    if (!this.hasEnded) this.#worker.postMessage(command);
  }

  ask(command: Command): Promise<string> {
    if (this.hasEnded) return Promise.reject(this.#endReason);
    this.#worker.ref();
    this.#worker.postMessage(command);
    return new Promise((resolve, reject) => this.#waiters.push({ resolve, reject }));
  }

  async end(reason: unknown): Promise<void> {
    this.#endReason ??= reason;
    for (const waiter of this.#waiters.splice(0)) waiter.reject(this.#endReason);
    await this.#worker.terminate();
  }
}
