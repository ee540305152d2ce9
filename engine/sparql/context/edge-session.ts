import { distinct, getOrCreate } from '../../model/collections.js';
import { EyrieError, quote } from '../../model/errors.js';
import { checkRowCount } from '../../model/limits.js';
import type { EdgeAnswer, EdgeQuery, EdgeRequest, Watching } from '../../model/readings/edge.js';
import type { ReadState } from '../../state/state.js';
import { printPatterns } from '../parse/print.js';
import type { Pattern, Triple } from '../parse/tree.js';
import { operation } from '../parse/tree.js';
import type { DataModel } from '../plan/edge-model.js';
import type { Test } from '../plan/edge-operators.js';

/** The query that asks. */
interface Asker {
  readonly state: ReadState;
  readonly settings: { readonly signal: AbortSignal };
  record(step: { store: 'edge'; action: string; detail: string }, rows: number, start: number): void;
}

const NAMES_SHOWN = 20;

/** One request's dealings with the devices. Under `watching`, its queries stay in the network from one evaluation to the next. */
export class EdgeSession {
  readonly model: DataModel;
  /** The devices that the last evaluation lacks. */
  readonly missing = new Set<string>();
  readonly #isPartial: boolean;
  readonly #watching: Watching | undefined;
  readonly #open = new Map<string, { query: EdgeQuery; isUsed: boolean }>();

  constructor(model: DataModel, isPartial = false, watching?: Watching) {
    this.model = model;
    this.#isPartial = isPartial;
    this.#watching = watching;
  }

  /** Asks the devices, and records the step. `detail` says what is asked, for `explain`. */
  async ask(context: Asker, request: EdgeRequest, detail: string): Promise<EdgeAnswer> {
    const { network } = context.state.edge;
    const start = performance.now();
    const key = JSON.stringify(request);
    const entry = getOrCreate(this.#open, key, () => ({ query: network.open(request, this.#watching), isUsed: true }));
    entry.isUsed = true;
    const answer = await entry.query.answer().finally(() => {
      if (!this.#watching) this.#close(key);
    });
    context.settings.signal.throwIfAborted();
    const { rows, missing, devices, bytesSent, bytesReceived } = answer;
    if (missing.length > 0 && !this.#isPartial) {
      const names =
        missing.slice(0, NAMES_SHOWN).map(quote).join(', ') +
        (missing.length > NAMES_SHOWN ? ` and ${missing.length - NAMES_SHOWN} more` : '');
      throw new EyrieError(
        'UNAVAILABLE',
        `No answer came from the ${missing.length === 1 ? 'device' : 'devices'} ${names}. Ask for a partial result, or forget a device that is gone.`,
      );
    }
    for (const id of missing) this.missing.add(id);
    checkRowCount(rows.length, context.state.limits);
    const kinds = request.operators.map(({ kind }) => kind);
    const action = `device-local ${distinct(kinds.slice(0, -1)).join(', ')}; in-network ${kinds.at(-1)}`;
    context.record(
      {
        store: 'edge',
        action,
        detail: `${devices} devices, ${bytesSent} bytes sent, ${bytesReceived} received: ${detail}`,
      },
      rows.length,
      start,
    );
    return answer;
  }

  /** Closes the queries that were not asked since the last call. */
  sweep(): void {
    this.missing.clear();
    for (const [key, entry] of this.#open) {
      if (!entry.isUsed) this.#close(key);
      entry.isUsed = false;
    }
  }

  close(): void {
    for (const key of this.#open.keys()) this.#close(key);
  }

  #close(key: string): void {
    this.#open.get(key)?.query.close();
    this.#open.delete(key);
  }
}

/** Prints what the devices are asked, for `explain`. */
export function describePart(triples: readonly Triple[], tests: readonly Test[]): string {
  return printPatterns([
    ...triples,
    ...tests.map(
      ({ comparison, variable, other }): Pattern => ({
        type: 'filter',
        expression: operation(comparison, variable, other),
      }),
    ),
  ]);
}
