import { optionFor } from '../../engine/ingest/input/load-options.js';
import type { EyrieError } from '../../engine/model/errors.js';
import { type Limits, MEBIBYTE, overLimit } from '../../engine/model/limits.js';

/** What a field costs that asks a store, over one that is read from memory. */
const STORE_COSTS: Readonly<Record<string, number>> = {
  sparql: 50_000,
  stats: 50_000,
  observations: 100,
  track: 100,
  totalCount: 100,
  aggregate: 50,
};

/** Making an error takes as long as resolving this many fields. */
export const ERROR_COST = 100;
const BYTES_PER_COST = 64;

/** What resolving the field once counts toward the limit. */
export function costOfField(name: string): number {
  return optionFor(STORE_COSTS, name) ?? 1;
}

/** Counts what one answer has resolved and written, and throws at `limits.graphqlCost`. */
export class Budget {
  readonly #maxCost: number;
  readonly #maxBytes: number;
  readonly #advice: string;
  #cost = 0;
  #bytes = 0;
  /** Once it is set, the answer is this error alone. */
  refusal: EyrieError | undefined;

  constructor({ graphqlCost, bodyMegabytes }: Limits, advice: string) {
    this.#maxCost = graphqlCost;
    // However low the cost is set, what one request could write can be read back.
    this.#maxBytes = Math.max(graphqlCost * BYTES_PER_COST, bodyMegabytes * MEBIBYTE);
    this.#advice = advice;
  }

  spend(cost: number): void {
    this.#cost += cost;
    if (this.#cost > this.#maxCost) this.#refuse('An operation', this.#maxCost, 'in cost, and this has more');
  }

  spendBytes(bytes: number): void {
    this.#bytes += bytes;
    if (this.#bytes > this.#maxBytes) this.#refuse('An answer', this.#maxBytes, 'bytes');
  }

  #refuse(what: string, limit: number, unit: string): never {
    this.refusal ??= overLimit(what, limit, unit, 'graphqlCost', this.#advice);
    throw this.refusal;
  }
}
