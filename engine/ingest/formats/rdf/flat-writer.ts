import { itemAt, sharedStart } from '../../../model/collections.js';
import { writtenBatches } from '../../../model/log/commit.js';
import { forEachPaced, groupByPaced } from '../../../model/pacing/paced-lists.js';
import { isPauseDue, pause } from '../../../model/pacing/pacing.js';
import { OBSERVATION_PREFIX } from '../../../model/rdf/ids.js';
import type { Term } from '../../../model/rdf/term.js';
import { identityKey } from '../../../model/readings/reading.js';
import {
  channelsOutOfOrder,
  filterBatch,
  isSameReading,
  NODE_COLUMNS,
  numberColumn,
  type ReadingBatch,
  readingAt,
  spansIn,
} from '../../../model/readings/reading-batch.js';
import type { Series, SeriesDefinition } from '../../../model/readings/series.js';
import type { Committer } from '../../../state/commits/commit-pipeline.js';
import { readingsWithIdentity } from '../../../state/commits/readings-with-identity.js';
import type { CommitListener } from '../../../state/commits/replica.js';
import type { ReadState } from '../../../state/state.js';
import { SeriesDraft } from '../../../state/views/series-index.js';
import { collect } from '../../../stores/ports/graph-store.js';
import type { BatchWriter } from '../../input/checkpoint.js';
import type { Load } from '../../input/load-options.js';
import { withSeriesIds } from '../../write/batch-builder.js';
import type { FlatObservations } from './flat-observations.js';

/** Listing reads every stored name once. Looking up passes over them for each batch, but within the store. */
const NAMES_WORTH_A_LIST = 700_000;
const LISTED_FOR_EACH_NAME = 5;

/** Those of the nodes that a plain triple bears on. */
async function inPlainTriples(
  { views: { roles, plainPredicates }, graph }: ReadState,
  nodes: readonly Term[],
): Promise<Term[]> {
  const stated = (predicates: Iterable<Term>): Term[] => [...predicates].filter((one) => plainPredicates.has(one));
  const predicates = stated(roles.all);
  const links = stated([...roles.resultLinks, ...roles.instantLinks, ...roles.inverseSensors]);
  const found = (await collect(graph.match({ objects: nodes, predicates: links }))).map((quad) => quad[2]);
  // Observations' names mostly start alike, and unlike any other, which is far quicker to ask.
  for await (const some of graph.match({ subjectPrefix: sharedStart(nodes), predicates })) {
    if (some.length === 0) continue;
    return found.concat((await collect(graph.match({ subjects: nodes, predicates }))).map((quad) => quad[0]));
  }
  return found;
}

/** Those of the nodes that a reading stands for triples of. */
async function inReadings({ views: { series }, readings: store }: ReadState, nodes: readonly Term[]): Promise<Term[]> {
  if (nodes.length === 0) return [];
  const slots = [...series.occupiedByShape().keys()].flatMap(({ templates }) => templates.flat());
  const roles = (['result', 'valueNode', 'instant'] as const).filter((role) => slots.includes(`?${role}`));
  const readings = await store.withNodes({
    name: nodes.filter((node) => !node.startsWith(OBSERVATION_PREFIX)),
    ...Object.fromEntries(roles.map((role) => [role, nodes])),
  });
  return readings.flatMap((reading) => ['name' as const, ...roles].flatMap((role) => reading[role] ?? []));
}

/** The rows that repeat the identity of an earlier one. */
function repeatedRows(batch: ReadingBatch): number[] {
  const unordered = channelsOutOfOrder(batch);
  const channels = numberColumn(batch, 'channel');
  if (unordered.size === 0) return [];
  const seen = new Set<string>();
  const rows: number[] = [];
  for (let row = 0; row < batch.length; row++) {
    if (!unordered.has(channels[row] ?? 0)) continue;
    const identity = identityKey(readingAt(batch, row));
    if (seen.has(identity)) rows.push(row);
    seen.add(identity);
  }
  return rows;
}

/** Stores what `FlatObservations` folded, wherever nothing that is stored bears on it. */
export class FlatWriter {
  /** The load, for its other writes. No node of theirs may be a name in a batch. */
  readonly load: Load;
  readonly #flat: FlatObservations;
  readonly #listener: CommitListener;
  /** Whether every node that another write put in a reading was listed, which spares a search of them all for each batch. */
  #isListed: boolean;

  constructor(load: Load, flat: FlatObservations) {
    const { state } = load;
    let isWriting = false;
    const write: BatchWriter = (task) =>
      load.write((commit) => {
        isWriting = true;
        return task(commit).finally(() => {
          isWriting = false;
        });
      });
    const isLink = (predicate: Term): boolean => state.views.roles.resultLinks.has(predicate);
    const hasNodes = ({ texts }: ReadingBatch): boolean => NODE_COLUMNS.some((column) => texts[column]);
    this.load = { ...load, write };
    this.#flat = flat;
    this.#isListed = ![...state.views.plainPredicates.keys()].some(isLink);
    this.#listener = {
      committed: (commit) => {
        this.#isListed &&=
          isWriting || !(writtenBatches(commit).some(hasNodes) || commit.addQuads.some((quad) => isLink(quad[1])));
      },
      closed: () => {
        this.#isListed = false;
      },
    };
    state.commits.addListener(this.#listener);
  }

  close(): void {
    this.load.state.commits.removeListener(this.#listener);
  }

  /** Lists the nodes that readings have, where that is quicker than to look up `count` names. Comes before any write. */
  async *storedNodes(count: number): AsyncIterable<Term[]> {
    const { series } = this.load.state.views;
    const { readings } = this.load.state;
    const all = [...series.occupied()].map(({ id }) => id);
    if (all.length === 0 || count === 0 || !this.#isListed) return;
    const isWorthIt = async (): Promise<boolean> =>
      count >= NAMES_WORTH_A_LIST || (await readings.count({ series: all })) <= LISTED_FOR_EACH_NAME * count;
    if (readings.allNodes && (await isWorthIt())) yield* readings.allNodes();
    else this.#isListed = false;
  }

  /**
   * Stores a batch, and resolves to the rows that must be refolded instead. No name may come twice, in any batch.
   * `listed` must have each name of the batch that `storedNodes` gave.
   */
  write(folded: ReadingBatch, listed: readonly Term[]): Promise<number[]> {
    return this.load.write(async (commit) => {
      const { state } = this.load;
      // Another process may have declared a shape.
      if (folded.length === 0 || state.views.roles !== this.#flat.roles)
        return Array.from({ length: folded.length }, (_, row) => row);
      return [...(await this.#store(folded, listed, commit))].sort((a, b) => a - b);
    });
  }

  async #store(folded: ReadingBatch, listed: readonly Term[], commit: Committer): Promise<Set<number>> {
    const { state, tally } = this.load;
    const { readings } = state;
    const catalogue = new SeriesDraft(state.views.series);
    const seriesByForm: Series[] = [];
    await forEachPaced(spansIn(folded).keys(), (form) => {
      seriesByForm[form] = catalogue.resolve(this.#definitionOf(form));
    });
    const nodes = folded.texts.name as readonly Term[];
    const name = nodes.map((node) => (node.startsWith(OBSERVATION_PREFIX) ? null : node));
    const batch = withSeriesIds({ ...folded, texts: { ...folded.texts, name } }, seriesByForm);

    const [plain, named, atSameTimes] = await Promise.all([
      inPlainTriples(state, nodes),
      inReadings(state, this.#isListed ? listed : nodes),
      readingsWithIdentity(readings, readings.keysThatMayBeStored(batch)),
    ]);
    const known = new Set([...plain, ...named]);
    const stored = await groupByPaced(atSameTimes, identityKey);
    const left = new Set(repeatedRows(batch));
    const unchanged = new Set<number>();
    if (known.size + stored.size > 0 || readings.shared) {
      for (let row = 0; row < batch.length; row++) {
        if (isPauseDue()) await pause();
        const reading = readingAt(batch, row);
        const rivals = stored.get(identityKey(reading));
        if (rivals?.some((rival) => isSameReading(rival, { ...reading, ordinal: rival.ordinal }))) unchanged.add(row);
        else if (rivals || known.has(itemAt(nodes, row))) left.add(row);
        else if (readings.shared?.refusal(reading.time, JSON.stringify(reading))) left.add(row);
      }
    }
    const isNew = (row: number): boolean => !left.has(row) && !unchanged.has(row);
    await commit({
      newSeries: catalogue.created,
      add: left.size + unchanged.size > 0 ? filterBatch(batch, isNew) : batch,
    });

    const counted = left.size > 0 ? filterBatch(folded, (row) => !left.has(row)) : folded;
    tally.observations += counted.length;
    for (const form of numberColumn(counted, 'series'))
      tally.triples += this.#definitionOf(form).shape.templates.length;
    for (const form of spansIn(counted).keys())
      tally.stations.add(state.views.directory.stationOf(this.#definitionOf(form).sensor));
    return left;
  }

  #definitionOf(form: number): SeriesDefinition {
    return itemAt(this.#flat.forms, form).definition;
  }
}
