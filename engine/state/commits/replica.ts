import { EyrieError } from '../../model/errors.js';
import { type Commit, changesGraph, writtenSeries } from '../../model/log/commit.js';
import { slicesOf } from '../../model/pacing/paced-lists.js';
import { isPauseDue, pause } from '../../model/pacing/pacing.js';
import { runAtOnce, runInSlices, type Steps } from '../../model/pacing/steps.js';
import type { IndexedPredicates } from '../../model/rdf/indexed-predicates.js';
import type { SearchDocument } from '../../stores/ports/search-index.js';
import type { Stores } from '../../stores/ports/stores.js';
import { DirectoryView } from '../views/directory-view.js';
import { ROLLUP_STATUS } from '../views/rollup-ledger.js';
import { noEffects } from '../views/view.js';
import { createViews, type ViewSet, type Views } from '../views/views.js';
import { sizeOf } from './change-size.js';
import { checkCatalogueIsWhole, checkLogReachesStores } from './check-stores.js';
import { SequenceLock } from './sequence-lock.js';

export interface CommitListener {
  /** Called once the commit is visible to queries. Must not throw. */
  committed(commit: Commit): void;
  /** No more commits will come. There is an error if some were missed. */
  closed(error?: EyrieError): void;
}

/** A commit with more quads and series than this is given to the views in slices. */
const MAX_APPLIED_AT_ONCE = 5000;

/** Applies the log's commits to the stores and to this process's views. Each call comes alone, and may be repeated after it has failed. */
export class Replica {
  readonly listeners = new Set<CommitListener>();
  /** Its changes are the commits that alter which series, stations or roll-ups there are. */
  readonly structureLock = new SequenceLock();
  /** Its changes are the commits that the views take in slices, and so have a part of for a time. */
  readonly slicesLock = new SequenceLock();
  readonly #stores: Stores;
  readonly #predicates: IndexedPredicates;
  #viewSet: ViewSet;
  #sequence = 0;
  #applyingInSlices: Promise<void> | undefined;
  /** What the last commit changed in the directory, until a shared index has it. */
  #unindexed: readonly SearchDocument[] = [];

  constructor(stores: Stores, predicates: IndexedPredicates) {
    this.#stores = stores;
    this.#predicates = predicates;
    this.#viewSet = createViews(stores, predicates);
  }

  get views(): Views {
    return this.#viewSet.views;
  }

  /** The last commit that queries see. */
  get sequence(): number {
    return this.#sequence;
  }

  /** Whether queries may go on while a store cannot take a commit. Each embedded store has a commit whole or not at all. */
  get readsWhileStuck(): boolean {
    return this.#stores.servers.length === 0;
  }

  /** Resolves once the views have no part of a commit. */
  async waitForSlices(): Promise<void> {
    while (this.#applyingInSlices) await this.#applyingInSlices.catch(() => {});
  }

  /** Gives the stores the commits that some may lack, and then reads new views from them. Needs the write lock. */
  async rebuild(unapplied: readonly Commit[], head: number): Promise<void> {
    const { catalogue, graph, readings, search } = this.#stores;
    checkLogReachesStores(this.#stores, head);
    this.structureLock.beginChange();
    const missed = new EyrieError('EXPIRED', 'This process fell further behind than the change log reaches back.');
    for (const listener of this.listeners) listener.closed(missed);

    for (const commit of unapplied) await catalogue.apply(commit);
    const contents = await catalogue.contents();
    await checkCatalogueIsWhole(this.#stores, contents.series);
    // A commit is appended only when the one before it is complete.
    await readings.shared?.attach(contents.series, unapplied.length > 0 ? head - 1 : head);
    for (const commit of unapplied) {
      await graph.apply(commit);
      await readings.apply(commit);
    }

    const viewSet = createViews(this.#stores, this.#predicates);
    const effects = noEffects();
    for (const view of viewSet.inOrder) await view.rebuild({ catalogue: contents, graph }, effects);
    await search.reset(effects.searchDocuments, { force: false });
    this.#viewSet = viewSet;
    this.#sequence = head;
    this.#unindexed = [];
    this.structureLock.endChange();
  }

  /** Takes a commit that the shared stores already have from another process. */
  async follow(commit: Commit): Promise<void> {
    this.#announce(commit);
    await this.#stores.readings.shared?.follow(commit);
    await this.#applyToViews(commit);
    this.#unindexed = [];
  }

  /** Gives a commit to the stores, and then to the views. Needs the write lock. */
  async complete(commit: Commit): Promise<void> {
    const { catalogue, graph, readings, search } = this.#stores;
    // The views have the commit already if only the shared index failed last time.
    const isNew = commit.sequence > this.#sequence;
    if (isNew) this.#announce(commit);
    for (const store of [catalogue, graph, readings]) await store.apply(commit);
    if (isNew) await this.#applyToViews(commit);
    if (this.#unindexed.length > 0) await search.put(this.#unindexed);
    this.#unindexed = [];
  }

  /** Fills the place and text index afresh from the graph, and resolves to the number of its documents. Needs the write lock. */
  async reindex(): Promise<number> {
    const { series } = this.views;
    const effects = { ...noEffects(), occupancyChanged: [...series.occupied()] };
    await new DirectoryView(series, this.#predicates).rebuild(this.#stores, effects);
    await this.#stores.search.reset(effects.searchDocuments, { force: true });
    return effects.searchDocuments.length;
  }

  /** Tells the reads under way, before any store changes, if the commit could confuse them. */
  #announce(commit: Commit): void {
    const { newSeries, dropRows, dropSelections, records } = commit;
    const { series } = this.views;
    const changesStructure =
      newSeries.length + dropRows.length + dropSelections.length + ROLLUP_STATUS.in(records).length > 0 ||
      changesGraph(commit) ||
      writtenSeries(commit).some((id) => !series.occupied().has(series.get(id)));
    if (changesStructure) this.structureLock.beginChange();
  }

  async #applyToViews(commit: Commit): Promise<void> {
    const isLarge =
      this.structureLock.isChanging && sizeOf(commit) + writtenSeries(commit).length > MAX_APPLIED_AT_ONCE;
    if (isLarge) {
      this.#applyingInSlices = this.#applyInSlices(commit);
      await this.#applyingInSlices;
    } else {
      await this.#index(runAtOnce(this.#stepsOf(commit)));
    }
    this.structureLock.endChange();
    for (const listener of this.listeners) listener.committed(commit);
  }

  /** Requests that need no data, such as health checks, are answered meanwhile. The others wait for the slices. */
  async #applyInSlices(commit: Commit): Promise<void> {
    this.slicesLock.beginChange();
    try {
      await this.#index(await runInSlices(this.#stepsOf(commit)));
    } finally {
      this.slicesLock.endChange();
      this.#applyingInSlices = undefined;
    }
  }

  /** Returns the search documents that the commit outdates. */
  *#stepsOf(commit: Commit): Steps<readonly SearchDocument[]> {
    const effects = noEffects();
    for (const view of this.#viewSet.inOrder) yield* view.applyCommit(commit, effects);
    this.#sequence = commit.sequence;
    return effects.searchDocuments;
  }

  async #index(documents: readonly SearchDocument[]): Promise<void> {
    const { search } = this.#stores;
    if (search.isShared) {
      this.#unindexed = documents;
      return;
    }
    for (const part of slicesOf(documents, MAX_APPLIED_AT_ONCE)) {
      await search.put(part);
      if (this.slicesLock.isChanging && isPauseDue()) await pause();
    }
  }
}
