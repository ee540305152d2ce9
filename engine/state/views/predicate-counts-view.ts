import { type Change, type Commit, changesGraph } from '../../model/log/commit.js';
import { mapInSteps, runAtOnce, type Steps } from '../../model/pacing/steps.js';
import type { Term } from '../../model/rdf/term.js';
import type { View, ViewSource } from './view.js';

type Counts = ReadonlyMap<Term, number>;
type GraphChange = Pick<Change, 'addQuads' | 'removeQuads'>;

function* countInSteps(before: Counts, { addQuads, removeQuads }: GraphChange): Steps<Counts> {
  const counts = new Map(before);
  yield* mapInSteps(addQuads, ([, predicate]) => counts.set(predicate, (counts.get(predicate) ?? 0) + 1));
  yield* mapInSteps(removeQuads, ([, predicate]) => counts.set(predicate, (counts.get(predicate) ?? 0) - 1));
  return new Map([...counts].filter(([, count]) => count > 0));
}

/** The counts as they would be after a change that is not committed. */
export function countedAfter(before: Counts, change: GraphChange): Counts {
  return runAtOnce(countInSteps(before, change));
}

/** How many plain triples each predicate has. One that has none is absent. */
export class PredicateCountsView implements View {
  /** It is replaced and never changed, so a caller can keep it. */
  counts: Counts = new Map();

  async rebuild({ graph }: ViewSource): Promise<void> {
    this.counts = await graph.predicateCounts();
  }

  *applyCommit(commit: Commit): Steps<void> {
    if (changesGraph(commit)) this.counts = yield* countInSteps(this.counts, commit);
  }
}
