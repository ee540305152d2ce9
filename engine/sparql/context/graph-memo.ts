import type { Row } from '../parse/tree.js';

const MAX_ANSWERS = 32;

/** Keeps what the plain triples answered a continuous query, which asks them the same at every step. */
export class GraphMemo {
  #graph: unknown;
  readonly #answers = new Map<string, Row[]>();

  /** `graph` is the same object for as long as the plain triples are the same. */
  async rows(graph: unknown, query: string, ask: () => Promise<Row[]>): Promise<Row[]> {
    const known = this.#graph === graph ? this.#answers.get(query) : undefined;
    if (known) return known;
    const rows = await ask();
    if (this.#graph !== graph || this.#answers.size >= MAX_ANSWERS) this.#answers.clear();
    this.#graph = graph;
    this.#answers.set(query, rows);
    return rows;
  }
}
