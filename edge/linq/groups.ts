import { getOrCreate, itemAt } from '../../engine/model/collections.js';
import { literal } from '../../engine/model/rdf/term.js';
import { xsd } from '../../engine/model/rdf/vocabulary.js';
import type { EdgeFunction, Operator } from '../../engine/model/readings/edge.js';
import type { Cell } from '../wire/cells.js';
import { combine } from './values.js';

type Aggregation = Extract<Operator, { kind: 'aggregate' }>;

export const ONE = literal('1', xsd.integer);

/** An aggregate's state. A device's own rows and its children's groups are folded in alike. */
export class Groups {
  isUndecided = false;
  readonly #functions: readonly EdgeFunction[];
  readonly #rows = new Map<string, Cell[]>();

  constructor({ functions }: Aggregation) {
    // The count is a sum of counts.
    this.#functions = ['sum', ...functions.map(([name]) => name)];
  }

  get rows(): Cell[][] {
    return this.isUndecided ? [] : [...this.#rows.values()];
  }

  /** Takes the group's cells, a count, and a value for each function. */
  add(row: readonly Cell[]): void {
    const start = row.length - this.#functions.length;
    const keys = row.slice(0, start);
    const group = getOrCreate(this.#rows, keys.join('\0'), () => keys);
    for (const [index, name] of this.#functions.entries()) {
      const value = combine(name, group[start + index], itemAt(row, start + index));
      if (value === undefined) this.isUndecided = true;
      else group[start + index] = value;
    }
  }
}
