import type { Box } from '../../model/geo/geometry.js';
import type { Term } from '../../model/rdf/term.js';
import type { TextQuery } from '../../model/text/text-query.js';
import type { Vetting } from './change-log.js';

/** A resource's places and names. With neither, it leaves the index. */
export interface SearchDocument {
  readonly resource: Term;
  readonly boxes: readonly Box[];
  readonly texts: readonly string[];
}

/** Narrows candidates by place and text. It may return too many, never too few: the caller decides. */
export interface SearchIndex extends Vetting {
  /** Whether all processes use one index, which only the one that writes a commit updates. */
  readonly isShared: boolean;
  /** Makes these its only documents. Without `force`, it may keep those that it already has. */
  reset(documents: readonly SearchDocument[], options?: { readonly force: boolean }): Promise<void>;
  put(documents: readonly SearchDocument[]): Promise<void>;
  inBoxes(boxes: readonly Box[]): Promise<ReadonlySet<Term>>;
  /** Undefined when the query narrows nothing. */
  withText(query: TextQuery): Promise<ReadonlySet<Term> | undefined>;
}
