import { DEFAULT_LIMITS, type Limits } from '../model/limits.js';
import type { IndexedPredicates } from '../model/rdf/indexed-predicates.js';
import type { Evaluators } from '../stores/ports/evaluator.js';
import type { GraphReader } from '../stores/ports/graph-store.js';
import type { ReadingLookup, ReadingStore } from '../stores/ports/reading-store.js';
import type { SearchIndex } from '../stores/ports/search-index.js';
import type { Disk, Stores } from '../stores/ports/stores.js';
import { CommitFollower } from './commits/commit-follower.js';
import { CommitPipeline } from './commits/commit-pipeline.js';
import { Replica } from './commits/replica.js';
import { Sequencer } from './commits/sequencer.js';
import { EdgeLink } from './edge-link.js';
import { checkServers, type ServerHealth } from './health.js';
import type { Views } from './views/views.js';

/** What a reader is given. Nothing here can change the store. A function that needs only the views takes those. */
export interface ReadState {
  /** Tells this store's cursors from any other's. */
  readonly storeId: string;
  readonly limits: Limits;
  /** They are replaced when a process has fallen behind the log, so an object that lives long asks for them anew. */
  readonly views: Views;
  readonly commits: CommitFollower;
  readonly readings: ReadingLookup;
  readonly graph: GraphReader;
  readonly search: Pick<SearchIndex, 'inBoxes' | 'withText'>;
  readonly evaluators: Pick<Evaluators, 'acquire'>;
  readonly disk: Disk;
  readonly edge: Pick<EdgeLink, 'network'>;
}

/** What a writer is given. */
export interface WriteState extends ReadState {
  readonly pipeline: CommitPipeline;
  /** Roll-ups and compaction change no answer, and so do not go through the log. They need the write lock. */
  readonly upkeep: Pick<ReadingStore, 'putRollups' | 'compact'>;
}

/** What the engine holds. */
export interface OpenState extends WriteState {
  readonly edge: EdgeLink;
  health(): Promise<ServerHealth[]>;
  /** Lets the writes that were accepted finish, and closes the stores. */
  close(): Promise<void>;
}

/** Brings every store up to the log, which completes a write that a crash interrupted, and fills the views. */
export async function openState(
  stores: Stores,
  predicates: IndexedPredicates,
  limits: Limits = DEFAULT_LIMITS,
): Promise<OpenState> {
  const replica = new Replica(stores, predicates);
  const sequencer = new Sequencer(stores.log, replica);
  await sequencer.start();
  const pipeline = new CommitPipeline(stores, sequencer, replica, limits);
  const recordKeeper = {
    pipeline,
    get views() {
      return replica.views;
    },
  };
  return {
    storeId: stores.log.id,
    limits,
    get views() {
      return replica.views;
    },
    commits: new CommitFollower(stores, sequencer, replica),
    readings: stores.readings,
    graph: stores.graph,
    search: stores.search,
    evaluators: stores.evaluators,
    disk: stores,
    edge: new EdgeLink(recordKeeper),
    pipeline,
    upkeep: stores.readings,
    health: () => checkServers(stores),
    async close() {
      await sequencer.close();
      for (const listener of replica.listeners) listener.closed();
      await stores.close();
    },
  };
}
