import { forEachPaced, pauseAndCheckHeap } from '../model/pacing/paced-lists.js';
import { isPauseDue } from '../model/pacing/pacing.js';
import { distinctQuadsPaced } from '../model/rdf/paced-quads.js';
import { isLiteral, type Quad, type Term } from '../model/rdf/term.js';
import { owlTime, rdf } from '../model/rdf/vocabulary.js';
import type { Roles } from '../model/readings/observation-patterns.js';
import type { Reading } from '../model/readings/reading.js';
import { observationNode } from '../model/readings/shape.js';
import { rowKey } from '../state/commits/readings-with-identity.js';
import { readingsWithNodes } from '../state/readings-with-nodes.js';
import type { ReadState } from '../state/state.js';
import { collect } from '../stores/ports/graph-store.js';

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

/** A store takes a list of nodes, and gives their readings, in one stretch. */
const NODES_IN_LOOK_UP = 20_000;

/** What is stored about some nodes and instants. `instantLinks` are the quads that lead to the instants. */
async function lookUp(state: ReadState, nodes: readonly Term[], instants: readonly Term[]) {
  const { roles } = state.views;
  const forward = [...roles.all].filter((predicate) => !roles.inverseSensors.has(predicate));
  const [readings, stated, links, instantLinks] = await Promise.all([
    readingsWithNodes(state.views.series, state.readings, {
      name: nodes,
      result: nodes,
      valueNode: nodes,
      instant: instants,
    }),
    collect(state.graph.match({ subjects: nodes, predicates: forward })),
    collect(state.graph.match({ objects: nodes, predicates: [...roles.resultLinks, ...roles.inverseSensors] })),
    collect(state.graph.match({ objects: instants, predicates: [...roles.instantLinks] })),
  ]);
  return { readings, quads: stated.concat(links, instantLinks), instantLinks };
}

/**
 * Follows result links both ways from the nodes of the changed quads. Links to instants are followed backwards only
 * where the instant itself changes, because a whole network's observations may share one.
 */
export async function loadNeighbourhood(
  state: ReadState,
  changed: readonly Quad[],
  signal?: AbortSignal,
): Promise<Neighbourhood> {
  const { roles } = state.views;
  const nodes = new Set<Term>();
  const instants = new Set<Term>();
  const plain: Quad[][] = [];
  const readings = new Map<string, Reading>();
  const waitingNodes: Term[] = [];
  const waitingInstants: Term[] = [];
  const reachNode = (node: Term | null): void => {
    if (node === null || isLiteral(node) || nodes.has(node)) return;
    nodes.add(node);
    waitingNodes.push(node);
  };
  const reachInstant = (instant: Term): void => {
    if (instants.has(instant)) return;
    instants.add(instant);
    waitingInstants.push(instant);
  };
  const followQuad = (quad: Quad): void => linkedNodes(quad, roles).forEach(reachNode);
  const followReading = (reading: Reading): void => {
    readings.set(rowKey(reading), reading);
    const node = observationNode(state.views.series.get(reading.series), reading);
    [node, reading.result, reading.valueNode, reading.instant].forEach(reachNode);
  };
  const followChange = (quad: Quad): void => {
    followQuad(quad);
    if (quad[1] === rdf.type || roles.instantTimes.has(quad[1])) reachInstant(quad[0]);
  };

  await forEachPaced(changed, followChange, signal);
  while (waitingNodes.length + waitingInstants.length > 0) {
    const found = await lookUp(
      state,
      waitingNodes.splice(0, NODES_IN_LOOK_UP),
      waitingInstants.splice(0, NODES_IN_LOOK_UP),
    );
    plain.push(found.quads);
    await forEachPaced(found.quads, followQuad, signal);
    await forEachPaced(found.readings, followReading, signal);
    // An interval changes with its end.
    for (const [interval, predicate] of found.instantLinks) if (predicate === owlTime.hasEnd) reachInstant(interval);
    if (isPauseDue()) await pauseAndCheckHeap(signal);
  }
  return { nodes, plain: await distinctQuadsPaced(plain.flat(), signal), readings: [...readings.values()] };
}
