import type { GraphEdit } from '../fold/refold.js';
import { type Quad, quadKey, type Term } from '../model/rdf/term.js';

/** The net effect of a sequence of changes to the graph, to be committed as one. */
export class PendingEdit {
  readonly #cleared = new Set<Term>();
  readonly #removed = new Map<string, Quad>();
  readonly #added = new Map<string, Quad>();

  get isEmpty(): boolean {
    return this.#cleared.size + this.#removed.size + this.#added.size === 0;
  }

  get edit(): GraphEdit {
    return { clear: [...this.#cleared], remove: [...this.#removed.values()], add: [...this.#added.values()] };
  }

  /** The graphs that have triples after the edit, as far as that shows without counting removals. */
  graphsAfter(stored: readonly Term[]): Set<Term> {
    return new Set([
      ...stored.filter((graph) => !this.#cleared.has(graph)),
      ...[...this.#added.values()].map(([, , , graph]) => graph),
    ]);
  }

  clear(graphs: ReadonlySet<Term>): void {
    for (const graph of graphs) this.#cleared.add(graph);
    for (const [key, quad] of this.#added) if (graphs.has(quad[3])) this.#added.delete(key);
  }

  remove(quad: Quad): void {
    const key = quadKey(quad);
    this.#added.delete(key);
    this.#removed.set(key, quad);
  }

  add(quad: Quad): void {
    this.#added.set(quadKey(quad), quad);
  }
}
