import type { DuckDBConnection } from '@duckdb/node-api';
import { distinct } from '../../model/collections.js';
import { type Commit, changesGraph } from '../../model/log/commit.js';
import { slicesOf } from '../../model/pacing/paced-lists.js';
import { type Quad, quadOfKey, type Term } from '../../model/rdf/term.js';
import type { GraphStore, QuadPattern } from '../ports/graph-store.js';
import { appendColumns, type Column } from './append-columns.js';
import { Database, type DatabaseOptions } from './database.js';
import { Bindings } from './statements.js';

const COLUMNS = ['subject', 'predicate', 'object', 'graph'] as const;
const MANY_QUADS = 5000;
/** Their text is handed to DuckDB in one stretch. */
const QUADS_AT_ONCE = 20_000;
/** An appender compresses each full row group on the main thread. More quads go through a statement, which runs in DuckDB's. */
const MAX_APPENDED_QUADS = 50_000;
const SAME_QUAD = COLUMNS.map((column) => `given.${column} = quads.${column}`).join(' AND ');

/** As `quadKey` writes it. One string is quicker to read than four. */
export const QUAD_TEXT = "concat_ws(' ', graph, subject, predicate, object)";

/** The quads as four columns of text. */
export function quadColumns(quads: readonly Quad[]): Column[] {
  return COLUMNS.map((_, position) => ({ type: 'VARCHAR', values: quads.map((quad) => quad[position] ?? '') }));
}

function givenQuads(quads: readonly Quad[], bindings: Bindings): string {
  const columns = COLUMNS.map(
    (name, position) =>
      `${bindings.column(
        'VARCHAR',
        quads.map((quad) => quad[position] ?? ''),
      )} AS ${name}`,
  );
  return `(SELECT unnest(range(${quads.length}))::INTEGER AS row_index, ${columns}) AS given`;
}

async function insertQuads(connection: DuckDBConnection, quads: readonly Quad[]): Promise<void> {
  const append = (table: string, part: readonly Quad[]): Promise<void> =>
    appendColumns(connection, table, [{ length: part.length, columns: quadColumns(part) }]);
  if (quads.length <= MAX_APPENDED_QUADS) {
    for (const part of slicesOf(quads, QUADS_AT_ONCE)) await append('quads', part);
    return;
  }
  await connection.run('CREATE TEMP TABLE incoming AS FROM quads LIMIT 0');
  for (const part of slicesOf(quads, QUADS_AT_ONCE)) {
    await append('incoming', part);
    await connection.run(
      'INSERT INTO quads FROM incoming; CREATE OR REPLACE TEMP TABLE incoming AS FROM quads LIMIT 0',
    );
  }
  await connection.run('DROP TABLE incoming');
}

/** Keeps the plain triples on disk for Oxigraph, whose npm build lives in memory alone. */
export class DuckDbGraphStore implements GraphStore {
  readonly #database: Database;

  private constructor(database: Database) {
    this.#database = database;
  }

  static async open(options: DatabaseOptions): Promise<DuckDbGraphStore> {
    const schema = `CREATE TABLE IF NOT EXISTS quads (${COLUMNS.map((column) => `${column} VARCHAR NOT NULL`)})`;
    return new DuckDbGraphStore(await Database.open(options, schema));
  }

  get applied(): number {
    return this.#database.applied;
  }

  async apply(commit: Commit): Promise<void> {
    if (commit.sequence <= this.applied || !changesGraph(commit)) return;
    await this.#database.transact(commit.sequence, async (connection) => {
      for (const removed of slicesOf(commit.removeQuads, QUADS_AT_ONCE)) {
        const bindings = new Bindings();
        await connection.run(
          `DELETE FROM quads USING ${givenQuads(removed, bindings)} WHERE ${SAME_QUAD}`,
          bindings.values,
        );
      }
      await insertQuads(connection, commit.addQuads);
    });
  }

  async *match({ subjects, subjectPrefix, predicates, objects, graphs }: QuadPattern): AsyncIterable<Quad[]> {
    const bindings = new Bindings();
    const conditions =
      subjectPrefix === undefined ? ['true'] : [`starts_with(subject, ${bindings.text(subjectPrefix)})`];
    for (const [column, terms] of Object.entries({
      subject: subjects,
      predicate: predicates,
      object: objects,
      graph: graphs,
    })) {
      if (terms?.length === 0) return;
      if (terms) conditions.push(`${column} IN (SELECT ${bindings.column('VARCHAR', terms)})`);
    }
    const sql = `SELECT ${QUAD_TEXT} FROM quads WHERE ${conditions.join(' AND ')}`;
    for await (const rows of this.#database.stream(sql, bindings.values))
      yield rows.map(([text]) => quadOfKey(text as string));
  }

  async graphs(): Promise<Term[]> {
    return (await this.#database.rows('SELECT DISTINCT graph FROM quads')).map(([graph]) => graph as Term);
  }

  async predicateCounts(): Promise<Map<Term, number>> {
    const rows = await this.#database.rows('SELECT predicate, count(*)::DOUBLE FROM quads GROUP BY predicate');
    return new Map(rows as [Term, number][]);
  }

  async missing(quads: readonly Quad[]): Promise<Quad[]> {
    if (quads.length === 0 || this.applied === 0) return [...quads];
    const doubtful = quads.length < MANY_QUADS ? quads : await this.#withStoredSubjects(quads);
    if (doubtful.length === 0) return [...quads];
    const bindings = new Bindings();
    const sql = `SELECT row_index FROM quads JOIN ${givenQuads(doubtful, bindings)} ON ${SAME_QUAD}`;
    const stored = new Set(
      (await this.#database.rows(sql, bindings.values)).map(([index]) => doubtful[index as number]),
    );
    return quads.filter((quad) => !stored.has(quad));
  }

  /** A large load is mostly about new subjects, and asking for those alone sends DuckDB far less text. */
  async #withStoredSubjects(quads: readonly Quad[]): Promise<Quad[]> {
    const bindings = new Bindings();
    const subjects = bindings.column('VARCHAR', distinct(quads.map(([subject]) => subject)));
    const rows = await this.#database.rows(
      `SELECT DISTINCT subject FROM quads WHERE subject IN (SELECT ${subjects})`,
      bindings.values,
    );
    const stored = new Set(rows.flat());
    return quads.filter(([subject]) => stored.has(subject));
  }

  async close(): Promise<void> {
    this.#database.close();
  }
}
