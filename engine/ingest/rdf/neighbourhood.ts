import { distinct } from '../../model/collections.js';
import type { Roles } from '../../model/observation-patterns.js';
import { identityKey, type Reading } from '../../model/reading.js';
import { observationNode } from '../../model/shape.js';
import { distinctQuads, isLiteral, type Quad, type Term } from '../../model/term.js';
import { owlTime, rdf } from '../../model/vocabulary.js';
import { readingsWithNodes } from '../../state/readings-with-nodes.js';
import type { State } from '../../state/state.js';
import { collect } from '../../stores/ports/graph-store.js';

/** All that is stored about the nodes whose folding a write can change. */
export interface Neighbourhood {
  readonly nodes: ReadonlySet<Term>;
  readonly plain: readonly Quad[];
  readonly readings: readonly Reading[];
}

/** The node whose folding a quad bears on. */
export function nodeOf([subject, predicate, object]: Quad, roles: Roles): Term {
  return roles.inverseSensors.has(predicate) ? object : subject;
}

function linkedNodes(quad: Quad, roles: Roles): Term[] {
  const [, predicate, object] = quad;
  const isLink = roles.resultLinks.has(predicate) || roles.instantLinks.has(predicate);
  return isLink ? [nodeOf(quad, roles), object] : [nodeOf(quad, roles)];
}

/**
 * Follows result links both ways from the nodes of the changed quads. Links to instants are followed backwards only
 * where the instant itself changes, because a whole network's observations may share one.
 */
export async function loadNeighbourhood(state: State, changed: readonly Quad[]): Promise<Neighbourhood> {
  const { roles, stores } = state;
  const nodes = new Set<Term>();
  const changedIntervals = new Set<Term>();
  const plain: Quad[][] = [];
  const readings = new Map<string, Reading>();
  const forward = [...roles.all].filter((predicate) => !roles.inverseSensors.has(predicate));
  let instants = distinct(
    changed
      .filter(([, predicate]) => predicate === rdf.type || roles.instantTimes.has(predicate))
      .map(([subject]) => subject),
  );
  let reached = changed.flatMap((quad) => linkedNodes(quad, roles));
  for (;;) {
    const frontier = reached.filter((node) => !isLiteral(node) && !nodes.has(node) && nodes.add(node));
    if (frontier.length + instants.length === 0) break;
    const [found, ...matches] = await Promise.all([
      readingsWithNodes(state.series, stores.readings, {
        name: frontier,
        result: frontier,
        valueNode: frontier,
        instant: instants,
      }),
      collect(stores.graph.match({ subjects: frontier, predicates: forward })),
      collect(stores.graph.match({ objects: frontier, predicates: [...roles.resultLinks, ...roles.inverseSensors] })),
      collect(stores.graph.match({ objects: instants, predicates: [...roles.instantLinks] })),
    ]);
    const quads = matches.flat();
    plain.push(quads);
    for (const reading of found) readings.set(`${identityKey(reading)} ${reading.ordinal}`, reading);
    reached = quads
      .flatMap((quad) => linkedNodes(quad, roles))
      .concat(
        found.flatMap((reading) =>
          [
            observationNode(state.series.get(reading.series), reading),
            reading.result ?? [],
            reading.valueNode ?? [],
            reading.instant ?? [],
          ].flat(),
        ),
      );
    // An interval changes with its end.
    const intervals = (matches.at(-1) ?? [])
      .filter(([, predicate]) => predicate === owlTime.hasEnd)
      .map(([subject]) => subject);
    instants = intervals.filter((interval) => !changedIntervals.has(interval) && changedIntervals.add(interval));
  }
  return { nodes, plain: distinctQuads(plain.flat()), readings: [...readings.values()] };
}
