import { mkdtemp, rm } from 'node:fs/promises';
import { join } from 'node:path';
import type { DuckDBConnection, DuckDBInstance } from '@duckdb/node-api';
import { type Quad, quadOfKey } from '../../model/term.js';
import type { KeyedQuad, QuadSorter } from '../ports/quad-sorter.js';
import { appendColumns } from './append-columns.js';
import { openInstance, streamRows } from './database.js';
import { QUAD_TEXT, quadColumns } from './duckdb-graph-store.js';

const MEMORY_MEGABYTES = 256;

// Groups are sorted by their first quad, which keeps the file's order as far as it had one.
const SORTED = `
  WITH links AS (SELECT hash(adopts) AS child, min(hash(node)) AS parent FROM spilled WHERE adopts IS NOT NULL GROUP BY ALL),
  adopted AS (SELECT near.child, coalesce(far.parent, near.parent) AS parent FROM links near LEFT JOIN links far ON near.parent = far.child),
  members AS (SELECT rowid AS place, early, coalesce(parent, hash(node)) AS root FROM spilled LEFT JOIN adopted ON hash(node) = child),
  groups AS (SELECT root, min(place) - max(early) * 1e15::BIGINT AS rank FROM members GROUP BY root)
  SELECT ${QUAD_TEXT}, rank::DOUBLE
  FROM spilled LEFT JOIN adopted ON hash(node) = child JOIN groups ON root = coalesce(parent, hash(node))
  ORDER BY rank`;

/** Spills to a DuckDB file of its own, whose sort and joins work in bounded memory. */
export class DuckDbQuadSorter implements QuadSorter {
  readonly #folder: string;
  readonly #instance: DuckDBInstance;
  readonly #connection: DuckDBConnection;

  private constructor(folder: string, instance: DuckDBInstance, connection: DuckDBConnection) {
    this.#folder = folder;
    this.#instance = instance;
    this.#connection = connection;
  }

  static async create(scratch: string): Promise<DuckDbQuadSorter> {
    const folder = await mkdtemp(join(scratch, 'sort-'));
    const instance = await openInstance({
      file: join(folder, 'spilled.duckdb'),
      scratch: join(folder, 'tmp'),
      memoryMegabytes: MEMORY_MEGABYTES,
    });
    const connection = await instance.connect();
    await connection.run(`CREATE TABLE spilled (
      subject VARCHAR, predicate VARCHAR, object VARCHAR, graph VARCHAR, node VARCHAR, adopts VARCHAR, early INTEGER)`);
    return new DuckDbQuadSorter(folder, instance, connection);
  }

  add(quads: readonly KeyedQuad[]): Promise<void> {
    return appendColumns(this.#connection, 'spilled', quads.length, [
      ...quadColumns(quads.map(({ quad }) => quad)),
      { type: 'VARCHAR', values: quads.map(({ node }) => node) },
      { type: 'VARCHAR', values: quads.map(({ adopts }) => adopts ?? null) },
      { type: 'INTEGER', values: new Float64Array(quads.map(({ early }) => Number(early))) },
    ]);
  }

  async *batches(size: number): AsyncIterable<Quad[]> {
    let batch: Quad[] = [];
    let group: unknown;
    for await (const rows of streamRows(this.#connection, SORTED)) {
      for (const row of rows) {
        if (row[1] !== group && batch.length >= size) {
          yield batch;
          batch = [];
        }
        group = row[1];
        batch.push(quadOfKey(row[0] as string));
      }
    }
    if (batch.length > 0) yield batch;
  }

  async close(): Promise<void> {
    this.#connection.closeSync();
    this.#instance.closeSync();
    await rm(this.#folder, { recursive: true, force: true });
  }
}
