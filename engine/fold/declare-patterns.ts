import type { ObservationPattern } from '../model/readings/observation-patterns.js';
import type { WriteState } from '../state/state.js';
import { collect } from '../stores/ports/graph-store.js';
import { refold } from './refold.js';

const BATCH_SIZE = 10_000;

const keyOf = (pattern: ObservationPattern): string => JSON.stringify(pattern, Object.keys(pattern).sort());

/** Stores the patterns that are new, and folds the plain triples that were loaded before them. */
export function declarePatterns(state: WriteState, patterns: readonly ObservationPattern[]): Promise<void> {
  return state.pipeline.withWriteLock(async (commit) => {
    const known = new Set(state.views.roles.patterns.map(keyOf));
    const newPatterns: ObservationPattern[] = [];
    for (const pattern of patterns) {
      if (!known.has(keyOf(pattern))) newPatterns.push(pattern);
      known.add(keyOf(pattern));
    }
    if (newPatterns.length === 0) return;
    await commit({ newPatterns });
    const quads = await collect(state.graph.match({ predicates: newPatterns.map(({ property }) => property) }));
    for (let start = 0; start < quads.length; start += BATCH_SIZE) {
      const { change } = await refold(state, { revisit: quads.slice(start, start + BATCH_SIZE) });
      await commit(change, { mayExceedLimits: true });
    }
  });
}
