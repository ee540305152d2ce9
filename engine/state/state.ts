import { detached, distinct } from '../model/collections.js';
import type { Change, Commit } from '../model/commit.js';
import { changesCatalogue, changesGraph, changesReadings, NO_CHANGE, writtenBatches } from '../model/commit.js';
import { EyrieError } from '../model/errors.js';
import { OBSERVATION_PREFIX } from '../model/ids.js';
import type { IndexedPredicates } from '../model/indexed-predicates.js';
import type { Limits } from '../model/limits.js';
import { DEFAULT_LIMITS } from '../model/limits.js';
import { checkLiteralSize } from '../model/nesting.js';
import type { Roles } from '../model/observation-patterns.js';
import { BUILT_IN_PATTERNS, rolesOf } from '../model/observation-patterns.js';
import { ONTOLOGY_PREDICATES, Ontology } from '../model/ontology.js';
import { QuadIndex } from '../model/quad-index.js';
import { spansIn } from '../model/reading-batch.js';
import type { StoredRecord } from '../model/records.js';
import { Records } from '../model/records.js';
import type { Series } from '../model/series.js';
import { StampedGraphs } from '../model/streams.js';
import type { Quad, Term } from '../model/term.js';
import { collect } from '../stores/ports/graph-store.js';
import type { SearchDocument } from '../stores/ports/search-index.js';
import type { Stores } from '../stores/ports/stores.js';
import { checkCatalogueIsWhole, checkLogReachesStores } from './check-stores.js';
import { Directory } from './directory.js';
import { placeSeries } from './directory-after.js';
import { EdgeLink } from './edge-link.js';
import { markStale } from './mark-stale.js';
import { ROLLUP_STATUS, RollupLedger } from './rollup-ledger.js';
import type { Append } from './sequencer.js';
import { Sequencer } from './sequencer.js';
import { SeriesIndex } from './series-index.js';
import { withPrevious } from './with-previous.js';

export interface CommitListener {
  /** Called once the commit is visible to queries. Must not throw. */
  committed(commit: Commit): void;
  /** No more commits will come. There is an error if some were missed. */
  closed(error?: EyrieError): void;
}

export type Committer = (change: Partial<Change>) => Promise<void>;

function writtenSeries(change: Change): number[] {
  const [first = [], ...others] = writtenBatches(change).map((batch) => [...spansIn(batch).keys()]);
  return others.length === 0 ? first : distinct(first.concat(...others));
}

export function countedAfter(
  before: ReadonlyMap<Term, number>,
  { addQuads, removeQuads }: Pick<Change, 'addQuads' | 'removeQuads'>,
): Map<Term, number> {
  const counts = new Map(before);
  for (const [, predicate] of addQuads) counts.set(predicate, (counts.get(predicate) ?? 0) + 1);
  for (const [, predicate] of removeQuads) counts.set(predicate, (counts.get(predicate) ?? 0) - 1);
  return new Map([...counts].filter(([, count]) => count > 0));
}

/** The stores and what is derived from them, kept in step: every write goes through here, one at a time. */
export class State {
  readonly stores: Stores;
  readonly limits: Limits;
  readonly edge: EdgeLink = new EdgeLink(this);
  /** The last commit that queries see. */
  sequence = 0;
  roles: Roles = rolesOf(BUILT_IN_PATTERNS);
  series = new SeriesIndex();
  directory: Directory;
  records = new Records();
  /** How many plain triples each predicate has. One that has none is absent. */
  plainPredicates: ReadonlyMap<Term, number> = new Map();
  /** Plain triples that state a part of an observation on a generated IRI. A reading put there replaces them. */
  strays = new QuadIndex([]);
  ontology = new Ontology();
  stamped = new StampedGraphs();
  /** Each adds the records that must be committed with a change. */
  readonly contributors = new Set<(change: Change) => Promise<StoredRecord[]>>();
  readonly listeners = new Set<CommitListener>();
  readonly #sequencer: Sequencer;
  /** Odd while a commit changes which series, stations or roll-ups there are. */
  #structure = 0;
  /** What the last commit changed in the directory, until a shared index has it. */
  #unindexed: readonly SearchDocument[] = [];

  private constructor(stores: Stores, predicates: IndexedPredicates, limits: Limits) {
    const state = this;
    this.stores = stores;
    this.limits = limits;
    this.directory = new Directory(this.series, predicates);
    this.#sequencer = new Sequencer(stores.log, {
      get sequence() {
        return state.sequence;
      },
      // Each embedded store has a commit whole or not at all.
      readsWhileStuck: stores.servers.length === 0,
      rebuild: (unsettled, head) => this.#rebuild(unsettled, head),
      follow: (commit) => this.#follow(commit),
      complete: (commit) => this.#complete(commit),
    });
  }

  /** Brings every store up to the log, which completes a write that a crash interrupted. */
  static async open(stores: Stores, predicates: IndexedPredicates, limits: Limits = DEFAULT_LIMITS): Promise<State> {
    const state = new State(stores, predicates, limits);
    await state.#sequencer.start();
    return state;
  }

  get rollups(): RollupLedger {
    return new RollupLedger(this.records);
  }

  /** Runs `task` while nothing else writes. Only such a task can commit. */
  exclusive<T>(task: (commit: Committer) => Promise<T>): Promise<T> {
    return this.#sequencer.exclusive((append) => task((change) => this.#commit({ ...NO_CHANGE, ...change }, append)));
  }

  /** Throws while a commit is in some stores and not yet in others. */
  checkWhole(): void {
    this.#sequencer.checkWhole();
  }

  /** Resolves once this process has every write that any has acknowledged. */
  sync(): Promise<void> {
    return this.#sequencer.sync();
  }

  /** Runs a short `task` between two commits, so that all that it reads in this process is of one moment. */
  between<T>(task: () => Promise<T>): Promise<T> {
    return this.#sequencer.between(task);
  }

  /** Runs `task` beside writes, and again without them if it may have seen a part of one. */
  async read<T>(task: () => Promise<T>, reads: 'readings' | 'index' = 'readings'): Promise<T> {
    await this.sync();
    if (reads === 'index' && !this.stores.search.isShared) return task();
    const [structure, sequence] = [this.#structure, this.sequence];
    if (structure % 2 === 0) {
      const result = await task();
      if (structure === this.#structure && !(await this.wasRewrittenAfter(sequence))) return result;
    }
    return this.exclusive(task);
  }

  /** Whether a later commit may have shown through, in a store that has no transactions. */
  async wasRewrittenAfter(sequence: number): Promise<boolean> {
    return (await this.stores.log.position()).rewritten > sequence;
  }

  /** Fills the place and text index afresh from the graph. Resolves to the number of its documents. */
  reindex(): Promise<number> {
    return this.exclusive(async () => {
      const documents = await this.#describe(new Directory(this.series, this.directory.descriptions.predicates));
      await this.stores.search.reset(documents, true);
      return documents.length;
    });
  }

  /** Lets the writes that were accepted finish. */
  async close(): Promise<void> {
    await this.#sequencer.close();
    for (const listener of this.listeners) listener.closed();
    await this.stores.close();
  }

  async #commit(given: Change, append: Append): Promise<void> {
    const { graph, readings, search } = this.stores;
    this.checkWhole();
    for (const [, , object] of given.addQuads) checkLiteralSize(object, this.limits);
    const news = await withPrevious(readings, given);
    if (!changesGraph(news) && !changesReadings(news) && !changesCatalogue(news)) return;
    await this.stores.checkRoom(writtenBatches(news).length + news.addQuads.length === 0);
    const placed = readings.shared ? placeSeries(news, this.directory, readings.shared) : news;
    const { records, touchesPast } = await markStale(this.rollups, this.series, readings, placed);
    const contributed = await Promise.all([...this.contributors].map((contribute) => contribute(placed)));
    const change = { ...placed, records: [placed.records, records, ...contributed].flat() };
    await Promise.all([graph, readings, search].map((store) => store.vet?.(change)));
    const rewritesReadings = readings.shared !== undefined && (touchesPast || readings.shared.rewrites(change));
    await append(change, rewritesReadings || (search.isShared && change.removeQuads.length > 0));
  }

  async #rebuild(unsettled: readonly Commit[], head: number): Promise<void> {
    const { catalogue, graph, readings, search, evaluators } = this.stores;
    checkLogReachesStores(this.stores, head);
    if (this.#structure % 2 === 0) this.#structure++;
    const missed = new EyrieError('EXPIRED', 'This process fell further behind than the change log reaches back.');
    for (const listener of this.listeners) listener.closed(missed);
    for (const commit of unsettled) await catalogue.apply(commit);
    const { series, patterns, records } = await catalogue.contents();
    await checkCatalogueIsWhole(this.stores, series);
    // A commit is appended only when the one before it is complete.
    await readings.shared?.attach(series, unsettled.length > 0 ? head - 1 : head);
    for (const commit of unsettled) for (const store of [graph, readings]) await store.apply(commit);

    const index = new SeriesIndex();
    const directory = new Directory(index, this.directory.descriptions.predicates);
    index.define(series);
    [this.records, this.roles] = [new Records(records), rolesOf([...BUILT_IN_PATTERNS, ...patterns])];
    await this.#updateOccupancy(
      index,
      series.map(({ id }) => id),
    );
    const documents = await this.#describe(directory, index);
    [this.series, this.directory] = [index, directory];
    await search.reset(documents, false);
    this.plainPredicates = await graph.predicateCounts();
    const strays = graph.match({ subjectPrefix: OBSERVATION_PREFIX, predicates: [...this.roles.all] });
    this.strays = new QuadIndex([], await collect(strays));
    this.ontology = new Ontology(await collect(graph.match({ predicates: ONTOLOGY_PREDICATES })));
    this.stamped = new StampedGraphs(await graph.graphs());
    evaluators.reset();
    [this.sequence, this.#unindexed] = [head, []];
    this.#structure++;
  }

  /** Fills an empty directory, and returns its search documents. */
  async #describe(directory: Directory, index = this.series): Promise<SearchDocument[]> {
    const { graph } = this.stores;
    const found = await Promise.all(directory.descriptions.patterns.map((pattern) => collect(graph.match(pattern))));
    const documents = directory.update({ addQuads: found.flat(), removeQuads: [], series: [...index.occupied()] });
    return documents.filter(({ boxes, texts }) => boxes.length + texts.length > 0);
  }

  async #follow(commit: Commit): Promise<void> {
    await this.#take(commit, async () => this.stores.readings.shared?.follow(commit));
    this.#unindexed = [];
  }

  async #complete(commit: Commit): Promise<void> {
    const { catalogue, graph, readings, search } = this.stores;
    const toStores = async (): Promise<void> => {
      for (const store of [catalogue, graph, readings]) await store.apply(commit);
    };
    await (commit.sequence > this.sequence ? this.#take(commit, toStores) : toStores());
    if (this.#unindexed.length > 0) await search.put(this.#unindexed);
    this.#unindexed = [];
  }

  /** Only `toStores` can fail, so memory has a commit whole or not at all. */
  async #take(commit: Commit, toStores: () => Promise<void>): Promise<void> {
    const written = writtenSeries(commit);
    if (this.#structure % 2 === 0 && this.#restructures(commit, written)) this.#structure++;
    await toStores();
    const series = await this.#applyToCatalogue(commit, written);
    // Nothing waits from here until the sequence is set, so that whoever reads both finds them in step.
    const documents = this.#applyToDescriptions(commit, series);
    this.sequence = commit.sequence;
    if (this.stores.search.isShared) this.#unindexed = documents;
    else await this.stores.search.put(documents);
    if (this.#structure % 2 === 1) this.#structure++;
    for (const listener of this.listeners) listener.committed(commit);
  }

  #restructures(commit: Commit, written: readonly number[]): boolean {
    const { newSeries, dropRows, dropSelections, records } = commit;
    const changes = newSeries.length + dropRows.length + dropSelections.length + ROLLUP_STATUS.in(records).length;
    if (changes > 0 || changesGraph(commit)) return true;
    return written.some((id) => !this.series.occupied().has(this.series.get(id)));
  }

  /** Returns the series that gained their first reading or lost their last. */
  #applyToCatalogue(commit: Commit, written: readonly number[]): Promise<Series[]> {
    if (commit.newPatterns.length > 0) this.roles = rolesOf([...this.roles.patterns, ...commit.newPatterns]);
    if (changesGraph(commit)) this.plainPredicates = countedAfter(this.plainPredicates, commit);
    this.series.define(commit.newSeries);
    this.records.apply(commit.records);
    const touched = [
      // A write can empty a series only by replacing its readings with another's.
      ...written.filter(
        (id) => !this.series.occupied().has(this.series.get(id)) || this.series.siblingsOf(id).length > 1,
      ),
      ...commit.dropSelections.flatMap(({ series }) => series),
      ...commit.dropRows.map(({ channel }) => channel),
      ...ROLLUP_STATUS.in(commit.records).map(({ key }) => Number(key)),
    ];
    const siblings = distinct(touched).flatMap((id) => this.series.siblingsOf(id).map((series) => series.id));
    return this.#updateOccupancy(this.series, siblings);
  }

  #applyToDescriptions(commit: Commit, series: readonly Series[]): SearchDocument[] {
    const isOntology = ([, predicate]: Quad): boolean => ONTOLOGY_PREDICATES.includes(predicate);
    for (const quad of commit.removeQuads.filter(isOntology)) this.ontology.delete(quad);
    for (const quad of detached(commit.addQuads.filter(isOntology))) this.ontology.add(quad);
    for (const graph of new Set(commit.addQuads.map((quad) => quad[3]))) this.stamped.note(graph);
    const isStray = (quad: Quad): boolean => quad[0].startsWith(OBSERVATION_PREFIX) && this.roles.all.has(quad[1]);
    for (const quad of commit.removeQuads.filter(isStray)) this.strays.delete(quad);
    for (const quad of commit.addQuads.filter(isStray)) this.strays.add(quad);
    this.stores.evaluators.follow(commit);
    const addQuads = detached(commit.addQuads.filter((quad) => this.directory.descriptions.covers(quad)));
    return this.directory.update({ addQuads, removeQuads: commit.removeQuads, series });
  }

  /** A series whose readings have all expired still answers aggregates. */
  async #updateOccupancy(index: SeriesIndex, ids: readonly number[]): Promise<Series[]> {
    const spans = await this.stores.readings.spans({ series: ids });
    const isOccupied = (id: number): boolean => spans.has(id) || !!this.records.get(ROLLUP_STATUS, id)?.expired.length;
    return ids.map((id) => index.get(id)).filter((series) => index.setOccupied(series, isOccupied(series.id)));
  }
}
