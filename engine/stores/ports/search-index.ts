import type { Box } from '../../model/geometry.js';
import type { Term } from '../../model/term.js';
import type { TextQuery } from '../../model/text-query.js';

/** A resource's places and names. With neither, it leaves the index. */
export interface SearchDocument {
  readonly resource: Term;
  readonly boxes: readonly Box[];
  readonly texts: readonly string[];
}

/** Narrows candidates by place and text. It may return too many, never too few: the caller decides. */
export interface SearchIndex {
  put(documents: readonly SearchDocument[]): Promise<void>;
  inBoxes(boxes: readonly Box[]): Promise<ReadonlySet<Term>>;
  /** Undefined when the query narrows nothing. */
  withText(query: TextQuery): Promise<ReadonlySet<Term> | undefined>;
}
