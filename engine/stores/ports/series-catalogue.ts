import type { ObservationPattern } from '../../model/observation-patterns.js';
import type { Series } from '../../model/series.js';
import type { Follower } from './change-log.js';

export interface SeriesCatalogue extends Follower {
  /** Every series that was ever defined, in order of id. */
  all(): Promise<Series[]>;
  /** The patterns that users declared, oldest first. */
  patterns(): Promise<ObservationPattern[]>;
}
