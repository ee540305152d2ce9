import type { DamageError } from '../../model/log/damage.js';
import type { ChangeLog } from './change-log.js';
import type { Evaluators } from './evaluator.js';
import type { GraphStore } from './graph-store.js';
import type { QuadSorter } from './quad-sorter.js';
import type { ReadingStore } from './reading-store.js';
import type { SearchIndex } from './search-index.js';
import type { SeriesCatalogue } from './series-catalogue.js';
import type { StoreServer } from './store-server.js';

/** The data folder's disk. */
export interface Disk {
  /** Of the data folder, if there is one. */
  bytesOnDisk(): Promise<number | null>;
  /** Rejects if the data folder's disk is nearly full. What frees room may go on for longer. */
  checkRoom(options?: { readonly isFreeing: boolean }): Promise<void>;
  createSorter(): Promise<QuadSorter>;
}

/** One adapter for each port. */
export interface Stores extends Disk {
  readonly log: ChangeLog;
  readonly catalogue: SeriesCatalogue;
  readonly readings: ReadingStore;
  readonly graph: GraphStore;
  readonly search: SearchIndex;
  readonly evaluators: Evaluators;
  /** The servers that hold any of them. */
  readonly servers: readonly StoreServer[];
  /** The damage that has been met in the data folder since it was opened. */
  damage(): readonly DamageError[];
  close(): Promise<void>;
}
