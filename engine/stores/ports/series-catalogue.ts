import type { ObservationPattern } from '../../model/observation-patterns.js';
import type { StoredRecord } from '../../model/records.js';
import type { Series } from '../../model/series.js';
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
}
