import { distinct } from '../model/collections.js';
import { EyrieError } from '../model/errors.js';
import type { Limits } from '../model/limits.js';
import { checkSeriesCount, DEFAULT_LIMITS } from '../model/limits.js';
import type { Change, Commit } from '../model/log/commit.js';
import { changesCatalogue, changesGraph, changesReadings, NO_CHANGE, writtenBatches } from '../model/log/commit.js';
import type { StoredRecord } from '../model/log/records.js';
import { Records } from '../model/log/records.js';
import { forEachPaced, slicesOf } from '../model/pacing/paced-lists.js';
import { isPauseDue, pause } from '../model/pacing/pacing.js';
import { mapInSteps, runAtOnce, runInSlices, type Steps } from '../model/pacing/steps.js';
import { OBSERVATION_PREFIX } from '../model/rdf/ids.js';
import type { IndexedPredicates } from '../model/rdf/indexed-predicates.js';
import { checkLiteralSize } from '../model/rdf/nesting.js';
import { ONTOLOGY_PREDICATES, Ontology } from '../model/rdf/ontology.js';
import { QuadIndex } from '../model/rdf/quad-index.js';
import { StampedGraphs } from '../model/rdf/streams.js';
import type { Quad, Term } from '../model/rdf/term.js';
import type { Roles } from '../model/readings/observation-patterns.js';
import { BUILT_IN_PATTERNS, rolesOf } from '../model/readings/observation-patterns.js';
import { spansIn } from '../model/readings/reading-batch.js';
import type { Series } from '../model/readings/series.js';
import { collect } from '../stores/ports/graph-store.js';
import type { SearchDocument } from '../stores/ports/search-index.js';
import type { Stores } from '../stores/ports/stores.js';
import { checkRoomInMemory, detachedQuads, sizeOf } from './commits/change-size.js';
import { checkCatalogueIsWhole, checkLogReachesStores } from './commits/check-stores.js';
import { markStale } from './commits/mark-stale.js';
import type { Append } from './commits/sequencer.js';
import { Sequencer } from './commits/sequencer.js';
import { withPrevious } from './commits/with-previous.js';
import { EdgeLink } from './edge-link.js';
import { Directory } from './views/directory.js';
import { placeSeries } from './views/directory-after.js';
import { ROLLUP_STATUS, RollupLedger } from './views/rollup-ledger.js';
import { SeriesIndex } from './views/series-index.js';

export interface CommitListener {
  /** Called once the commit is visible to queries. Must not throw. */
  committed(commit: Commit): void;
  /** No more commits will come. There is an error if some were missed. */
  closed(error?: EyrieError): void;
}

interface CommitOptions {
  /** For a change that only restates what is stored. A limit must not keep a store from opening. */
  readonly mayExceedLimits?: boolean;
}

export type Committer = (change: Partial<Change>, options?: CommitOptions) => Promise<void>;

/** A commit with more quads and series than this is taken into memory in slices. */
const MAX_TAKEN_AT_ONCE = 5000;

function writtenSeries(change: Change): number[] {
  const [first = [], ...others] = writtenBatches(change).map((batch) => [...spansIn(batch).keys()]);
  return others.length === 0 ? first : distinct(first.concat(...others));
}

function* countInSteps(
  before: ReadonlyMap<Term, number>,
  { addQuads, removeQuads }: Pick<Change, 'addQuads' | 'removeQuads'>,
): Steps<Map<Term, number>> {
  const counts = new Map(before);
  yield* mapInSteps(addQuads, ([, predicate]) => counts.set(predicate, (counts.get(predicate) ?? 0) + 1));
  yield* mapInSteps(removeQuads, ([, predicate]) => counts.set(predicate, (counts.get(predicate) ?? 0) - 1));
  return new Map([...counts].filter(([, count]) => count > 0));
}

export function countedAfter(
  before: ReadonlyMap<Term, number>,
  change: Pick<Change, 'addQuads' | 'removeQuads'>,
): Map<Term, number> {
  return runAtOnce(countInSteps(before, change));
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
  /** Set while memory takes a large commit in slices, and so has a part of it. */
  #takingInSlices: Promise<void> | undefined;
  /** How many commits it has begun to take in that way. */
  #slicedCommits = 0;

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
    return this.#sequencer.exclusive((append) =>
      task((change, options) => this.#commit({ ...NO_CHANGE, ...change }, append, options)),
    );
  }

  /** Throws while a commit is in some stores and not yet in others. */
  checkWhole(): void {
    this.#sequencer.checkWhole();
  }

  /** Resolves once this process has every write that any has acknowledged. */
  async sync(): Promise<void> {
    await this.#sequencer.sync();
    while (this.#takingInSlices) await this.#takingInSlices.catch(() => {});
  }

  /** Whether memory has a part of a commit. `sync` waits for the rest. */
  get hasPartOfCommit(): boolean {
    return this.#takingInSlices !== undefined;
  }

  /** Runs a short `task` between two commits, so that all that it reads in this process is of one moment. */
  between<T>(task: () => Promise<T>): Promise<T> {
    return this.#sequencer.between(task);
  }

  /** Runs `task` beside writes, and again without them if it may have seen a part of one. */
  async read<T>(task: () => Promise<T>, reads: 'readings' | 'index' = 'readings'): Promise<T> {
    await this.sync();
    const isOfMemory = reads === 'index' && !this.stores.search.isShared;
    const { sequence } = this;
    const structure = this.#structure;
    const slicedCommits = this.#slicedCommits;
    const sawNoSlices = (): boolean => slicedCommits === this.#slicedCommits;
    if (isOfMemory ? !this.hasPartOfCommit : structure % 2 === 0) {
      try {
        const result = await task();
        if (isOfMemory ? sawNoSlices() : structure === this.#structure && !(await this.wasRewrittenAfter(sequence)))
          return result;
      } catch (error) {
        if (sawNoSlices()) throw error;
      }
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

  async #commit(given: Change, append: Append, options: CommitOptions = {}): Promise<void> {
    const { graph, readings, search } = this.stores;
    this.checkWhole();
    if (!options.mayExceedLimits) {
      if (given.newSeries.length > 0) checkSeriesCount(this.series.size + given.newSeries.length, this.limits);
      await forEachPaced(given.addQuads, ([, , object]) => checkLiteralSize(object, this.limits));
    }
    const news = await withPrevious(readings, given);
    if (!changesGraph(news) && !changesReadings(news) && !changesCatalogue(news)) return;
    await this.stores.checkRoom(writtenBatches(news).length + news.addQuads.length === 0);
    const placed = readings.shared ? placeSeries(news, this.directory, readings.shared) : news;
    const { records, touchesPast } = await markStale(this.rollups, this.series, readings, placed);
    const contributed = await Promise.all([...this.contributors].map((contribute) => contribute(placed)));
    const change = { ...placed, records: placed.records.concat(records, ...contributed) };
    checkRoomInMemory(change, this.directory.descriptions);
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
    this.records = new Records(records);
    this.roles = rolesOf([...BUILT_IN_PATTERNS, ...patterns]);
    await this.#updateOccupancy(
      index,
      series.map(({ id }) => id),
    );
    const documents = await this.#describe(directory, index);
    this.series = index;
    this.directory = directory;
    await search.reset(documents, false);
    this.plainPredicates = await graph.predicateCounts();
    const strays = graph.match({ subjectPrefix: OBSERVATION_PREFIX, predicates: [...this.roles.all] });
    this.strays = new QuadIndex([], await collect(strays));
    this.ontology = new Ontology(await collect(graph.match({ predicates: ONTOLOGY_PREDICATES })));
    this.stamped = new StampedGraphs(await graph.graphs());
    evaluators.reset();
    this.sequence = head;
    this.#unindexed = [];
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
    if (this.#structure % 2 === 1 && sizeOf(commit) + written.length > MAX_TAKEN_AT_ONCE) {
      this.#slicedCommits++;
      this.#takingInSlices = this.#takeInSlices(commit, written).finally(() => {
        this.#takingInSlices = undefined;
      });
      await this.#takingInSlices;
    } else {
      const series = await this.#updateOccupancy(this.series, runAtOnce(this.#applyToCatalogue(commit, written)));
      // Nothing waits from here until the sequence is set, so that whoever reads both finds them in step.
      const documents = runAtOnce(this.#applyToDescriptions(commit, series));
      this.sequence = commit.sequence;
      await this.#index(documents);
    }
    if (this.#structure % 2 === 1) this.#structure++;
    for (const listener of this.listeners) listener.committed(commit);
  }

  /** Requests that need no data, such as health checks, are answered meanwhile. The others wait in `sync`. */
  async #takeInSlices(commit: Commit, written: readonly number[]): Promise<void> {
    const changed: Series[][] = [];
    for (const ids of slicesOf(await runInSlices(this.#applyToCatalogue(commit, written)), MAX_TAKEN_AT_ONCE)) {
      changed.push(await this.#updateOccupancy(this.series, ids));
      if (isPauseDue()) await pause();
    }
    const documents = await runInSlices(this.#applyToDescriptions(commit, changed.flat()));
    this.sequence = commit.sequence;
    await this.#index(documents);
  }

  async #index(documents: readonly SearchDocument[]): Promise<void> {
    if (this.stores.search.isShared) {
      this.#unindexed = documents;
      return;
    }
    for (const part of slicesOf(documents, MAX_TAKEN_AT_ONCE)) {
      await this.stores.search.put(part);
      if (this.hasPartOfCommit && isPauseDue()) await pause();
    }
  }

  #restructures(commit: Commit, written: readonly number[]): boolean {
    const { newSeries, dropRows, dropSelections, records } = commit;
    const changes = newSeries.length + dropRows.length + dropSelections.length + ROLLUP_STATUS.in(records).length;
    if (changes > 0 || changesGraph(commit)) return true;
    return written.some((id) => !this.series.occupied().has(this.series.get(id)));
  }

  /** Returns the series that may have gained their first reading or lost their last. */
  *#applyToCatalogue(commit: Commit, written: readonly number[]): Steps<number[]> {
    if (commit.newPatterns.length > 0) this.roles = rolesOf([...this.roles.patterns, ...commit.newPatterns]);
    if (changesGraph(commit)) this.plainPredicates = yield* countInSteps(this.plainPredicates, commit);
    yield* mapInSteps(commit.newSeries, (series) => this.series.define([series]));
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
    // Siblings share one list, so each channel is taken once however many series it has.
    const channels = new Set<readonly Series[]>();
    yield* mapInSteps(touched, (id) => channels.add(this.series.siblingsOf(id)));
    return [...channels].flat().map(({ id }) => id);
  }

  *#applyToDescriptions(commit: Commit, series: readonly Series[]): Steps<SearchDocument[]> {
    const isOntology = ([, predicate]: Quad): boolean => ONTOLOGY_PREDICATES.includes(predicate);
    const isStray = (quad: Quad): boolean => quad[0].startsWith(OBSERVATION_PREFIX) && this.roles.all.has(quad[1]);
    for (const part of slicesOf(commit.removeQuads, MAX_TAKEN_AT_ONCE)) {
      this.ontology.deleteAll(part.filter(isOntology));
      this.strays.deleteAll(part.filter(isStray));
      yield;
    }
    const addQuads: Quad[] = [];
    for (const part of slicesOf(commit.addQuads, MAX_TAKEN_AT_ONCE)) {
      for (const quad of detachedQuads(part.filter(isOntology))) this.ontology.add(quad);
      for (const graph of new Set(part.map((quad) => quad[3]))) this.stamped.note(graph);
      for (const quad of part.filter(isStray)) this.strays.add(quad);
      addQuads.push(...detachedQuads(part.filter((quad) => this.directory.descriptions.covers(quad))));
      yield;
    }
    this.stores.evaluators.follow(commit);
    return yield* this.directory.updateInSteps({ addQuads, removeQuads: commit.removeQuads, series });
  }

  /** A series whose readings have all expired still answers aggregates. */
  async #updateOccupancy(index: SeriesIndex, ids: readonly number[]): Promise<Series[]> {
    const spans = await this.stores.readings.spans({ series: ids });
    const isOccupied = (id: number): boolean => spans.has(id) || !!this.records.get(ROLLUP_STATUS, id)?.expired.length;
    return ids.map((id) => index.get(id)).filter((series) => index.setOccupied(series, isOccupied(series.id)));
  }
}
