import type { DuckDBConnection } from '@duckdb/node-api';
import { detached, itemAt, sharedStart } from '../../model/collections.js';
import type { Term } from '../../model/rdf/term.js';
import { NODE_COLUMNS, type ReadingBatch } from '../../model/readings/reading-batch.js';
import type { Database } from './database.js';
import type { Queryable } from './statements.js';
import { Bindings } from './statements.js';

const MAX_PREFIXES = 32;
/** Up to the first digit after the host, which is where names of one kind begin to differ. */
const STEM = /^(?:[^/]*\/\/[^/]*)?\D*/;

/** Scans every name that a reading has for one of its nodes. */
export async function* allNodes(database: Queryable): AsyncIterable<Term[]> {
  const names = NODE_COLUMNS.map((column) => `SELECT ${column} FROM readings WHERE ${column} IS NOT NULL`);
  for await (const rows of database.stream(names.join(' UNION ALL '))) yield rows.map((row) => row[0] as Term);
}

/**
 * A few texts, one of which starts the name of each stored node. DuckDB indexes no name, so this spares a scan for
 * the many resources that are no part of a reading.
 */
export class NodePrefixes {
  /** Sorted, and none starts another. */
  #prefixes: string[] = [];
  #saved: readonly string[] | undefined;

  static async open(database: Database): Promise<NodePrefixes> {
    const prefixes = new NodePrefixes();
    const [[stored] = []] = await database.rows('FROM node_prefixes');
    if (stored) prefixes.#prefixes = prefixes.#saved = JSON.parse(stored as string);
    else for await (const nodes of allNodes(database)) prefixes.#add(nodes);
    return prefixes;
  }

  mayHold(node: Term): boolean {
    return this.#prefixes.some((prefix) => node.startsWith(prefix));
  }

  include({ texts }: ReadingBatch): void {
    for (const column of NODE_COLUMNS) this.#add(texts[column] ?? []);
  }

  /** Runs in the transaction that stores the readings. Returns what to call once that is committed. */
  async save(connection: DuckDBConnection): Promise<() => void> {
    const prefixes = this.#prefixes;
    const bindings = new Bindings();
    if (prefixes !== this.#saved) {
      await connection.run('DELETE FROM node_prefixes');
      await connection.run(
        `INSERT INTO node_prefixes VALUES (${bindings.text(JSON.stringify(prefixes))})`,
        bindings.values,
      );
    }
    return () => {
      this.#saved = prefixes;
    };
  }

  #add(nodes: readonly (Term | null)[]): void {
    let last: string | undefined;
    for (const node of nodes) {
      if (node === null || (last !== undefined && node.slice(0, last.length) === last)) continue;
      last = this.#prefixes.find((prefix) => node.startsWith(prefix));
      if (last === undefined) this.#insert(STEM.exec(node)?.[0] ?? '');
    }
  }

  #insert(prefix: string): void {
    const all = [...this.#prefixes.filter((other) => !other.startsWith(prefix)), detached(prefix)].sort();
    this.#prefixes = all;
    if (all.length <= MAX_PREFIXES) return;
    const shared = all.slice(1).map((one, index) => sharedStart([itemAt(all, index), one]));
    this.#insert(shared.reduce((longest, one) => (one.length > longest.length ? one : longest)));
  }
}
