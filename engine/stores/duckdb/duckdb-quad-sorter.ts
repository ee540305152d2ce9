import { mkdtemp, readFile, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { deserialize, serialize } from 'node:v8';
import type { DuckDBConnection, DuckDBInstance } from '@duckdb/node-api';
import { hashOf } from '../../model/collections.js';
import type { Term } from '../../model/rdf/term.js';
import { type Quad, quadOfKey } from '../../model/rdf/term.js';
import type { ReadingBatch } from '../../model/readings/reading-batch.js';
import type { AsideBatch, KeyedQuad, QuadSorter } from '../ports/quad-sorter.js';
import type { Column } from './append-columns.js';
import { appendColumns } from './append-columns.js';
import { QUAD_TEXT, quadColumns } from './duckdb-graph-store.js';
import { allRows, openInstance, streamRows } from './statements.js';

const MEMORY_MEGABYTES = 256;

// Groups are sorted by their first quad, which keeps the file's order as far as it had one.
const SORTED = `
  WITH links AS (SELECT adopts AS child, min(node) AS parent FROM spilled WHERE adopts IS NOT NULL GROUP BY ALL),
  adopted AS (SELECT near.child, coalesce(far.parent, near.parent) AS parent FROM links near LEFT JOIN links far ON near.parent = far.child),
  members AS (SELECT rowid AS row_index, early, coalesce(parent, node) AS root FROM spilled LEFT JOIN adopted ON node = child),
  groups AS (SELECT root, min(row_index) - max(early) * 1e15::BIGINT AS rank FROM members GROUP BY root)
  SELECT ${QUAD_TEXT}, rank::DOUBLE
  FROM spilled LEFT JOIN adopted ON node = child JOIN groups ON root = coalesce(parent, node)
  ORDER BY rank`;

const CONTESTED = `
  CREATE TABLE IF NOT EXISTS contested AS SELECT rowid AS row_index FROM aside WHERE node IN (
    SELECT node FROM aside GROUP BY node HAVING count(*) > 1
    UNION ALL SELECT unnest([node, adopts]) FROM spilled
  ) ORDER BY row_index`;

const KNOWN = 'CREATE OR REPLACE TABLE known AS SELECT rowid AS row_index FROM aside WHERE node IN (FROM stored)';

function numbersOf<Item>(items: readonly Item[], numberOf: (item: Item) => number): Column {
  const values = new Float64Array(items.length);
  for (let index = 0; index < items.length; index++) values[index] = numberOf(items[index] as Item);
  return { type: 'DOUBLE', values };
}

/** Spills to a DuckDB file of its own, whose sort and joins work in bounded memory. It knows nodes by their hashes. */
export class DuckDbQuadSorter implements QuadSorter {
  readonly #folder: string;
  readonly #instance: DuckDBInstance;
  readonly #connection: DuckDBConnection;
  /** The length of each batch that is aside, in a file of its own. */
  readonly #asideLengths: number[] = [];
  #unsortedFiles = 0;
  #hasStoredNodes = false;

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
      subject VARCHAR, predicate VARCHAR, object VARCHAR, graph VARCHAR, node DOUBLE, adopts DOUBLE, early DOUBLE);
      CREATE TABLE aside (node DOUBLE); CREATE TABLE stored (node DOUBLE)`);
    return new DuckDbQuadSorter(folder, instance, connection);
  }

  add(quads: readonly KeyedQuad[]): Promise<void> {
    const columns = [
      ...quadColumns(quads.map(({ quad }) => quad)),
      numbersOf(quads, ({ node }) => hashOf(node)),
      numbersOf(quads, ({ adopts }) => (adopts === undefined ? Number.NaN : hashOf(adopts))),
      numbersOf(quads, ({ early }) => Number(early)),
    ];
    return appendColumns(this.#connection, 'spilled', [{ length: quads.length, columns }]);
  }

  async addUnsorted(quads: readonly Quad[]): Promise<void> {
    if (quads.length > 0)
      await writeFile(join(this.#folder, `unsorted-${this.#unsortedFiles++}`), JSON.stringify(quads));
  }

  async putAside(batch: ReadingBatch): Promise<void> {
    const file = join(this.#folder, `aside-${this.#asideLengths.length}`);
    this.#asideLengths.push(batch.length);
    const nodes = numbersOf(batch.texts.name ?? [], (name) => hashOf(name ?? ''));
    await Promise.all([
      writeFile(file, serialize(batch)),
      appendColumns(this.#connection, 'aside', [{ length: batch.length, columns: [nodes] }]),
    ]);
  }

  noteStored(nodes: readonly Term[]): Promise<void> {
    this.#hasStoredNodes = true;
    return appendColumns(this.#connection, 'stored', [{ length: nodes.length, columns: [numbersOf(nodes, hashOf)] }]);
  }

  async *aside(): AsyncIterable<AsideBatch> {
    await this.#connection.run(CONTESTED);
    const mayBeKnown = this.#hasStoredNodes;
    if (mayBeKnown) await this.#connection.run(KNOWN);
    let first = 0;
    for (const [number, length] of this.#asideLengths.entries()) {
      const rowsIn = async (table: string): Promise<number[]> => {
        const sql = `SELECT (row_index - ${first})::INTEGER FROM ${table} WHERE row_index >= ${first} AND row_index < ${first + length}`;
        return (await allRows(this.#connection, sql)).flat() as number[];
      };
      yield {
        contested: await rowsIn('contested'),
        known: mayBeKnown ? await rowsIn('known') : [],
        read: async () => deserialize(await readFile(join(this.#folder, `aside-${number}`))),
      };
      first += length;
    }
  }

  async *batches(size: number): AsyncIterable<Quad[]> {
    let batch: Quad[] = [];
    for (let number = 0; number < this.#unsortedFiles; number++) {
      batch = batch.concat(JSON.parse(await readFile(join(this.#folder, `unsorted-${number}`), 'utf8')));
      if (batch.length >= size) yield batch.splice(0);
    }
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
