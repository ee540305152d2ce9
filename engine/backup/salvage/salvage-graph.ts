import type { Commit } from '../../model/log/commit.js';
import { type Quad, quadKey } from '../../model/rdf/term.js';
import type { StoresRemains } from '../../stores/ports/folder-remains.js';
import { planReplay } from './replay.js';

/** Each quad that the commits touch, by its key. One that was last removed has no value. */
async function netChanges(commits: AsyncIterable<Commit>): Promise<Map<string, Quad | undefined>> {
  const changes = new Map<string, Quad | undefined>();
  for await (const { removeQuads, addQuads } of commits) {
    for (const quad of removeQuads) changes.set(quadKey(quad), undefined);
    for (const quad of addQuads) changes.set(quadKey(quad), quad);
  }
  return changes;
}

/** The plain triples that are readable, as the log's commits have left them. */
export async function* salvageGraph({ log, graph }: StoresRemains): AsyncIterable<Quad[]> {
  const replay = planReplay(log, graph);
  const earlier = await netChanges(replay.beforeFile());
  const later = await netChanges(replay.afterFile());
  if (replay.usesFile) {
    for await (const quads of graph.quads()) {
      for (const quad of quads) earlier.delete(quadKey(quad));
      yield quads.filter((quad) => !later.has(quadKey(quad)));
    }
  }
  for (const quad of new Map([...earlier, ...later]).values()) if (quad) yield [quad];
}
