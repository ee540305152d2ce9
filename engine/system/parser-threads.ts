// Some libraries' parsers cannot pause, and do not take linear time on every text. They read long texts in a thread,
// which is ended when it has used up a time that is proportional to the text's length.

import { on } from 'node:events';
import { createRequire } from 'node:module';
import { parentPort, Worker } from 'node:worker_threads';
import type { ErrorCode } from '../model/errors.js';
import { EyrieError } from '../model/errors.js';

/** What a thread says. It then waits: for a piece of the text after `read`, and for leave to go on after `value`. */
type Report<Value> =
  | { readonly type: 'read' | 'done' }
  | { readonly type: 'value'; readonly value: Value }
  | { readonly type: 'refusal'; readonly code: ErrorCode; readonly message: string };

const IDLE_MILLISECONDS = 30_000;
/** Both are many times what any ordinary text needs, so that a busy machine refuses none. */
const BASE_MILLISECONDS = 30_000;
const MILLISECONDS_PER_CHARACTER = 0.02;
const HEAP_MEGABYTES = 1024;
/** Parsers pass long lists as arguments, which lie on the stack. */
const STACK_MEGABYTES = 16;

type Resource = 'time' | 'memory';

function tooCostly(resource: Resource): EyrieError {
  return new EyrieError('LIMIT_EXCEEDED', `The text takes too much ${resource} to parse. Split it, or simplify it.`);
}

interface ThreadSettings {
  readonly maxThreads: number;
  /** The time that a text may take, before its length is counted. Default 30 seconds. */
  readonly baseMilliseconds?: number;
  /** Makes the error for a text that takes too much of a resource. */
  readonly refusalFor?: (resource: Resource) => EyrieError;
}

/** The threads of one parser. They start on demand, and one is kept for a while for the next text. */
export class ParserThreads<Options, Value> {
  readonly #entry: string;
  readonly #maxThreads: number;
  readonly #baseMilliseconds: number;
  readonly #refusalFor: (resource: Resource) => EyrieError;
  #busy = 0;
  readonly #waiting = new Set<() => void>();
  #idle: { readonly worker: Worker; readonly timer: NodeJS.Timeout } | undefined;

  /** `entry` is a module that calls `serveParser`, by its path or by its name in the package's `imports`. */
  constructor(
    entry: string,
    { maxThreads, baseMilliseconds = BASE_MILLISECONDS, refusalFor = tooCostly }: ThreadSettings,
  ) {
    this.#entry = entry;
    this.#maxThreads = maxThreads;
    this.#baseMilliseconds = baseMilliseconds;
    this.#refusalFor = refusalFor;
  }

  /** Gives the values that the parser makes of the text. Leaving the loop early ends the thread. */
  async *parse(text: AsyncIterable<string>, options: Options, signal?: AbortSignal): AsyncGenerator<Value> {
    const worker = await this.#acquire(signal);
    const reports = on(worker, 'message');
    const pieces = text[Symbol.asyncIterator]();
    let allowance = this.#baseMilliseconds;
    let isReusable = false;
    try {
      worker.postMessage(options);
      for (;;) {
        const began = performance.now();
        const report = await nextReport<Value>(reports, allowance, this.#refusalFor, signal);
        allowance -= performance.now() - began;
        isReusable = report.type === 'done' || report.type === 'refusal';
        if (report.type === 'done') return;
        if (report.type === 'refusal') throw new EyrieError(report.code, report.message);
        if (report.type === 'value') {
          worker.postMessage(undefined);
          yield report.value;
        } else {
          const piece: string | undefined = (await pieces.next()).value;
          allowance += (piece?.length ?? 0) * MILLISECONDS_PER_CHARACTER;
          worker.postMessage(piece);
        }
      }
    } finally {
      void reports.return?.();
      this.#release(worker, { isReusable });
      await pieces.return?.();
    }
  }

  async #acquire(signal: AbortSignal | undefined): Promise<Worker> {
    signal?.throwIfAborted();
    while (this.#busy >= this.#maxThreads) {
      await this.#vacancy(signal);
      signal?.throwIfAborted();
    }
    const worker = this.#idle?.worker ?? this.#start();
    clearTimeout(this.#idle?.timer);
    this.#idle = undefined;
    this.#busy++;
    worker.ref();
    return worker;
  }

  /** Resolves when a thread is released, or the signal fires. */
  #vacancy(signal: AbortSignal | undefined): Promise<void> {
    return new Promise((resolve) => {
      const wake = (): void => {
        this.#waiting.delete(wake);
        signal?.removeEventListener('abort', wake);
        resolve();
      };
      this.#waiting.add(wake);
      signal?.addEventListener('abort', wake);
    });
  }

  #start(): Worker {
    const worker = new Worker(createRequire(import.meta.url).resolve(this.#entry), {
      execArgv: [],
      resourceLimits: { maxOldGenerationSizeMb: HEAP_MEGABYTES, stackSizeMb: STACK_MEGABYTES },
    });
    // A failure during a parse reaches its caller through the reports. A later one only costs the thread.
    worker.on('error', () => {
      if (this.#idle?.worker === worker) this.#idle = undefined;
    });
    return worker;
  }

  #release(worker: Worker, { isReusable }: { isReusable: boolean }): void {
    this.#busy--;
    for (const wake of [...this.#waiting]) wake();
    if (!isReusable || this.#idle) {
      void worker.terminate();
      return;
    }
    const end = (): void => {
      if (this.#idle?.worker === worker) this.#idle = undefined;
      void worker.terminate();
    };
    worker.unref();
    this.#idle = { worker, timer: setTimeout(end, IDLE_MILLISECONDS).unref() };
  }
}

async function nextReport<Value>(
  reports: AsyncIterator<unknown[]>,
  milliseconds: number,
  refusalFor: (resource: Resource) => EyrieError,
  signal: AbortSignal | undefined,
): Promise<Report<Value>> {
  signal?.throwIfAborted();
  let stop = (): void => {};
  const stopped = new Promise<never>((_, reject) => {
    stop = () => reject(signal?.aborted ? signal.reason : refusalFor('time'));
  });
  const timer = setTimeout(stop, Math.min(Math.max(milliseconds, 0), 2 ** 31 - 1));
  signal?.addEventListener('abort', stop);
  try {
    const next = await Promise.race([reports.next(), stopped]);
    return next.value[0];
  } catch (error) {
    throw (error as NodeJS.ErrnoException)?.code === 'ERR_WORKER_OUT_OF_MEMORY' ? refusalFor('memory') : error;
  } finally {
    clearTimeout(timer);
    signal?.removeEventListener('abort', stop);
  }
}

/** The thread's side: runs `parse` on one text after the other, for as long as the thread lives. */
export async function serveParser<Options, Value>(
  parse: (text: AsyncIterable<string>, options: Options) => AsyncIterable<Value>,
): Promise<void> {
  const port = parentPort;
  if (!port) throw new Error('A parser is served only in a thread.');
  const messages = on(port, 'message');
  const receive = async <T>(): Promise<T> => (await messages.next()).value[0];
  const send = (report: Report<Value>): void => port.postMessage(report);
  async function* text(): AsyncIterable<string> {
    for (;;) {
      send({ type: 'read' });
      const piece = await receive<string | undefined>();
      if (piece === undefined) return;
      yield piece;
    }
  }
  for (;;) {
    const options = await receive<Options>();
    try {
      for await (const value of parse(text(), options)) {
        send({ type: 'value', value });
        await receive();
      }
      send({ type: 'done' });
    } catch (error) {
      if (!(error instanceof EyrieError)) throw error;
      send({ type: 'refusal', code: error.code, message: error.message });
    }
  }
}
