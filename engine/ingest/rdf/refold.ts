import { getOrCreate, groupBy } from '../../model/collections.js';
import { type Change, NO_CHANGE } from '../../model/commit.js';
import { QuadIndex } from '../../model/quad-index.js';
import { identityKey, type Reading, rowKeyOf } from '../../model/reading.js';
import { batchOf } from '../../model/reading-batch.js';
import type { Series } from '../../model/series.js';
import { observationNode, type Shape, shapeOf, unfold } from '../../model/shape.js';
import { distinctQuads, type Quad, quadsExcept, type Term } from '../../model/term.js';
import { SeriesDraft } from '../../state/series-index.js';
import type { State } from '../../state/state.js';
import { collect } from '../../stores/ports/graph-store.js';
import { fold } from './fold.js';
import { loadNeighbourhood } from './neighbourhood.js';
import { type Misfit, readObservation } from './read-observation.js';

/** A change to the one RDF graph that readings and plain triples make up. Its parts apply in this order. */
export interface GraphEdit {
  /** Graphs to empty. */
  readonly clear?: readonly Term[];
  readonly remove?: readonly Quad[];
  readonly add?: readonly Quad[];
  /** Stored triples whose nodes are to be folded afresh. */
  readonly revisit?: readonly Quad[];
  /** The streams of the observations that a mapping made. Others stay in the stream that they are in. */
  readonly streams?: ReadonlyMap<Term, Term | undefined>;
}

export interface Refolding {
  readonly change: Change;
  /** The readings around the edit, as they will be. */
  readonly observations: readonly { readonly node: Term; readonly sensor: Term; readonly isNew: boolean }[];
  readonly misfits: readonly (Misfit & { readonly node: Term })[];
}

interface FoldedNode {
  readonly node: Term;
  readonly series: Series;
  readonly reading: Reading;
}

const nodeKey = (graph: Term, node: Term): string => `${graph} ${node}`;
const NEWS: readonly (keyof Reading)[] = ['channel', 'time', 'nanos', 'number', 'text'];
const FORM: readonly (keyof Reading)[] = [
  'series',
  'zone',
  'lat',
  'lon',
  'result',
  'valueNode',
  'instant',
  'timeLiteral',
];

function differs(a: Reading, b: Reading, fields: readonly (keyof Reading)[]): boolean {
  return fields.some((field) => !Object.is(a[field], b[field]));
}

function foldAll(
  { roles, stores }: State,
  nodes: ReadonlySet<Term>,
  quads: readonly Quad[],
  catalogue: SeriesDraft,
  streamOf: (graph: Term, node: Term) => Term | undefined,
) {
  const shapes = new Map<string, Shape>();
  const folded: FoldedNode[] = [];
  const misfits: Refolding['misfits'][number][] = [];
  for (const [graph, inGraph] of groupBy(quads, (quad) => quad[3])) {
    const index = new QuadIndex([...roles.resultLinks, ...roles.inverseSensors], inGraph);
    for (const node of index.allSubjects()) {
      const parts = nodes.has(node) ? readObservation(node, index, roles.patterns) : undefined;
      if (!parts) continue;
      if ('fault' in parts) {
        misfits.push({ node, ...parts });
        continue;
      }
      const { series: definition, shape, content } = fold(node, parts, { graph, quads: index, roles });
      const fault = stores.readings.shared?.refusal(content.time, JSON.stringify(content));
      if (fault) {
        misfits.push({ node, fault });
        continue;
      }
      const series = catalogue.resolve({
        ...definition,
        stream: streamOf(graph, node),
        shape: getOrCreate(shapes, JSON.stringify(shape), () => shapeOf(shape)),
      });
      folded.push({ node, series, reading: { ...content, series: series.id, channel: series.channel, ordinal: 0 } });
    }
  }
  return { folded, misfits };
}

/** Gives each reading the lowest ordinal that is free at its instant. */
async function withFreeOrdinals(state: State, readings: readonly Reading[]): Promise<Reading[]> {
  const taken = groupBy(await state.stores.readings.withIdentity(readings), identityKey);
  return readings.map((reading) => {
    const others = getOrCreate(taken, identityKey(reading), () => []);
    const used = new Set(others.map((other) => other.ordinal));
    let ordinal = 0;
    while (used.has(ordinal)) ordinal++;
    const placed = ordinal === 0 ? reading : { ...reading, ordinal };
    others.push(placed);
    return placed;
  });
}

/** Sorts the folded readings into those that are news, those that only changed their form, and those that stay. */
function compareReadings(folded: readonly FoldedNode[], before: ReadonlyMap<string, Reading>) {
  const added: Reading[] = [];
  const restated: Reading[] = [];
  const dropped = new Set(before.values());
  const observations = folded.map(({ node, series, reading }) => {
    const earlier = before.get(nodeKey(series.graph, node));
    // No shape states an elevation, so unfolding would lose it.
    const elevation = earlier && !differs(earlier, reading, ['lat', 'lon']) ? earlier.elevation : null;
    const isNew = !earlier || differs(earlier, reading, NEWS);
    if (isNew) added.push(elevation === null ? reading : { ...reading, elevation });
    else if (differs(earlier, reading, FORM)) restated.push({ ...reading, ordinal: earlier.ordinal, elevation });
    else dropped.delete(earlier);
    return { node, sensor: series.sensor, isNew };
  });
  return { added, restated, dropped, observations };
}

/**
 * EAGLE's router. Unfolds the readings that an edit touches, folds all of it afresh, and works out the difference
 * for each store. So an observation may come, and go, in any number of writes. Needs the write turn.
 */
export async function refold(
  state: State,
  { clear = [], add = [], remove = [], revisit = [], streams }: GraphEdit,
): Promise<Refolding> {
  const { graph } = state.stores;
  const survives = (quad: Quad): boolean => !clear.includes(quad[3]);
  const bears = (quad: Quad): boolean => state.roles.all.has(quad[1]);
  const additions = distinctQuads(add);
  const removals = quadsExcept(distinctQuads(remove).filter(survives), additions);
  const fresh = [...(await graph.missing(additions.filter(survives))), ...additions.filter((quad) => !survives(quad))];
  const stored = await loadNeighbourhood(state, [...fresh, ...removals, ...revisit].filter(bears));

  const before = new Map<string, Reading>();
  const unfolded = stored.readings.flatMap((reading) => {
    const series = state.series.get(reading.series);
    if (clear.includes(series.graph)) return [];
    before.set(nodeKey(series.graph, observationNode(series, reading)), reading);
    return unfold(series.shape.templates, series, reading);
  });
  const plain = quadsExcept(stored.plain.filter(survives), removals);
  const loose =
    unfolded.length > 0
      ? distinctQuads([...quadsExcept(unfolded, removals), ...fresh.filter(bears)])
      : fresh.filter(bears);
  const catalogue = new SeriesDraft(state.series);
  const streamOf = (inGraph: Term, node: Term): Term | undefined => {
    const earlier = before.get(nodeKey(inGraph, node));
    return streams?.get(node) ?? (earlier && state.series.get(earlier.series).stream);
  };
  const { folded, misfits } = foldAll(state, stored.nodes, [...plain, ...loose], catalogue, streamOf);
  const { added, restated, dropped, observations } = compareReadings(folded, before);

  const owned = folded.flatMap(({ series, reading }) => unfold(series.shape.templates, series, reading));
  const toAdd = [...fresh.filter((quad) => !bears(quad)), ...quadsExcept(loose, owned)];
  const cleared = await collect(graph.match({ graphs: clear }));
  const clearedSeries =
    clear.length > 0 ? [...state.series.occupied()].filter((series) => clear.includes(series.graph)) : [];
  const change: Change = {
    ...NO_CHANGE,
    newSeries: catalogue.created,
    removeQuads: [
      ...quadsExcept(cleared, toAdd),
      ...quadsExcept(removals, await graph.missing(removals)),
      ...quadsExcept(plain, quadsExcept(plain, owned)),
    ],
    addQuads: quadsExcept(toAdd, cleared),
    dropSelections: clearedSeries.length > 0 ? [{ series: clearedSeries.map(({ id }) => id) }] : [],
    dropRows: [...dropped].map(rowKeyOf),
    add: batchOf(await withFreeOrdinals(state, added)),
    restate: batchOf(restated),
  };
  return { change, observations, misfits };
}
