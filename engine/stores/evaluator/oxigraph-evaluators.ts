import { getOrCreate } from '../../model/collections.js';
import { EyrieError } from '../../model/errors.js';
import type { Limits } from '../../model/limits.js';
import { overLimit } from '../../model/limits.js';
import { type Change, changesGraph } from '../../model/log/commit.js';
import { checkHeapRoom } from '../../model/pacing/heap-room.js';
import { slicesOf } from '../../model/pacing/paced-lists.js';
import type { Term } from '../../model/rdf/term.js';
import type { EvaluatorSession, Evaluators } from '../ports/evaluator.js';
import type { GraphStore } from '../ports/graph-store.js';
import { EvaluatorThread } from './evaluator-thread.js';

/** Oxigraph never frees a deleted triple, so a thread is replaced once it has deleted this many more than it holds. */
const MAX_GARBAGE = 300_000;

const SLOW_MILLISECONDS = 1000;

/** A command is copied to its thread in one stretch. */
const ITEMS_IN_COMMAND = 10_000;

type GraphChange = Pick<Change, 'addQuads' | 'removeQuads'>;

interface Slot {
  readonly thread: EvaluatorThread;
  /** Undefined until the thread has been given the plain triples. */
  plainTriples: number | undefined;
  garbage: number;
  isOutdated: boolean;
  hasUnfolded: boolean;
  /** Changes that wait for the end of the thread's query. Undefined while they may be sent at once. */
  heldBack: GraphChange[] | undefined;
}

function inverseOf({ addQuads, removeQuads }: GraphChange): GraphChange {
  return { addQuads: removeQuads, removeQuads: addQuads };
}

async function compute(
  thread: EvaluatorThread,
  name: Term,
  all: readonly (readonly Term[])[],
): Promise<(Term | undefined)[]> {
  const results: (Term | undefined)[] = [];
  for (const part of slicesOf(all, ITEMS_IN_COMMAND)) {
    // A large outline that stands in many rows of a part is sent, and parsed, once.
    const numbers = new Map<Term, number>();
    const rows = part.map((row) => row.map((term) => getOrCreate(numbers, term, () => numbers.size)));
    const terms: (Term | null)[] = JSON.parse(
      await thread.ask({ kind: 'compute', name, terms: [...numbers.keys()], rows }),
    );
    if (results.length > 0) checkHeapRoom();
    for (const term of terms) results.push(term ?? undefined);
  }
  return results;
}

/** A pool of Oxigraph threads. Each starts on demand, with its own copy of the plain triples. */
export class OxigraphEvaluators implements Evaluators {
  readonly #graph: GraphStore;
  readonly #slots = new Set<Slot>();
  readonly #idle: Slot[] = [];
  /** The slots whose queries have needed no thread so far. */
  readonly #unused: Slot[] = [];
  readonly #waiting = new Set<() => void>();
  readonly #size: number;
  readonly #limits: Limits;
  /** The slots whose query has run long. They do not count towards the size of the pool meanwhile. */
  readonly #slow = new Set<Slot>();
  #vacancies: number;
  #closeReason: EyrieError | undefined;

  constructor(graph: GraphStore, size: number, limits: Limits) {
    this.#size = size;
    this.#limits = limits;
    this.#graph = graph;
    this.#vacancies = size;
  }

  async acquire(signal: AbortSignal): Promise<EvaluatorSession> {
    await this.#takeVacancy(signal);
    const slot = this.#idle.pop() ?? this.#unused.pop() ?? this.#start();
    const { thread } = slot;
    const stop = (): void => void thread.end(signal.reason);
    signal.addEventListener('abort', stop);
    if (signal.aborted) stop();
    return {
      get isCold() {
        return slot.plainTriples === undefined;
      },
      get hasMissedChanges() {
        return slot.isOutdated;
      },
      pin: () => this.#pin(slot),
      fill: () => this.#fill(slot),
      unfold: (triples) => {
        slot.garbage += triples.readings.length * triples.templates.length;
        slot.hasUnfolded = true;
        thread.tell({ kind: 'unfold', triples });
      },
      applyUncommitted: ({ addQuads, removeQuads }) => {
        this.#send(slot, { addQuads, removeQuads });
        slot.heldBack?.unshift(inverseOf({ addQuads, removeQuads }));
      },
      forget: () => this.#forget(slot),
      compute: (name, rows) => compute(thread, name, rows),
      evaluate: (evaluation) => {
        slot.garbage += evaluation.over?.length ?? 0;
        const timer = setInterval(() => this.#makeWay(slot), SLOW_MILLISECONDS);
        return thread.ask({ kind: 'evaluate', evaluation }).finally(() => clearInterval(timer));
      },
      serialise: (quads, mediaType) => {
        slot.garbage += quads.length;
        for (const part of slicesOf(quads, ITEMS_IN_COMMAND)) thread.tell({ kind: 'collect', quads: part });
        return thread.ask({ kind: 'serialise', mediaType });
      },
      release: () => {
        signal.removeEventListener('abort', stop);
        this.#giveBack(slot);
      },
    };
  }

  follow(change: Change): void {
    if (!changesGraph(change)) return;
    for (const slot of this.#slots) {
      if (slot.heldBack) slot.heldBack.push(change);
      else this.#send(slot, change);
    }
  }

  reset(): void {
    for (const slot of this.#slots) slot.isOutdated = true;
  }

  async close(): Promise<void> {
    const reason = new EyrieError('UNAVAILABLE', 'Eyrie is shutting down.');
    this.#closeReason = reason;
    for (const wake of this.#waiting) wake();
    await Promise.all([...this.#slots].map(({ thread }) => thread.end(reason)));
  }

  async #takeVacancy(signal: AbortSignal): Promise<void> {
    for (;;) {
      signal.throwIfAborted();
      if (this.#closeReason) throw this.#closeReason;
      if (this.#vacancies > 0) break;
      await new Promise<void>((resolve) => {
        const wake = (): void => {
          this.#waiting.delete(wake);
          signal.removeEventListener('abort', wake);
          resolve();
        };
        this.#waiting.add(wake);
        signal.addEventListener('abort', wake);
      });
    }
    this.#vacancies--;
  }

  /** Keeps long queries from holding up short ones. The time that a thread takes to fill is not its query's fault. */
  #makeWay(slot: Slot): void {
    const { slowQueries } = this.#limits;
    if (this.#slow.has(slot) || slot.thread.isBehind) return;
    if (this.#slow.size < slowQueries) {
      this.#slow.add(slot);
      this.#vacate();
    } else if (this.#waiting.size > 0) {
      void slot.thread.end(
        overLimit(
          'The server',
          slowQueries,
          'long queries running while others wait',
          'slowQueries',
          'Try again later.',
        ),
      );
    }
  }

  #vacate(): void {
    this.#vacancies++;
    this.#waiting.values().next().value?.();
  }

  #start(): Slot {
    const slot: Slot = {
      thread: new EvaluatorThread(this.#limits),
      plainTriples: undefined,
      garbage: 0,
      isOutdated: false,
      hasUnfolded: false,
      heldBack: undefined,
    };
    this.#slots.add(slot);
    return slot;
  }

  #pin(slot: Slot): void {
    this.#catchUp(slot);
    slot.heldBack = [];
    if (slot.isOutdated && slot.plainTriples !== undefined) {
      slot.thread.tell({ kind: 'clear' });
      slot.garbage += slot.plainTriples;
      slot.plainTriples = undefined;
    }
    slot.isOutdated = false;
  }

  async #fill(slot: Slot): Promise<void> {
    if (slot.plainTriples !== undefined) return;
    let count = 0;
    for await (const add of this.#graph.match({})) {
      slot.thread.tell({ kind: 'change', add, remove: [] });
      count += add.length;
    }
    slot.plainTriples = count;
    // The graph store already has the commits since the session was pinned, which its query must not see.
    for (const change of slot.heldBack?.toReversed() ?? []) this.#send(slot, inverseOf(change));
  }

  #forget(slot: Slot): void {
    if (slot.hasUnfolded) slot.thread.tell({ kind: 'forget' });
    slot.hasUnfolded = false;
  }

  /** Unfolded triples go first: a later change may make the same ones plain. */
  #catchUp(slot: Slot): void {
    this.#forget(slot);
    for (const change of slot.heldBack ?? []) this.#send(slot, change);
    slot.heldBack = undefined;
  }

  #send(slot: Slot, { addQuads, removeQuads }: GraphChange): void {
    if (slot.plainTriples === undefined) return;
    slot.plainTriples += addQuads.length - removeQuads.length;
    slot.garbage += removeQuads.length;
    for (const remove of slicesOf(removeQuads, ITEMS_IN_COMMAND)) slot.thread.tell({ kind: 'change', add: [], remove });
    for (const add of slicesOf(addQuads, ITEMS_IN_COMMAND)) slot.thread.tell({ kind: 'change', add, remove: [] });
  }

  #giveBack(slot: Slot): void {
    const wasSlow = this.#slow.delete(slot);
    if (slot.plainTriples === undefined && !slot.thread.hasStarted && !slot.thread.hasEnded) {
      slot.heldBack = undefined;
      this.#unused.push(slot);
    } else if (
      this.#idle.length >= this.#size ||
      slot.thread.hasEnded ||
      slot.plainTriples === undefined ||
      slot.garbage > slot.plainTriples + MAX_GARBAGE
    ) {
      this.#slots.delete(slot);
      void slot.thread.end(new Error('The evaluator was replaced.'));
    } else {
      this.#catchUp(slot);
      this.#idle.push(slot);
    }
    if (!wasSlow) this.#vacate();
  }
}
