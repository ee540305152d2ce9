import { checkSeriesCount, type Limits } from '../../model/limits.js';
import type { Change } from '../../model/log/commit.js';
import { changesCatalogue, changesGraph, changesReadings, NO_CHANGE, writtenBatches } from '../../model/log/commit.js';
import type { StoredRecord } from '../../model/log/records.js';
import { forEachPaced } from '../../model/pacing/paced-lists.js';
import { checkLiteralSize } from '../../model/rdf/nesting.js';
import type { Stores } from '../../stores/ports/stores.js';
import { shardSeries } from '../views/directory-after.js';
import { checkRoomInMemory } from './change-size.js';
import { markStale } from './mark-stale.js';
import type { Replica } from './replica.js';
import type { Append, Sequencer } from './sequencer.js';
import { withPrevious } from './with-previous.js';

interface CommitOptions {
  /** For a change that only restates what is stored. A limit must not keep a store from opening. */
  readonly mayExceedLimits?: boolean;
}

/** Makes one commit, and resolves once it is durable and visible. */
export type Committer = (change: Partial<Change>, options?: CommitOptions) => Promise<void>;

/** Gives the records that must be committed together with a change, such as the alerts that it opens. */
export type Contributor = (change: Change) => Promise<StoredRecord[]>;

/** The one way into the store. It checks a change, completes it, and appends it to the log. */
export class CommitPipeline {
  readonly #stores: Stores;
  readonly #sequencer: Sequencer;
  readonly #replica: Replica;
  readonly #limits: Limits;
  readonly #contributors: Contributor[] = [];

  constructor(stores: Stores, sequencer: Sequencer, replica: Replica, limits: Limits) {
    this.#stores = stores;
    this.#sequencer = sequencer;
    this.#replica = replica;
    this.#limits = limits;
  }

  addContributor(contributor: Contributor): void {
    this.#contributors.push(contributor);
  }

  /** Runs `task` while nothing else writes, in any process. Only such a task can commit. */
  withWriteLock<T>(task: (commit: Committer) => Promise<T>): Promise<T> {
    return this.#sequencer.withWriteLock((append) =>
      task((change, options = {}) => this.#commit({ ...NO_CHANGE, ...change }, append, options)),
    );
  }

  /** Fills the place and text index afresh from the graph. Resolves to the number of its documents. */
  reindex(): Promise<number> {
    return this.withWriteLock(() => this.#replica.reindex());
  }

  async #commit(given: Change, append: Append, { mayExceedLimits }: CommitOptions): Promise<void> {
    const { graph, readings, search } = this.#stores;
    const { views } = this.#replica;
    this.#sequencer.assertConsistent();
    if (!mayExceedLimits) await this.#checkLimits(given);

    const effectiveChange = await withPrevious(readings, given);
    if (![changesGraph, changesReadings, changesCatalogue].some((changes) => changes(effectiveChange))) return;
    const isFreeing = writtenBatches(effectiveChange).length + effectiveChange.addQuads.length === 0;
    await this.#stores.checkRoom({ isFreeing });

    const sharded = readings.shared ? shardSeries(effectiveChange, views.directory, readings.shared) : effectiveChange;
    const stale = await markStale(views.rollups, views.series, readings, sharded);
    const contributed = await Promise.all(this.#contributors.map((contribute) => contribute(sharded)));
    const change = { ...sharded, records: sharded.records.concat(stale.records, ...contributed) };

    checkRoomInMemory(change, views.directory.descriptions);
    await Promise.all([graph, readings, search].map((store) => store.vet?.(change)));
    const rewritesReadings = readings.shared !== undefined && (stale.touchesPast || readings.shared.rewrites(change));
    const rewritesIndex = search.isShared && change.removeQuads.length > 0;
    await append(change, { isRewrite: rewritesReadings || rewritesIndex });
  }

  async #checkLimits({ newSeries, addQuads }: Change): Promise<void> {
    if (newSeries.length > 0) checkSeriesCount(this.#replica.views.series.size + newSeries.length, this.#limits);
    await forEachPaced(addQuads, ([, , object]) => checkLiteralSize(object, this.#limits));
  }
}
