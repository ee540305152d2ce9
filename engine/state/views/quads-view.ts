import type { Commit } from '../../model/log/commit.js';
import { slicesOf } from '../../model/pacing/paced-lists.js';
import type { Steps } from '../../model/pacing/steps.js';
import type { QuadIndex } from '../../model/rdf/quad-index.js';
import type { Quad } from '../../model/rdf/term.js';
import type { QuadPattern } from '../../stores/ports/graph-store.js';
import { detachedQuads } from './detached-quads.js';
import { QUADS_IN_STEP, type View, type ViewSource } from './view.js';

/** The plain triples that have one of some predicates, and perhaps a subject with a certain start. */
type Selection = Pick<QuadPattern, 'subjectPrefix'> & { readonly predicates: readonly string[] };

/** Keeps a small part of the plain triples in an index. */
export class QuadsView<Index extends QuadIndex> implements View {
  readonly index: Index;
  readonly #selection: () => Selection;

  /** `selection` is asked anew for each commit, because new patterns can widen it. */
  constructor(index: Index, selection: () => Selection) {
    this.index = index;
    this.#selection = selection;
  }

  async rebuild({ graph }: ViewSource): Promise<void> {
    for await (const quads of graph.match(this.#selection())) for (const quad of quads) this.index.add(quad);
  }

  *applyCommit({ addQuads, removeQuads }: Commit): Steps<void> {
    if (addQuads.length + removeQuads.length === 0) return;
    const { subjectPrefix = '', predicates } = this.#selection();
    const isSelected = ([subject, predicate]: Quad): boolean =>
      subject.startsWith(subjectPrefix) && predicates.includes(predicate);
    for (const part of slicesOf(removeQuads, QUADS_IN_STEP)) {
      this.index.deleteAll(part.filter(isSelected));
      yield;
    }
    for (const part of slicesOf(addQuads, QUADS_IN_STEP)) {
      for (const quad of detachedQuads(part.filter(isSelected))) this.index.add(quad);
      yield;
    }
  }
}
