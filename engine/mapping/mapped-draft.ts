import { storeQuads } from '../ingest/formats/rdf/load-rdf.js';
import type { Load } from '../ingest/input/load-options.js';
import { withSeriesIds } from '../ingest/write/batch-builder.js';
import { withoutSuperseded } from '../ingest/write/readings-draft.js';
import { distinct, getOrCreate, itemAt } from '../model/collections.js';
import type { Quad, Term } from '../model/rdf/term.js';
import { DEFAULT_GRAPH, quadKey } from '../model/rdf/term.js';
import { rdf } from '../model/rdf/vocabulary.js';
import type { Reading, ReadingContent } from '../model/readings/reading.js';
import type { ReadingBatch } from '../model/readings/reading-batch.js';
import { filterBatch, readingAt } from '../model/readings/reading-batch.js';
import type { SeriesDefinition } from '../model/readings/series.js';
import type { SeriesTerms } from '../model/readings/shape.js';
import { observationNode, unfold } from '../model/readings/shape.js';
import type { Instant } from '../model/time/time.js';
import type { ReadState } from '../state/state.js';
import { SeriesDraft } from '../state/views/series-index.js';
import { collect } from '../stores/ports/graph-store.js';
import type { MappedReading } from './fold-row.js';
import { MappedColumns } from './mapped-columns.js';

const READINGS_IN_BATCH = 100_000;
const QUADS_IN_BATCH = 60_000;

const ownNodesOf = ({ name, result, valueNode }: ReadingContent): Term[] =>
  [name, result, valueNode].filter((node) => node !== null);

/** What some rows gave, until it is stored. */
export class MappedDraft {
  readonly #columns = new MappedColumns();
  readonly #quads = new Map<string, Quad>();

  get isFull(): boolean {
    return this.#columns.length >= READINGS_IN_BATCH || this.#quads.size >= QUADS_IN_BATCH;
  }

  add(readings: readonly MappedReading[], quads: readonly Quad[]): void {
    for (const reading of readings) this.#columns.add(reading);
    for (const quad of quads) this.#quads.set(quadKey(quad), quad);
  }

  /** The number of writes follows from the rows alone, so that a load that is tried again can count them. */
  async store(load: Load): Promise<void> {
    const { state, tally, write } = load;
    if (this.#quads.size > 0) await storeQuads(load, { add: [...this.#quads.values()] });
    if (this.#columns.length === 0) return;
    const all = this.#columns.batch();
    const { definitions } = this.#columns;
    const colliding = await write(async (commit) => {
      const rows = await this.#collisions(state, all);
      const batch = rows.size > 0 ? filterBatch(all, (row) => !rows.has(row)) : all;
      const catalogue = new SeriesDraft(state.views.series);
      const series = definitions.map((definition) => catalogue.resolve(definition));
      await commit({ newSeries: catalogue.created, put: withoutSuperseded(withSeriesIds(batch, series)) });
      tally.observations += batch.length;
      return [...rows].map((row) => readingAt(all, row));
    });
    for (const { sensor } of definitions) tally.stations.add(state.views.directory.stationOf(sensor));
    await storeQuads(load, {
      // Only as RDF can two observations share a node.
      add: colliding.flatMap((reading) =>
        unfold(this.#seriesOf(reading).shape.templates, this.#seriesOf(reading), reading),
      ),
      streams: new Map(colliding.map((reading) => [reading.name ?? '', this.#seriesOf(reading).stream])),
      revisit: await this.#statedBefore(state, all),
    });
  }

  #seriesOf({ series }: Reading): SeriesDefinition {
    return itemAt(this.#columns.definitions, series);
  }

  /** The rows that name a node which a reading of another sensor, property or time has too. */
  async #collisions(state: ReadState, batch: ReadingBatch): Promise<Set<number>> {
    const { doubtful } = this.#columns;
    const nodes = distinct(doubtful.flatMap((row) => ownNodesOf(readingAt(batch, row))));
    if (nodes.length === 0) return new Set();
    const identityOf = ({ sensor, property }: SeriesTerms, { time, nanos }: Instant): string =>
      `${sensor} ${property} ${time} ${nanos}`;
    const owners = new Map<Term, string>();
    for (const reading of await state.readings.withNodes({ name: nodes, result: nodes, valueNode: nodes })) {
      for (const node of ownNodesOf(reading))
        owners.set(node, identityOf(state.views.series.get(reading.series), reading));
    }
    return new Set(
      doubtful.filter((row) => {
        const reading = readingAt(batch, row);
        const identity = identityOf(this.#seriesOf(reading), reading);
        return ownNodesOf(reading).some((node) => getOrCreate(owners, node, () => identity) !== identity);
      }),
    );
  }

  /** Plain triples on the readings' nodes, which must now be folded with them. */
  async #statedBefore(state: ReadState, batch: ReadingBatch): Promise<Quad[]> {
    const templates = distinct(this.#columns.definitions.map(({ shape }) => shape)).flatMap((shape) => shape.templates);
    const predicates = distinct(templates.map(([, predicate]) => predicate));
    // Types are plain in any store. Looking for them alone would cost a large load more than its readings do.
    const isWorthwhile = (predicate: Term): boolean =>
      state.views.plainPredicates.has(predicate) && (predicate !== rdf.type || batch.length <= 1000);
    if (!predicates.some(isWorthwhile)) return [];
    const subjects = Array.from({ length: batch.length }, (_, row) => readingAt(batch, row)).flatMap((reading) => [
      observationNode(this.#seriesOf(reading), reading),
      ...ownNodesOf(reading),
    ]);
    return collect(state.graph.match({ subjects: distinct(subjects), predicates, graphs: [DEFAULT_GRAPH] }));
  }
}
