import { once } from 'node:events';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { Worker } from 'node:worker_threads';
import { type ErrorCode, EyrieError } from '../../engine/model/errors.js';
import type { Limits } from '../../engine/model/limits.js';
import { parseJson } from '../../engine/model/pacing/large-json.js';
import { gatherInSlices } from '../../engine/model/pacing/steps.js';

export interface ThreadTask {
  readonly step: 'parse' | 'validate';
  readonly text: string;
  readonly limits: Limits;
}

export type ThreadReply = { readonly json: string } | { readonly code: ErrorCode; readonly message: string };

/** A thread needs the built file, also when tests run this one from its source. */
const ENTRY = join(
  dirname(createRequire(import.meta.url).resolve('eyrie/package.json')),
  'dist/server/graphql/thread-entry.js',
);
/** With two, one document that is slow to validate does not hold up the others. */
const MAX_THREADS = 2;
const HEAP_MEGABYTES = 1024;
const IDLE_MILLISECONDS = 60_000;
const TIMEOUT_SECONDS = 60;
const ADVICE = 'Send data as variables, and repeat fewer fields and fragments.';

/** Threads for work on documents that cannot pause. Each starts on demand, and ends when it is idle or its client leaves. */
export class DocumentThreads {
  readonly #idle = new Map<Worker, NodeJS.Timeout>();
  readonly #waiting: (() => void)[] = [];
  #busy = 0;

  async run(task: ThreadTask, signal: AbortSignal): Promise<unknown> {
    if (this.#busy < MAX_THREADS) this.#busy++;
    else await new Promise<void>((begin) => this.#waiting.push(begin));
    try {
      signal.throwIfAborted();
      const reply = await this.#ask(task, signal);
      if ('code' in reply) throw new EyrieError(reply.code, reply.message);
      return await gatherInSlices(parseJson(reply.json), signal);
    } finally {
      const next = this.#waiting.shift();
      if (next) next();
      else this.#busy--;
    }
  }

  close(): void {
    for (const thread of this.#idle.keys()) void this.#take(thread).terminate();
  }

  async #ask(task: ThreadTask, signal: AbortSignal): Promise<ThreadReply> {
    const [idle] = this.#idle.keys();
    const thread = idle ? this.#take(idle) : startThread();
    const deadline = AbortSignal.timeout(TIMEOUT_SECONDS * 1000);
    try {
      thread.postMessage(task);
      const [reply] = await once(thread, 'message', { signal: AbortSignal.any([signal, deadline]) });
      this.#idle.set(thread, setTimeout(() => this.#take(thread).terminate(), IDLE_MILLISECONDS).unref());
      return reply;
    } catch (error) {
      void thread.terminate();
      if (deadline.aborted)
        throw new EyrieError('TIMEOUT', `The query took over ${TIMEOUT_SECONDS} seconds to check. ${ADVICE}`);
      if ((error as { code?: string }).code === 'ERR_WORKER_OUT_OF_MEMORY')
        throw new EyrieError('LIMIT_EXCEEDED', `The query took too much memory to check. ${ADVICE}`);
      throw error;
    }
  }

  #take(thread: Worker): Worker {
    clearTimeout(this.#idle.get(thread));
    this.#idle.delete(thread);
    return thread;
  }
}

function startThread(): Worker {
  const thread = new Worker(ENTRY, { execArgv: [], resourceLimits: { maxOldGenerationSizeMb: HEAP_MEGABYTES } });
  // A task hears of its own thread's error. One that comes after the task has been given up must not end the process.
  thread.on('error', () => {});
  thread.unref();
  return thread;
}
