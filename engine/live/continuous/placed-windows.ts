import { getOrCreate, groupBy } from '../../model/collections.js';
import { checkRowCount } from '../../model/limits.js';
import { pauseAndCheckHeap } from '../../model/pacing/paced-lists.js';
import { isPauseDue } from '../../model/pacing/pacing.js';
import { distinctQuadsPaced } from '../../model/rdf/paced-quads.js';
import { OBSERVATIONS_STREAM } from '../../model/rdf/streams.js';
import type { Quad, Term } from '../../model/rdf/term.js';
import { DEFAULT_GRAPH } from '../../model/rdf/term.js';
import type { Series } from '../../model/readings/series.js';
import type { Shape } from '../../model/readings/shape.js';
import { shapeOf } from '../../model/readings/shape.js';
import type { SeenSeries, WindowRange, Windows } from '../../sparql/context/windows.js';
import { halfOpen } from '../../sparql/context/windows.js';
import type { WindowClause } from '../../sparql/parse/stream-clauses.js';
import type { ReadState } from '../../state/state.js';
import { collect } from '../../stores/ports/graph-store.js';

/** A window with the graph that it fills. A clause that fills two graphs gives two of these. */
export interface GraphWindow extends Pick<WindowClause, 'stream' | 'start' | 'end' | 'step'> {
  readonly graph: Term;
}

interface Copies extends Pick<Windows, 'seriesByShape' | 'merged'> {
  readonly stored: ReadonlyMap<Shape, readonly Series[]>;
  /** The windows that each copy's `window` stands for. */
  readonly sets: readonly (readonly GraphWindow[])[];
}

/** Between its own steps, a window stays where it was. */
function rangeAt({ start, end, step }: GraphWindow, now: number): WindowRange {
  const tick = Math.floor(now / step) * step;
  return [tick - start, tick - end];
}

const namedShapes = new WeakMap<Shape, Shape>();

/** A window's own graph has no plain triples, so it must also hold what its readings share, such as their instants. */
function withShared(shape: Shape): Shape {
  if (shape.shared.length === 0) return shape;
  const whole = namedShapes.get(shape) ?? shapeOf({ templates: [...shape.templates, ...shape.shared] });
  namedShapes.set(shape, whole);
  return whole;
}

/** The windows of one continuous query over the stores. */
export class GraphWindows {
  readonly #state: ReadState;
  readonly #windows: readonly GraphWindow[];
  #copies: Copies | undefined;

  constructor(state: ReadState, windows: readonly GraphWindow[]) {
    this.#state = state;
    this.#windows = windows;
  }

  /** What the windows hold at that time. Call it between commits. */
  async at(now: number): Promise<Windows> {
    const stored = this.#state.views.series.occupiedByShape();
    if (this.#copies?.stored !== stored) this.#copies = await this.#copy(stored);
    const { seriesByShape, merged, sets } = this.#copies;
    const ranges = sets.map((set) => set.map((window) => rangeAt(window, now)));
    return { now, seriesByShape, merged, ranges, triples: await this.#stampedTriples(now) };
  }

  async #copy(stored: ReadonlyMap<Shape, readonly Series[]>): Promise<Copies> {
    const sets: GraphWindow[][] = [];
    const copies: SeenSeries[] = [];
    const merged = new Set<Term>();
    const byStream = groupBy([...stored.values()].flat(), ({ stream }) => stream);
    for (const [graph, windows] of groupBy(this.#windows, (window) => window.graph)) {
      const homes = new Map<number, Term>();
      for (const [stream, members] of byStream) {
        const set = windows.filter((window) => window.stream === OBSERVATIONS_STREAM || window.stream === stream);
        if (set.length === 0) continue;
        let window = sets.findIndex((other) => other.length === set.length && other.every((one) => set.includes(one)));
        if (window < 0) {
          window = sets.length;
          sets.push(set);
        }
        for (const series of members) {
          if (isPauseDue()) await pauseAndCheckHeap();
          const shape = graph === DEFAULT_GRAPH ? series.shape : withShared(series.shape);
          copies.push({ ...series, graph, shape, window });
          const sharesResult = shape !== series.shape && series.shape.shared.some(([node]) => node !== '?instant');
          // An observation that is stored in two graphs is two readings, but one node of the window.
          if (sharesResult || getOrCreate(homes, series.channel, () => series.graph) !== series.graph)
            merged.add(graph);
        }
      }
    }
    return { stored, sets, merged: [...merged], seriesByShape: groupBy(copies, ({ shape }) => shape) };
  }

  async #stampedTriples(now: number): Promise<Quad[]> {
    const { stamped } = this.#state.views;
    let quads: Quad[] = [];
    for (const window of this.#windows) {
      const { from, to } = halfOpen(rangeAt(window, now));
      const graphs = stamped.between(window.stream, from, to);
      const found = graphs.length > 0 ? await collect(this.#state.graph.match({ graphs })) : [];
      quads = quads.concat(
        found.map(([subject, predicate, object]): Quad => [subject, predicate, object, window.graph]),
      );
      checkRowCount(quads.length, this.#state.limits);
    }
    return quads.length > 0 ? this.#state.graph.missing(await distinctQuadsPaced(quads)) : [];
  }
}
