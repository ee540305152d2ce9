import { loadNeighbourhood } from '../fold/neighbourhood.js';
import { readObservation } from '../fold/read-observation.js';
import { compareText, distinct, getOrCreate, groupBy } from '../model/collections.js';
import { iriOf } from '../model/rdf/ids.js';
import { QuadIndex } from '../model/rdf/quad-index.js';
import type { Term } from '../model/rdf/term.js';
import type { Roles } from '../model/readings/observation-patterns.js';
import type { ReadState } from '../state/state.js';
import { collect } from '../stores/ports/graph-store.js';

export interface UnfoldedObservations {
  /** What is true of each, such as "it has no time". */
  readonly reason: string;
  readonly count: number;
  /** The IRI of one of them. */
  readonly example: string;
}

export interface Stats {
  /** Those that have readings. */
  readonly series: number;
  readonly readings: number;
  readonly plainTriples: number;
  /** The triples that the readings stand for. */
  readonly foldedTriples: number;
  /** Of the data folder. Null if there is none; what lies on servers is not counted. */
  readonly bytesOnDisk: number | null;
  /** The most frequent reason first. */
  readonly unfolded: readonly UnfoldedObservations[];
}

/** Why a node that has a sensor or a property is no reading. */
function reasonFor(node: Term, quads: QuadIndex, roles: Roles): string {
  const parts = readObservation(node, quads, roles.patterns);
  if (parts) return 'fault' in parts ? parts.fault.replace(/ ".*"/s, '') : 'the readings store cannot hold it';
  const linked = new Set([node]);
  for (const from of linked) {
    for (const [, predicate, object] of quads.from(from))
      if (roles.resultLinks.has(predicate) || roles.instantLinks.has(predicate)) linked.add(object);
  }
  const stated = [...[...linked].flatMap((from) => quads.from(from)), ...quads.to(node)].map(
    ([, predicate]) => predicate,
  );
  const missing = Object.entries({
    sensor: [...roles.sensors, ...roles.inverseSensors],
    property: roles.patterns.map(({ property }) => property),
    time: [...roles.times],
    value: [...roles.values],
  }).filter(([, predicates]) => !predicates.some((predicate) => stated.includes(predicate)));
  return missing.length > 0
    ? `it has no ${missing.map(([part]) => part).join(' and no ')}`
    : 'its parts fit no one shape';
}

async function findUnfolded(state: ReadState): Promise<UnfoldedObservations[]> {
  const { roles } = state.views;
  const predicates = distinct(roles.patterns.flatMap(({ sensor, property }) => [sensor, property]));
  const stated = await collect(state.graph.match({ predicates }));
  const candidates = [...new Map(stated.map((quad) => [`${quad[3]} ${quad[0]}`, quad])).values()];
  const found = new Map<string, { reason: string; count: number; example: string }>();
  for (let start = 0; start < candidates.length; start += 5000) {
    const batch = candidates.slice(start, start + 5000);
    const byGraph = groupBy((await loadNeighbourhood(state, batch)).plain, (quad) => quad[3]);
    for (const [graph, nodes] of groupBy(batch, (quad) => quad[3])) {
      const quads = new QuadIndex([...roles.resultLinks, ...roles.inverseSensors], byGraph.get(graph));
      for (const [node] of nodes) {
        const reason = reasonFor(node, quads, roles);
        getOrCreate(found, reason, () => ({ reason, count: 0, example: iriOf(node) })).count++;
      }
    }
  }
  return [...found.values()].sort((a, b) => b.count - a.count || compareText(a.reason, b.reason));
}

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
    ...{ series: state.views.series.occupied().size, readings, foldedTriples },
    plainTriples: [...state.views.plainPredicates.values()].reduce((sum, count) => sum + count, 0),
    bytesOnDisk: await disk.bytesOnDisk(),
    unfolded: await findUnfolded(state),
  };
}
