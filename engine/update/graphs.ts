import { refold } from '../fold/refold.js';
import type { LoadOptions } from '../ingest/input/load-options.js';
import type { LoadInput } from '../ingest/input/open-input.js';
import { readDocument } from '../ingest/load.js';
import { distinct } from '../model/collections.js';
import { badInput, quote } from '../model/errors.js';
import { mapPaced } from '../model/pacing/paced-lists.js';
import { DEFAULT_GRAPH, type Quad, type Term } from '../model/rdf/term.js';
import { isAbsoluteIri } from '../model/rdf/term-syntax.js';
import { tripleToText } from '../model/rdf/term-text.js';
import { unfold } from '../model/readings/shape.js';
import type { ReadState, WriteState } from '../state/state.js';

export interface GraphDocument extends Pick<LoadOptions, 'name' | 'mediaType' | 'base'> {
  readonly input: LoadInput;
}

function graphTerm(iri: string | null): Term {
  if (iri !== null && !isAbsoluteIri(iri)) throw badInput(`The graph name ${quote(iri)} is not a valid IRI.`);
  return iri ?? DEFAULT_GRAPH;
}

/** The graphs that have a triple or a reading. An empty graph does not exist. */
export async function storedGraphs(state: ReadState): Promise<Term[]> {
  return distinct([...(await state.graph.graphs()), ...[...state.views.series.occupied()].map(({ graph }) => graph)]);
}

/** Whether the graph exists. Null names the default graph, which always does. */
export async function hasGraph(state: ReadState, iri: string | null): Promise<boolean> {
  return iri === null || (await storedGraphs(state)).includes(graphTerm(iri));
}

/** Adds the documents' triples to a graph in one write, after emptying it if asked. Tells whether it existed. */
export async function writeGraph(
  state: WriteState,
  iri: string | null,
  documents: readonly GraphDocument[],
  { replace }: { readonly replace: boolean },
): Promise<boolean> {
  const graph = graphTerm(iri);
  let add: Quad[] = [];
  for (const { input, ...options } of documents) {
    const quads = await readDocument(state, input, { ...options, base: options.base ?? iri ?? undefined });
    if (quads.some((quad) => quad[3] !== DEFAULT_GRAPH))
      throw badInput('The document has named graphs, but is sent to one graph. Load it instead.');
    add = add.concat(
      await mapPaced(quads, ([subject, predicate, object]): Quad => [subject, predicate, object, graph]),
    );
  }
  return state.pipeline.withWriteLock(async (commit) => {
    const existed = await hasGraph(state, iri);
    const { change } = await refold(state, { clear: replace ? [graph] : [], add });
    await commit(change);
    return existed;
  });
}

/** Streams one graph as N-Triples. */
export async function* readGraph(state: ReadState, iri: string | null): AsyncGenerator<string> {
  for await (const quads of storedQuads(state, graphTerm(iri))) yield quads.map(tripleToText).join('');
}

/** Streams one graph, or all, as it was at one moment, in memory that does not grow with it. */
export async function* storedQuads(state: ReadState, graph: Term | undefined): AsyncGenerator<Quad[]> {
  const plain = state.graph.match(graph === undefined ? {} : { graphs: [graph] })[Symbol.asyncIterator]();
  const { readings, series, first } = await state.commits.withoutWrites(async () => ({
    // A stream sees the store as it was when its first rows were asked for.
    first: await plain.next(),
    readings: await state.readings.snapshot(new AbortController().signal),
    series: [...state.views.series.occupied()].filter((one) => one.graph === (graph ?? one.graph)).map(({ id }) => id),
  }));
  try {
    for (let chunk = first; !chunk.done; chunk = await plain.next()) yield chunk.value;
    for await (const found of readings.scan({ series })) {
      yield found.flatMap((reading) => {
        const own = state.views.series.get(reading.series);
        return unfold(own.shape.templates, own, reading);
      });
    }
  } finally {
    readings.close();
    await plain.return?.();
  }
}
