import type { Commit } from '../../model/log/commit.js';
import { slicesOf } from '../../model/pacing/paced-lists.js';
import { runInSlices, type Steps } from '../../model/pacing/steps.js';
import type { Quad } from '../../model/rdf/term.js';
import { collect } from '../../stores/ports/graph-store.js';
import { detachedQuads } from './detached-quads.js';
import { Directory } from './directory.js';
import { type Effects, QUADS_IN_STEP, type View, type ViewSource } from './view.js';

/** The stations, sensors and areas. */
export class DirectoryView extends Directory implements View {
  async rebuild({ graph }: Pick<ViewSource, 'graph'>, effects: Effects): Promise<void> {
    const found = await Promise.all(this.descriptions.patterns.map((pattern) => collect(graph.match(pattern))));
    const change = { addQuads: found.flat(), removeQuads: [], series: effects.occupancyChanged };
    const documents = await runInSlices(this.updateInSteps(change));
    effects.searchDocuments = documents.filter(({ boxes, texts }) => boxes.length + texts.length > 0);
  }

  *applyCommit(commit: Commit, effects: Effects): Steps<void> {
    const addQuads: Quad[] = [];
    for (const part of slicesOf(commit.addQuads, QUADS_IN_STEP)) {
      addQuads.push(...detachedQuads(part.filter((quad) => this.descriptions.covers(quad))));
      yield;
    }
    const change = { addQuads, removeQuads: commit.removeQuads, series: effects.occupancyChanged };
    effects.searchDocuments = yield* this.updateInSteps(change);
  }
}
