import { distinct } from '../../model/collections.js';
import { EyrieError } from '../../model/errors.js';
import type { Change, Commit } from '../../model/log/commit.js';
import { changesGraph } from '../../model/log/commit.js';
import { FORMAT_VERSION, knownFormat } from '../../model/log/stored-format.js';
import { BLANK_IRI_PREFIX, iriOf, termOfIri } from '../../model/rdf/ids.js';
import { canonicalTerm } from '../../model/rdf/literals.js';
import type { Quad, Term } from '../../model/rdf/term.js';
import { DEFAULT_GRAPH, literal, quadKey, textOf } from '../../model/rdf/term.js';
import { termFromText, termToText } from '../../model/rdf/term-text.js';
import type { ChangeLog } from '../ports/change-log.js';
import type { GraphStore, QuadPattern } from '../ports/graph-store.js';
import { collect } from '../ports/graph-store.js';
import type { StoreServer } from '../ports/store-server.js';
import {
  basicAuthorization,
  emptiedServer,
  foreignServer,
  publicAddress,
  serverFailure,
  serverUrl,
} from '../ports/store-server.js';
import type { Upgradable } from '../ports/upgradable.js';

/** No user can write this IRI, and no blank node has its label. It names the graph that says whose store this is. */
const OWN = `<${BLANK_IRI_PREFIX}-store>`;
const TERMS_IN_QUERY = 20_000;
/** Oxigraph takes 128 MiB, and a character is at most three bytes. */
const CHARACTERS_IN_UPDATE = 32_000_000;
const PING_MILLISECONDS = 3000;

/** Blank nodes are stored as reserved IRIs, because the protocols give them no lasting name. */
const written = (term: Term): string => termToText(iriOf(term));
const graphCell = (graph: Term): string => (graph === DEFAULT_GRAPH ? '""' : written(graph));

/** Matches triples in every graph but our own. `?g` is the empty string for the default graph. */
function everywhere(before = ''): string {
  return `{ { ${before} ?s ?p ?o BIND("" AS ?g) } UNION { ${before} GRAPH ?g { ?s ?p ?o } FILTER(?g != ${OWN}) } }`;
}

function quadText([subject, predicate, object, graph]: Quad): string {
  const triple = `${written(subject)} ${written(predicate)} ${written(object)} .`;
  return graph === DEFAULT_GRAPH ? triple : `GRAPH ${written(graph)} { ${triple} }`;
}

const toQuad = ([subject = '', predicate = '', object = '', graph = '']: readonly Term[]): Quad => [
  subject,
  predicate,
  object,
  graph,
];

function* inChunks<Item>(items: readonly Item[]): Iterable<Item[]> {
  for (let start = 0; start < items.length; start += TERMS_IN_QUERY) yield items.slice(start, start + TERMS_IN_QUERY);
}

/** The plain triples in an Oxigraph server, over the SPARQL and Graph Store protocols. */
export class SparqlGraphStore implements GraphStore, StoreServer, Upgradable {
  readonly name = 'Oxigraph';
  readonly address: string;
  readonly notices = [];
  applied: number;
  readonly #authorization: Record<string, string>;
  readonly #confirmLock: () => Promise<void>;
  #format = FORMAT_VERSION;

  private constructor(url: URL, applied: number, confirmLock: () => Promise<void>) {
    this.address = publicAddress(url);
    this.applied = applied;
    this.#authorization = basicAuthorization(url);
    this.#confirmLock = confirmLock;
  }

  /** Marks an empty server as this store's. Needs the write lock. `head` is the log's. */
  static async open(
    address: string,
    log: Pick<ChangeLog, 'id' | 'confirmLock'>,
    head: number,
  ): Promise<SparqlGraphStore> {
    const url = serverUrl('EYRIE_GRAPH_URL', address, ['http', 'https']);
    // A commit is appended only when the one before it is complete.
    const store = new SparqlGraphStore(url, Math.max(0, head - 1), () => log.confirmLock());
    const [marker] = await collect(store.#select(`SELECT ?id ?format { GRAPH ${OWN} { ?id ${OWN} ?format } }`));
    const owner = marker?.[0];
    const format = marker?.[1] ?? '';
    const id = `urn:uuid:${log.id}`;
    const version = literal(String(FORMAT_VERSION));
    if (owner === undefined) {
      if (head > 0) throw emptiedServer(store);
      if ((await store.graphs()).length > 0) {
        throw new EyrieError(
          'CONFLICT',
          `Oxigraph at ${store.address} holds triples that Eyrie did not write. Give it an empty server, and load them.`,
        );
      }
      await store.#post(
        `/store?graph=${encodeURIComponent(OWN.slice(1, -1))}`,
        'application/n-triples',
        `<${id}> ${OWN} ${version} .`,
      );
    } else if (owner !== id) {
      throw foreignServer(store, 'Processes that share it must share EYRIE_REDIS_URL.');
    } else {
      store.#format = knownFormat(`Oxigraph at ${store.address}`, Number(textOf(format)));
    }
    return store;
  }

  async markUpgraded(): Promise<void> {
    if (this.#format === FORMAT_VERSION) return;
    const update = `WITH ${OWN} DELETE { ?id ${OWN} ?format } INSERT { ?id ${OWN} "${FORMAT_VERSION}" } WHERE { ?id ${OWN} ?format }`;
    await (await this.#post('/update', 'application/sparql-update', update)).body?.cancel();
    this.#format = FORMAT_VERSION;
  }

  async ping(): Promise<void> {
    await this.#post(
      '/query',
      'application/sparql-query',
      'SELECT ?nothing {}',
      AbortSignal.timeout(PING_MILLISECONDS),
    ).then((response) => response.body?.cancel());
  }

  async vet(change: Change): Promise<void> {
    const long = change.addQuads.find(([, , object]) => object.length > CHARACTERS_IN_UPDATE / 4);
    if (long)
      throw new EyrieError(
        'LIMIT_EXCEEDED',
        `The object of <${long[1]}> is longer than the ${CHARACTERS_IN_UPDATE / 4} characters that Oxigraph can be sent.`,
      );
    if (changesGraph(change)) await this.ping();
  }

  /** One request is one transaction. Only a commit that is too large for one takes several, and each can be repeated. */
  async apply(commit: Commit): Promise<void> {
    if (commit.sequence <= this.applied || !changesGraph(commit)) return;
    let parts: Record<'DELETE' | 'INSERT', string[]> = { DELETE: [], INSERT: [] };
    let length: number = 0;
    const send = async (): Promise<void> => {
      const update = Object.entries(parts).map(([verb, quads]) => `${verb} DATA { ${quads.join('\n')} }`);
      parts = { DELETE: [], INSERT: [] };
      length = 0;
      await this.#confirmLock();
      await (await this.#post('/update', 'application/sparql-update', update.join(';\n'))).body?.cancel();
    };
    for (const [verb, quads] of [
      ['DELETE', commit.removeQuads],
      ['INSERT', commit.addQuads],
    ] as const) {
      for (const text of quads.map(quadText)) {
        if (length + text.length > CHARACTERS_IN_UPDATE) await send();
        parts[verb].push(text);
        length += text.length;
      }
    }
    await send();
    this.applied = commit.sequence;
  }

  async *match({ subjects, subjectPrefix, predicates, objects, graphs }: QuadPattern): AsyncIterable<Quad[]> {
    // The first list is looked up in the server's indexes, and the others filter what that finds.
    const lists = Object.entries({ '?s': subjects, '?o': objects, '?p': predicates, '?g': graphs }).flatMap(
      ([variable, terms]) => (terms ? { variable, terms: distinct(terms) } : []),
    );
    if (lists.some(({ terms }) => terms.length === 0)) return;
    const lead = lists.find(({ variable }) => variable !== '?g');
    const filters = lists
      .filter((list) => list !== lead)
      .map(({ variable, terms }) => `VALUES ${variable} { ${terms.map(graphCell).join(' ')} }`);
    if (subjectPrefix !== undefined) filters.push(`FILTER(STRSTARTS(STR(?s), ${termToText(literal(subjectPrefix))}))`);
    for (const terms of lead ? inChunks(lead.terms) : [[]]) {
      const found = everywhere(lead && `VALUES ${lead.variable} { ${terms.map(written).join(' ')} }`);
      for await (const rows of this.#select(`SELECT ?s ?p ?o ?g { ${found} ${filters.join(' ')} }`, {
        endsInGraph: true,
      }))
        yield rows.map(toQuad);
    }
  }

  async graphs(): Promise<Term[]> {
    const query = `SELECT ?g { { BIND("" AS ?g) FILTER EXISTS { ?s ?p ?o } } UNION { { SELECT DISTINCT ?g { GRAPH ?g { ?s ?p ?o } } } FILTER(?g != ${OWN}) } }`;
    return (await collect(this.#select(query, { endsInGraph: true }))).flat();
  }

  async predicateCounts(): Promise<Map<Term, number>> {
    const rows = await collect(this.#select(`SELECT ?p (COUNT(*) AS ?count) ${everywhere()} GROUP BY ?p`));
    return new Map(rows.map(([predicate = '', count = '']) => [predicate, Number(textOf(count))]));
  }

  async missing(quads: readonly Quad[]): Promise<Quad[]> {
    const stored = new Set<string>();
    for (const chunk of inChunks(quads)) {
      const rows = distinct(chunk.map((quad) => `(${quad.slice(0, 3).map(written).join(' ')})`));
      const found = await collect(
        this.#select(`SELECT ?s ?p ?o ?g ${everywhere(`VALUES (?s ?p ?o) { ${rows.join(' ')} }`)}`, {
          endsInGraph: true,
        }),
      );
      for (const row of found) stored.add(quadKey(toQuad(row)));
    }
    return quads.filter((quad) => !stored.has(quadKey(quad)));
  }

  async close(): Promise<void> {}

  async #post(path: string, type: string, body: string, signal?: AbortSignal): Promise<Response> {
    const headers = { 'content-type': type, accept: 'text/tab-separated-values', ...this.#authorization };
    try {
      const response = await fetch(this.address + path, {
        method: 'POST',
        headers,
        body,
        signal: signal ?? null,
        redirect: 'error',
      });
      if (response.ok) return response;
      throw new Error(`it answered ${response.status}: ${await response.text()}`);
    } catch (error) {
      throw serverFailure(this, error);
    }
  }

  /** With `endsInGraph`, the last column is a graph's name. Every cell must be bound. */
  async *#select(query: string, { endsInGraph } = { endsInGraph: false }): AsyncIterable<Term[][]> {
    const { body } = await this.#post('/query', 'application/sparql-query', query);
    let rest = '';
    let width = 0;
    const toRow = (line: string): Term[] => {
      const cells = line.split('\t');
      // A failure after the first byte arrives as text in place of a row.
      if (cells.length !== width || !cells.every((cell) => /^["<\d+-]|^true$|^false$/.test(cell)))
        throw new Error(line);
      const row = cells.map((cell) => canonicalTerm(termOfIri(termFromText(cell))));
      return endsInGraph && row.at(-1) === '""' ? row.with(-1, DEFAULT_GRAPH) : row;
    };
    try {
      for await (const text of body?.pipeThrough(new TextDecoderStream()) ?? []) {
        const lines = (rest + text).split('\n');
        rest = lines.pop() ?? '';
        width ||= lines.shift()?.split('\t').length ?? 0;
        if (lines.length > 0) yield lines.map(toRow);
      }
      if (rest !== '' || width === 0) throw new Error(`its answer is incomplete: ${rest}`);
    } catch (error) {
      throw serverFailure(this, error);
    }
  }
}
