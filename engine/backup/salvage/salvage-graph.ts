import { type Quad, quadKey } from '../../model/rdf/term.js';
import type { StoresRemains } from '../../stores/ports/folder-remains.js';
import { planReplay } from './replay.js';

/** The plain triples that are readable, as the log's commits have left them. */
export async function* salvageGraph({ log, graph }: StoresRemains): AsyncIterable<Quad[]> {
  const replay = planReplay(log, graph);
  // A quad that was last removed has no value here.
  const changed = new Map<string, Quad | undefined>();
  for await (const { removeQuads, addQuads } of log.read(replay.after)) {
    for (const quad of removeQuads) changed.set(quadKey(quad), undefined);
    for (const quad of addQuads) changed.set(quadKey(quad), quad);
  }
  if (replay.usesFile)
    for await (const quads of graph.quads()) yield quads.filter((quad) => !changed.has(quadKey(quad)));
  for (const quad of changed.values()) if (quad) yield [quad];
}
