import { fold } from '../fold/fold.js';
import { readObservation } from '../fold/read-observation.js';
import { detached, getOrCreate } from '../model/collections.js';
import { QuadIndex } from '../model/rdf/quad-index.js';
import type { Stamp } from '../model/rdf/streams.js';
import { stampedGraph } from '../model/rdf/streams.js';
import type { Quad, Term } from '../model/rdf/term.js';
import { DEFAULT_GRAPH, distinctQuads, quadsExcept } from '../model/rdf/term.js';
import type { Roles } from '../model/readings/observation-patterns.js';
import type { ReadingContent } from '../model/readings/reading.js';
import type { SeriesDefinition } from '../model/readings/series.js';
import { shapeOf, unfold } from '../model/readings/shape.js';
import type { SourceRow } from './mapping.js';

export interface MappedReading {
  readonly definition: SeriesDefinition;
  readonly content: ReadingContent;
  /** Whether its nodes' names follow from its identity, so that no other reading can have them. */
  readonly isDistinct: boolean;
}

/** What a row of a stream gives. */
export interface FoldedRow {
  readonly readings: readonly MappedReading[];
  /** What no reading stands for. Unless it is about an observation, it is in the graph of the row's time. */
  readonly quads: readonly Quad[];
}

/** Splits the triples of a stream's rows, by the same analysis as RDF that is loaded. */
export class RowFolder {
  readonly #roles: Roles;
  readonly #definitions = new Map<string, SeriesDefinition>();

  constructor(roles: Roles) {
    this.#roles = roles;
  }

  fold(given: readonly Quad[], stamp: Stamp, row: SourceRow): FoldedRow {
    const roles = this.#roles;
    const all = distinctQuads(given);
    const bearing = all.filter(([, predicate]) => roles.all.has(predicate));
    const quads = new QuadIndex([...roles.resultLinks, ...roles.inverseSensors], bearing);
    const readings = [] as MappedReading[];
    const owned = [] as Quad[];
    const nodes = new Set<Term>();
    for (const node of quads.allSubjects()) {
      const parts = readObservation(node, quads, roles.patterns);
      if (parts && 'fault' in parts)
        row.warn(`An observation is kept as triples and is no reading, because ${parts.fault}.`);
      if (!parts || 'fault' in parts) continue;
      const { series, shape, content } = fold(node, parts, { graph: DEFAULT_GRAPH, quads, roles });
      const definition = getOrCreate(this.#definitions, JSON.stringify([series, shape, stamp.stream]), () =>
        detached({ ...series, shape: shapeOf(shape), stream: stamp.stream }),
      );
      readings.push({ definition, content, isDistinct: false });
      owned.push(...unfold(definition.shape.templates, definition, content));
      for (const part of [node, ...parts.results, ...parts.valueNodes, ...parts.instants]) nodes.add(part);
    }
    const graph = stampedGraph(stamp);
    const rest = quadsExcept(all, owned).map(
      (quad): Quad => (nodes.has(quad[0]) ? quad : [quad[0], quad[1], quad[2], graph]),
    );
    return { readings, quads: rest };
  }
}
