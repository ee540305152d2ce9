import type { Commit } from '../../model/log/commit.js';
import type { Steps } from '../../model/pacing/steps.js';
import type { Series } from '../../model/readings/series.js';
import type { GraphReader } from '../../stores/ports/graph-store.js';
import type { SearchDocument } from '../../stores/ports/search-index.js';
import type { CatalogueContents } from '../../stores/ports/series-catalogue.js';

/** What views are rebuilt from. The stores have every commit by then. */
export interface ViewSource {
  readonly catalogue: CatalogueContents;
  readonly graph: GraphReader;
}

/** What a view tells those after it about one commit, or about a rebuild. */
export interface Effects {
  /** The series that gained their first reading, or lost their last. */
  occupancyChanged: readonly Series[];
  /** The documents that the place and text index must be given. */
  searchDocuments: readonly SearchDocument[];
}

export const noEffects = (): Effects => ({ occupancyChanged: [], searchDocuments: [] });

/** Something that is kept in memory, and derived from the stores. To add one, list it in `views.ts`. */
export interface View {
  /** Fills a new, empty view. */
  rebuild(source: ViewSource, effects: Effects): Promise<void>;
  /** Takes a commit that the stores have. It must not fail, so that memory has each commit whole or not at all. */
  applyCommit(commit: Commit, effects: Effects): Steps<void>;
}

/** A view takes this many quads between two chances to pause. */
export const QUADS_IN_STEP = 5000;
