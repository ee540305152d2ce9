import type { Commit } from '../../model/log/commit.js';
import { slicesOf } from '../../model/pacing/paced-lists.js';
import type { Steps } from '../../model/pacing/steps.js';
import { StampedGraphs } from '../../model/rdf/streams.js';
import { QUADS_IN_STEP, type View, type ViewSource } from './view.js';

/** The named graphs that hold one instant of a stream, in order of time. */
export class StampedGraphsView implements View {
  graphs = new StampedGraphs();

  async rebuild({ graph }: ViewSource): Promise<void> {
    this.graphs = new StampedGraphs(await graph.graphs());
  }

  *applyCommit({ addQuads }: Commit): Steps<void> {
    for (const part of slicesOf(addQuads, QUADS_IN_STEP)) {
      for (const graph of new Set(part.map((quad) => quad[3]))) this.graphs.note(graph);
      yield;
    }
  }
}
