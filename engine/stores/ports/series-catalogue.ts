import type { EyrieError } from '../../model/errors.js';
import type { StoredRecord } from '../../model/log/records.js';
import type { ObservationPattern } from '../../model/readings/observation-patterns.js';
import type { Series } from '../../model/readings/series.js';
import type { Follower } from './change-log.js';

export interface CatalogueContents {
  /** Every series that was ever defined, in order of id. */
  readonly series: readonly Series[];
  /** The patterns that users declared, oldest first. */
  readonly patterns: readonly ObservationPattern[];
  readonly records: readonly StoredRecord[];
}

export interface SeriesCatalogue extends Follower {
  contents(): Promise<CatalogueContents>;
  /** The error for damage that others have found in it, which names where it is stored. */
  damaged(cause: string): EyrieError;
}
