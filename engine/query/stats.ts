import { loadNeighbourhood } from '../fold/neighbourhood.js';
import { readObservation } from '../fold/read-observation.js';
import { compareText, distinct, getOrCreate, groupBy } from '../model/collections.js';
import { collectPaced, distinctPaced, forEachPaced, groupByPaced, slicesOf } from '../model/pacing/paced-lists.js';
import { isPauseDue, pause } from '../model/pacing/pacing.js';
import { iriOf } from '../model/rdf/ids.js';
import { QuadIndex } from '../model/rdf/quad-index.js';
import type { Quad, Term } from '../model/rdf/term.js';
import type { Roles } from '../model/readings/observation-patterns.js';
import type { ReadState } from '../state/state.js';

export interface UnfoldedObservations {
  /** What is true of each, such as "it has no time". */
  readonly reason: string;
  readonly count: number;
  /** The IRI of one of them. */
  readonly example: string;
}

export interface Stats {
  /** How many series have readings. */
  readonly series: number;
  readonly readings: number;
  readonly plainTriples: number;
  /** The triples that the readings stand for. */
  readonly foldedTriples: number;
  /** The size of the data folder. Null if there is none; what lies on servers is not counted. */
  readonly bytesOnDisk: number | null;
  /** The observations that are stored as plain triples, with the most frequent reason first. */
  readonly unfolded: readonly UnfoldedObservations[];
}

/** The predicates that state each part of an observation. */
type PartPredicates = readonly (readonly [part: string, predicates: ReadonlySet<Term>])[];

const NODES_PER_LOOK_UP = 5000;

function partPredicatesOf(roles: Roles): PartPredicates {
  return Object.entries({
    sensor: new Set([...roles.sensors, ...roles.inverseSensors]),
    property: new Set(roles.patterns.map(({ property }) => property)),
    time: roles.times,
    value: roles.values,
  });
}

/** Says why a node that has a sensor or a property is no reading. */
function reasonFor(node: Term, quads: QuadIndex, roles: Roles, partPredicates: PartPredicates): string {
  const parts = readObservation(node, quads, roles.patterns);
  if (parts) return 'fault' in parts ? parts.fault.replace(/ ".*"/s, '') : 'the readings store cannot hold it';
  const linked = new Set([node]);
  for (const from of linked) {
    for (const [, predicate, object] of quads.from(from))
      if (roles.resultLinks.has(predicate) || roles.instantLinks.has(predicate)) linked.add(object);
  }
  const stated = [...linked].flatMap((from) => quads.from(from)).concat(quads.to(node));
  const missing = partPredicates.filter(([, predicates]) => !stated.some(([, predicate]) => predicates.has(predicate)));
  if (missing.length === 0) return 'its parts fit no one shape';
  return `it has no ${missing.map(([part]) => part).join(' and no ')}`;
}

/** Counts, by reason, the observations that are stored as plain triples. */
async function findUnfolded(state: ReadState): Promise<UnfoldedObservations[]> {
  const { roles } = state.views;
  const partPredicates = partPredicatesOf(roles);
  const predicates = distinct(roles.patterns.flatMap(({ sensor, property }) => [sensor, property]));
  const stated = await collectPaced(state.graph.match({ predicates }));
  const candidates = await distinctPaced(stated, ([node, , , graph]) => `${graph} ${node}`);
  const found = new Map<string, { reason: string; count: number; example: string }>();
  const graphOf = ([, , , graph]: Quad): Term => graph;
  for (const batch of slicesOf(candidates, NODES_PER_LOOK_UP)) {
    const { plain } = await loadNeighbourhood(state, batch);
    const plainByGraph = await groupByPaced(plain, graphOf);
    for (const [graph, nodes] of groupBy(batch, graphOf)) {
      const quads = new QuadIndex([...roles.resultLinks, ...roles.inverseSensors]);
      await forEachPaced(plainByGraph.get(graph) ?? [], (quad) => quads.add(quad));
      for (const [node] of nodes) {
        if (isPauseDue()) await pause();
        const reason = reasonFor(node, quads, roles, partPredicates);
        const entry = getOrCreate(found, reason, () => ({ reason, count: 0, example: iriOf(node) }));
        entry.count++;
      }
    }
  }
  return [...found.values()].sort((a, b) => b.count - a.count || compareText(a.reason, b.reason));
}

/** Counts what the store holds. */
export async function stats(state: ReadState): Promise<Stats> {
  const { readings: store, disk } = state;
  let readings = 0;
  let foldedTriples = 0;
  for (const [shape, series] of state.views.series.occupiedByShape()) {
    const count = await store.count({ series: series.map(({ id }) => id) });
    readings += count;
    foldedTriples += count * shape.templates.length;
  }
  return {
    series: state.views.series.occupied().size,
    readings,
    foldedTriples,
    plainTriples: [...state.views.plainPredicates.values()].reduce((sum, count) => sum + count, 0),
    bytesOnDisk: await disk.bytesOnDisk(),
    unfolded: await findUnfolded(state),
  };
}
