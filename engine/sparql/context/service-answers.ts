import { getOrCreate } from '../../model/collections.js';
import type { Row } from '../parse/tree.js';

/** Keeps what SERVICE endpoints answered one query, so that a repeated attempt does not ask them again. */
export class ServiceAnswers {
  /** Two equal clauses of one attempt are both asked, because each answer has blank nodes of its own. */
  readonly #current = new Map<string, Row[][]>();
  #earlier = new Map<string, Row[][]>();

  /** The rows that the earlier attempt got for this request, or else those of `ask`. */
  async rows(request: string, ask: () => Promise<Row[]>): Promise<Row[]> {
    const rows = this.#earlier.get(request)?.shift() ?? (await ask());
    getOrCreate(this.#current, request, () => []).push(rows);
    return rows;
  }

  /** Makes the answers so far available to the attempt that follows. */
  beginRetry(): void {
    this.#earlier = new Map(this.#current);
    this.#current.clear();
  }
}
