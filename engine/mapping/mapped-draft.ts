import type { Load } from '../ingest/load-options.js';
import { storeQuads } from '../ingest/rdf/load-rdf.js';
import { withoutSuperseded } from '../ingest/readings-draft.js';
import { distinct, getOrCreate, itemAt } from '../model/collections.js';
import type { Reading, ReadingContent } from '../model/reading.js';
import { batchOf } from '../model/reading-batch.js';
import type { Series, SeriesDefinition } from '../model/series.js';
import type { SeriesTerms } from '../model/shape.js';
import { observationNode, unfold } from '../model/shape.js';
import type { Quad, Term } from '../model/term.js';
import { DEFAULT_GRAPH, quadKey } from '../model/term.js';
import type { Instant } from '../model/time.js';
import { rdf } from '../model/vocabulary.js';
import { SeriesDraft } from '../state/series-index.js';
import type { State } from '../state/state.js';
import { collect } from '../stores/ports/graph-store.js';
import type { MappedReading } from './fold-row.js';

const [READINGS_IN_BATCH, QUADS_IN_BATCH] = [100_000, 60_000];

const ownNodesOf = ({ name, result, valueNode }: ReadingContent): Term[] =>
  [name, result, valueNode].filter((node) => node !== null);

/** The readings that name a node which a reading of another sensor, property or time has too. */
async function collisionsAmong(state: State, readings: readonly MappedReading[]): Promise<Set<MappedReading>> {
  const doubtful = readings.filter(({ isDistinct }) => !isDistinct);
  const nodes = distinct(doubtful.flatMap(({ content }) => ownNodesOf(content)));
  if (nodes.length === 0) return new Set();
  const identityOf = ({ sensor, property }: SeriesTerms, { time, nanos }: Instant): string =>
    `${sensor} ${property} ${time} ${nanos}`;
  const owners = new Map<Term, string>();
  for (const reading of await state.stores.readings.withNodes({ name: nodes, result: nodes, valueNode: nodes })) {
    for (const node of ownNodesOf(reading)) owners.set(node, identityOf(state.series.get(reading.series), reading));
  }
  return new Set(
    doubtful.filter(({ definition, content }) => {
      const identity = identityOf(definition, content);
      return ownNodesOf(content).some((node) => getOrCreate(owners, node, () => identity) !== identity);
    }),
  );
}

/** What some rows gave, until it is stored. */
export class MappedDraft {
  readonly #readings: MappedReading[] = [];
  readonly #quads = new Map<string, Quad>();

  get isFull(): boolean {
    return this.#readings.length >= READINGS_IN_BATCH || this.#quads.size >= QUADS_IN_BATCH;
  }

  add(readings: readonly MappedReading[], quads: readonly Quad[]): void {
    for (const reading of readings) this.#readings.push(reading);
    for (const quad of quads) this.#quads.set(quadKey(quad), quad);
  }

  /** The number of writes follows from the rows alone, so that a load that is tried again can count them. */
  async store(load: Load): Promise<void> {
    const { state, tally, write } = load;
    if (this.#quads.size > 0) await storeQuads(load, { add: [...this.#quads.values()] });
    if (this.#readings.length === 0) return;
    const { colliding, definitions } = await write(async (commit) => {
      const colliding = await collisionsAmong(state, this.#readings);
      const readings = colliding.size > 0 ? this.#readings.filter((one) => !colliding.has(one)) : this.#readings;
      const catalogue = new SeriesDraft(state.series);
      const resolved = new Map<SeriesDefinition, Series>();
      const series = readings.map(
        ({ definition }) =>
          resolved.get(definition) ?? getOrCreate(resolved, definition, () => catalogue.resolve(definition)),
      );
      const batch = batchOf(readings.map(({ content }, row) => placed(content, itemAt(series, row))));
      await commit({ newSeries: catalogue.created, put: withoutSuperseded(batch) });
      tally.observations += readings.length;
      return { colliding: [...colliding], definitions: [...resolved.keys()] };
    });
    for (const { sensor } of definitions) tally.stations.add(state.directory.stationOf(sensor));
    await storeQuads(load, {
      // Only as RDF can two observations share a node.
      add: colliding.flatMap(({ definition, content }) => unfold(definition.shape.templates, definition, content)),
      streams: new Map(colliding.map(({ definition, content }) => [content.name ?? '', definition.stream])),
      revisit: await this.#statedBefore(state, definitions),
    });
  }

  /** Plain triples on the readings' nodes, which must now be folded with them. */
  async #statedBefore(state: State, definitions: readonly SeriesDefinition[]): Promise<Quad[]> {
    const templates = distinct(definitions.map(({ shape }) => shape)).flatMap((shape) => shape.templates);
    const predicates = distinct(templates.map(([, predicate]) => predicate));
    // Types are plain in any store. Looking for them alone would cost a large load more than its readings do.
    const isWorthwhile = (predicate: Term): boolean =>
      state.plainPredicates.has(predicate) && (predicate !== rdf.type || this.#readings.length <= 1000);
    if (!predicates.some(isWorthwhile)) return [];
    const subjects = this.#readings.flatMap(({ definition, content }) => [
      observationNode(definition, content),
      ...ownNodesOf(content),
    ]);
    return collect(state.stores.graph.match({ subjects: distinct(subjects), predicates, graphs: [DEFAULT_GRAPH] }));
  }
}

function placed(content: ReadingContent, { id, channel }: Series): Reading {
  return { series: id, channel, ordinal: 0, ...content };
}
