import { distinct } from '../model/collections.js';
import { type Change, type Commit, changesGraph, changesReadings, NO_CHANGE } from '../model/commit.js';
import { EyrieError, messageOf } from '../model/errors.js';
import { OBSERVATION_PREFIX } from '../model/ids.js';
import type { IndexedPredicates } from '../model/indexed-predicates.js';
import { BUILT_IN_PATTERNS, type Roles, rolesOf } from '../model/observation-patterns.js';
import { QuadIndex } from '../model/quad-index.js';
import { numberColumn } from '../model/reading-batch.js';
import type { Series } from '../model/series.js';
import type { Quad, Term } from '../model/term.js';
import { collect } from '../stores/ports/graph-store.js';
import type { Stores } from '../stores/ports/stores.js';
import { Directory } from './directory.js';
import { SeriesIndex } from './series-index.js';

export interface CommitListener {
  /** Called once the commit is visible to queries. Must not throw. */
  committed(commit: Commit): void;
  closed(): void;
}

export type Committer = (change: Partial<Change>) => Promise<void>;

function writtenSeries({ put, add, restate }: Change): number[] {
  return distinct([put, add, restate].flatMap((batch) => distinct(numberColumn(batch, 'series'))));
}

export function countedAfter(before: ReadonlyMap<Term, number>, { addQuads, removeQuads }: Change): Map<Term, number> {
  const counts = new Map(before);
  for (const [, predicate] of addQuads) counts.set(predicate, (counts.get(predicate) ?? 0) + 1);
  for (const [, predicate] of removeQuads) counts.set(predicate, (counts.get(predicate) ?? 0) - 1);
  return new Map([...counts].filter(([, count]) => count > 0));
}

/** The stores and what is derived from them, kept in step: every write goes through here, one at a time. */
export class State {
  readonly stores: Stores;
  roles: Roles = rolesOf(BUILT_IN_PATTERNS);
  readonly series = new SeriesIndex();
  readonly directory: Directory;
  /** How many plain triples each predicate has. One that has none is absent. */
  plainPredicates: ReadonlyMap<Term, number> = new Map();
  readonly listeners = new Set<CommitListener>();
  /** Plain triples that state a part of an observation on a generated IRI. A reading put there replaces them. */
  readonly strays = new QuadIndex([]);
  #lastTurn: Promise<unknown> = Promise.resolve();
  /** Odd while a commit changes which series or stations there are. */
  #structure = 0;
  /** In the log, but not yet in every store. */
  #unapplied: Commit | undefined;
  #isClosed = false;

  private constructor(stores: Stores, predicates: IndexedPredicates) {
    this.stores = stores;
    this.directory = new Directory(this.series, predicates);
  }

  /** Brings every store up to the log, which completes a write that a crash interrupted. */
  static async open(stores: Stores, predicates: IndexedPredicates): Promise<State> {
    const state = new State(stores, predicates);
    const { log, catalogue, graph, readings } = stores;
    if (Math.max(catalogue.applied, graph.applied, readings.applied) > log.head) {
      throw new EyrieError(
        'DAMAGED_DATA',
        `The change log ends at commit ${log.head}, but the stores hold later ones.`,
      );
    }
    for await (const commit of log.read()) await state.#applyToStores(commit);

    state.series.define(await catalogue.all());
    state.roles = rolesOf([...BUILT_IN_PATTERNS, ...(await catalogue.patterns())]);
    state.plainPredicates = await graph.predicateCounts();
    const patterns = [
      ...state.directory.descriptions.patterns,
      { subjectPrefix: OBSERVATION_PREFIX, predicates: [...state.roles.all] },
    ];
    const [described = [], typed = [], strays = []] = await Promise.all(
      patterns.map((pattern) => collect(graph.match(pattern))),
    );
    for (const quad of strays) state.strays.add(quad);
    const series = await state.#updateOccupancy(Array.from({ length: state.series.size }, (_, id) => id));
    await stores.search.put(state.directory.update({ addQuads: [...described, ...typed], removeQuads: [], series }));
    return state;
  }

  /** Runs `task` while nothing else writes. Only such a task can commit. */
  exclusive<T>(task: (commit: Committer) => Promise<T>): Promise<T> {
    if (this.#isClosed) return Promise.reject(new EyrieError('UNAVAILABLE', 'The engine is closed.'));
    const turn = this.#lastTurn.then(async () => {
      await this.#finishCommit();
      return task((change) => this.#commit({ ...NO_CHANGE, ...change }));
    });
    this.#lastTurn = turn.catch(() => {});
    return turn;
  }

  /** Runs `task` beside writes, and again without them if one changed the series or stations under it. */
  async read<T>(task: () => Promise<T>): Promise<T> {
    const structure = this.#structure;
    if (structure % 2 === 0 && !this.#isClosed) {
      const result = await task();
      if (structure === this.#structure) return result;
    }
    return this.exclusive(task);
  }

  /** Lets the writes that were accepted finish. */
  async close(): Promise<void> {
    this.#isClosed = true;
    await this.#lastTurn;
    for (const listener of this.listeners) listener.closed();
    await this.stores.close();
  }

  async #commit(change: Change): Promise<void> {
    if (!changesGraph(change) && !changesReadings(change) && change.newPatterns.length === 0) return;
    const { log } = this.stores;
    const commit = { ...change, sequence: log.head + 1 };
    try {
      await log.release();
      await log.append(commit);
    } catch (cause) {
      throw new EyrieError('UNAVAILABLE', `The write was not stored: ${messageOf(cause)}`, { cause });
    }
    this.#unapplied = commit;
    await this.#finishCommit();
  }

  async #finishCommit(): Promise<void> {
    const commit = this.#unapplied;
    if (!commit) return;
    const written = writtenSeries(commit);
    if (this.#structure % 2 === 0 && this.#restructures(commit, written)) this.#structure++;
    try {
      await this.#applyToStores(commit);
    } catch (cause) {
      const message = `A write is in the change log, but a store has not taken it yet: ${messageOf(cause)}`;
      throw new EyrieError('UNAVAILABLE', message, { cause });
    }
    this.#unapplied = undefined;
    await this.#applyToMemory(commit, written);
    if (this.#structure % 2 === 1) this.#structure++;
    for (const listener of this.listeners) listener.committed(commit);
  }

  #restructures(commit: Commit, written: readonly number[]): boolean {
    if (changesGraph(commit) || commit.newSeries.length + commit.dropRows.length + commit.dropSelections.length > 0)
      return true;
    return written.some((id) => !this.series.occupied().has(this.series.get(id)));
  }

  async #applyToStores(commit: Commit): Promise<void> {
    const { catalogue, graph, readings } = this.stores;
    for (const store of [catalogue, graph, readings]) await store.apply(commit);
  }

  async #applyToMemory(commit: Commit, written: readonly number[]): Promise<void> {
    if (commit.newPatterns.length > 0) this.roles = rolesOf([...this.roles.patterns, ...commit.newPatterns]);
    if (changesGraph(commit)) this.plainPredicates = countedAfter(this.plainPredicates, commit);
    this.series.define(commit.newSeries);
    const touched = [
      ...written,
      ...commit.dropSelections.flatMap(({ series }) => series),
      ...commit.dropRows.map(({ channel }) => channel),
    ];
    const siblings = distinct(touched).flatMap((id) => {
      const { sensor, property } = this.series.get(id);
      return this.series.inChannel(sensor, property).map((series) => series.id);
    });
    const series = await this.#updateOccupancy(siblings);
    const isStray = (quad: Quad): boolean => quad[0].startsWith(OBSERVATION_PREFIX) && this.roles.all.has(quad[1]);
    for (const quad of commit.removeQuads.filter(isStray)) this.strays.delete(quad);
    for (const quad of commit.addQuads.filter(isStray)) this.strays.add(quad);
    this.stores.evaluators.follow(commit);
    // A string cut from a parser's buffer would keep that whole buffer alive.
    const addQuads = JSON.parse(
      JSON.stringify(commit.addQuads.filter((quad) => this.directory.descriptions.covers(quad))),
    );
    await this.stores.search.put(this.directory.update({ addQuads, removeQuads: commit.removeQuads, series }));
  }

  async #updateOccupancy(ids: readonly number[]): Promise<Series[]> {
    const occupied = new Set(await this.stores.readings.occupied(ids));
    return ids
      .map((id) => this.series.get(id))
      .filter((series) => this.series.setOccupied(series, occupied.has(series.id)));
  }
}
