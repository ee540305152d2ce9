import { getOrCreate } from '../model/collections.js';
import { type Change, NO_CHANGE } from '../model/log/commit.js';
import {
  collectPaced,
  filterPaced,
  flatMapPaced,
  forEachPaced,
  groupByPaced,
  mapPaced,
  pauseAndCheckHeap,
  slicesOf,
} from '../model/pacing/paced-lists.js';
import { isPauseDue } from '../model/pacing/pacing.js';
import { distinctQuadsPaced, quadsExceptPaced } from '../model/rdf/paced-quads.js';
import { QuadIndex } from '../model/rdf/quad-index.js';
import type { Quad, Term } from '../model/rdf/term.js';
import { identityKey, type Reading, rowKeyOf } from '../model/readings/reading.js';
import { batchOfPaced } from '../model/readings/reading-batch.js';
import type { Series } from '../model/readings/series.js';
import { observationNode, type Shape, shapeOf, unfold } from '../model/readings/shape.js';
import { readingsWithIdentity } from '../state/commits/readings-with-identity.js';
import type { ReadState } from '../state/state.js';
import { SeriesDraft } from '../state/views/series-index.js';
import { fold } from './fold.js';
import { QUADS_IN_BATCH } from './grouped-quads.js';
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
const MEASURED_FIELDS: readonly (keyof Reading)[] = ['channel', 'time', 'nanos', 'number', 'text'];
const FORM_FIELDS: readonly (keyof Reading)[] = [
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

async function foldAll(
  { views: { roles }, readings: store }: ReadState,
  nodes: ReadonlySet<Term>,
  quads: readonly Quad[],
  catalogue: SeriesDraft,
  streamOf: (graph: Term, node: Term) => Term | undefined,
  signal: AbortSignal | undefined,
) {
  const shapes = new Map<string, Shape>();
  const folded: FoldedNode[] = [];
  const misfits: Refolding['misfits'][number][] = [];
  for (const [graph, inGraph] of await groupByPaced(quads, (quad) => quad[3], signal)) {
    const index = new QuadIndex([...roles.resultLinks, ...roles.inverseSensors]);
    await forEachPaced(inGraph, (quad) => index.add(quad), signal);
    for (const node of index.allSubjects()) {
      if (isPauseDue()) await pauseAndCheckHeap(signal);
      const parts = nodes.has(node) ? readObservation(node, index, roles.patterns) : undefined;
      if (!parts) continue;
      if ('fault' in parts) {
        misfits.push({ node, ...parts });
        continue;
      }
      const { series: definition, shape, content } = fold(node, parts, { graph, quads: index, roles });
      const fault = store.shared?.refusal(content.time, JSON.stringify(content));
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
async function withFreeOrdinals(state: ReadState, readings: readonly Reading[]): Promise<Reading[]> {
  const stored = await groupByPaced(await readingsWithIdentity(state.readings, readings), identityKey);
  const nextOrdinals = new Map<string, number>();
  const storedOrdinals = new Map<string, ReadonlySet<number>>();
  await forEachPaced(stored, ([key, alike]) => storedOrdinals.set(key, new Set(alike.map(({ ordinal }) => ordinal))));
  return mapPaced(readings, (reading) => {
    const key = identityKey(reading);
    let ordinal = nextOrdinals.get(key) ?? 0;
    while (storedOrdinals.get(key)?.has(ordinal)) ordinal++;
    nextOrdinals.set(key, ordinal + 1);
    return ordinal === 0 ? reading : { ...reading, ordinal };
  });
}

/** Sorts the folded readings into those that are new, those that only changed their form, and those that stay. */
async function compareReadings(folded: readonly FoldedNode[], before: ReadonlyMap<string, Reading>) {
  const added: Reading[] = [];
  const restated: Reading[] = [];
  const dropped = new Set(before.values());
  const observations = await mapPaced(folded, ({ node, series, reading }) => {
    const earlier = before.get(nodeKey(series.graph, node));
    // No shape states an elevation, so unfolding would lose it.
    const elevation = earlier && !differs(earlier, reading, ['lat', 'lon']) ? earlier.elevation : null;
    const isNew = !earlier || differs(earlier, reading, MEASURED_FIELDS);
    if (isNew) added.push(elevation === null ? reading : { ...reading, elevation });
    else if (differs(earlier, reading, FORM_FIELDS)) restated.push({ ...reading, ordinal: earlier.ordinal, elevation });
    else dropped.delete(earlier);
    return { node, sensor: series.sensor, isNew };
  });
  return { added, restated, dropped, observations };
}

/** The store is asked in parts, because it takes a list of quads in one stretch. */
async function missingQuads({ graph }: ReadState, quads: readonly Quad[], signal?: AbortSignal): Promise<Quad[]> {
  let missing: Quad[] = [];
  for (const part of slicesOf(quads, QUADS_IN_BATCH)) {
    missing = missing.concat(await graph.missing(part));
    if (isPauseDue()) await pauseAndCheckHeap(signal);
  }
  return missing;
}

/**
 * EAGLE's router. Unfolds the readings that an edit touches, folds all of it afresh, and works out the difference
 * for each store. So an observation may come, and go, in any number of writes. Needs the write lock.
 */
export async function refold(
  state: ReadState,
  { clear = [], add = [], remove = [], revisit = [], streams }: GraphEdit,
  signal?: AbortSignal,
): Promise<Refolding> {
  const clearedGraphs = new Set(clear);
  const survives = (quad: Quad): boolean => !clearedGraphs.has(quad[3]);
  const bearsOnFolding = (quad: Quad): boolean => state.views.roles.all.has(quad[1]);
  const filter = (quads: readonly Quad[], keeps: (quad: Quad) => boolean): Promise<Quad[]> =>
    filterPaced(quads, keeps, signal);
  const except = (quads: readonly Quad[], others: readonly Quad[]): Promise<readonly Quad[]> =>
    quadsExceptPaced(quads, others, signal);
  const additions = await distinctQuadsPaced(add, signal);
  const removals = await except(await distinctQuadsPaced(await filter(remove, survives), signal), additions);
  const missing = await missingQuads(state, await filter(additions, survives), signal);
  const fresh = missing.concat(await filter(additions, (quad) => !survives(quad)));
  const stored = await loadNeighbourhood(state, await filter(fresh.concat(removals, revisit), bearsOnFolding), signal);

  const before = new Map<string, Reading>();
  const unfoldStored = (reading: Reading): Quad[] => {
    const series = state.views.series.get(reading.series);
    if (clearedGraphs.has(series.graph)) return [];
    before.set(nodeKey(series.graph, observationNode(series, reading)), reading);
    return unfold(series.shape.templates, series, reading);
  };
  const unfolded = await flatMapPaced(stored.readings, unfoldStored, signal);
  const plain = await except(await filter(stored.plain, survives), removals);
  const bearing = await filter(fresh, bearsOnFolding);
  const loose =
    unfolded.length > 0
      ? await distinctQuadsPaced((await except(unfolded, removals)).concat(bearing), signal)
      : bearing;
  const catalogue = new SeriesDraft(state.views.series);
  const streamOf = (inGraph: Term, node: Term): Term | undefined => {
    const earlier = before.get(nodeKey(inGraph, node));
    return streams?.get(node) ?? (earlier && state.views.series.get(earlier.series).stream);
  };
  const { folded, misfits } = await foldAll(state, stored.nodes, plain.concat(loose), catalogue, streamOf, signal);
  const { added, restated, dropped, observations } = await compareReadings(folded, before);

  const owned = await flatMapPaced(
    folded,
    ({ series, reading }) => unfold(series.shape.templates, series, reading),
    signal,
  );
  const toAdd = (await filter(fresh, (quad) => !bearsOnFolding(quad))).concat(await except(loose, owned));
  const cleared = await collectPaced(state.graph.match({ graphs: clear }), signal);
  const clearedSeries =
    clear.length > 0 ? [...state.views.series.occupied()].filter((series) => clearedGraphs.has(series.graph)) : [];
  const change: Change = {
    ...NO_CHANGE,
    newSeries: catalogue.created,
    removeQuads: (await except(cleared, toAdd)).concat(
      await except(removals, await missingQuads(state, removals, signal)),
      await except(plain, await except(plain, owned)),
    ),
    addQuads: await except(toAdd, cleared),
    dropSelections: clearedSeries.length > 0 ? [{ series: clearedSeries.map(({ id }) => id) }] : [],
    dropRows: [...dropped].map(rowKeyOf),
    add: await batchOfPaced(await withFreeOrdinals(state, added)),
    restate: await batchOfPaced(restated),
  };
  return { change, observations, misfits };
}
