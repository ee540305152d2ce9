import { groupBy } from '../../model/collections.js';
import { type Commit, writtenBatches } from '../../model/log/commit.js';
import { Records } from '../../model/log/records.js';
import { resolveId } from '../../model/rdf/ids.js';
import { DEFAULT_GRAPH } from '../../model/rdf/term.js';
import type { ObservationPattern } from '../../model/readings/observation-patterns.js';
import type { Reading } from '../../model/readings/reading.js';
import { numberColumn, readingAt } from '../../model/readings/reading-batch.js';
import type { Series } from '../../model/readings/series.js';
import { flatShape } from '../../model/readings/shape.js';
import { ROLLUP_TIERS } from '../../state/views/rollup-ledger.js';
import type { StoresRemains } from '../../stores/ports/folder-remains.js';
import type { CatalogueContents } from '../../stores/ports/series-catalogue.js';
import { planReplay } from './replay.js';

export interface SalvagedCatalogue {
  /** In order of id, without gaps. */
  readonly series: readonly Series[];
  readonly patterns: readonly ObservationPattern[];
  readonly records: Records;
  /** The series that have readings, and whose own description is lost. */
  readonly placeholders: readonly Series[];
}

/** One reading of each series that is not among the known ones. */
async function sampleUnknown(stores: StoresRemains, known: ReadonlyMap<number, Series>): Promise<Map<number, Reading>> {
  const samples = new Map<number, Reading>();
  const isNew = (id: number): boolean => !known.has(id) && !samples.has(id);
  for await (const readings of stores.readings.readings())
    for (const reading of readings) if (isNew(reading.series)) samples.set(reading.series, reading);
  for await (const commit of stores.log.read(0)) {
    for (const batch of writtenBatches(commit))
      for (const [row, id] of numberColumn(batch, 'series').entries())
        if (isNew(id)) samples.set(id, readingAt(batch, row));
  }
  return samples;
}

/** Keeps a lost series' number in use, and its readings within reach. A sibling gives away its sensor and property. */
function placeholderFor(id: number, sample: Reading | undefined, byChannel: ReadonlyMap<number, Series[]>): Series {
  const channel = sample?.channel ?? id;
  const [sibling] = byChannel.get(channel) ?? [];
  const kind = sample?.number === null ? 'text' : 'number';
  const positioned = typeof sample?.lat === 'number';
  return {
    id,
    channel,
    sensor: sibling?.sensor ?? `urn:eyrie:salvaged:${channel}`,
    property: sibling?.property ?? resolveId('property', 'salvaged'),
    feature: null,
    graph: DEFAULT_GRAPH,
    unit: null,
    kind,
    positioned,
    shape: flatShape(kind, null, { positioned }),
  };
}

/** Joins what is readable of the catalogue with the log's commits, and fills the gaps with placeholders. */
export async function salvageCatalogue(stores: StoresRemains): Promise<SalvagedCatalogue> {
  const { log, catalogue, readings } = stores;
  const replay = planReplay(log, catalogue);
  const known = new Map<number, Series>();
  const patterns = new Map<string, ObservationPattern>();
  const records = new Records();
  const take = (added: CatalogueContents): void => {
    for (const series of added.series) known.set(series.id, series);
    for (const pattern of added.patterns) patterns.set(JSON.stringify(pattern), pattern);
    records.apply(added.records);
  };
  const takeAll = async (commits: AsyncIterable<Commit>): Promise<void> => {
    for await (const commit of commits)
      take({ series: commit.newSeries, patterns: commit.newPatterns, records: commit.records });
  };
  await takeAll(replay.beforeFile());
  if (replay.usesFile) take(catalogue.contents);
  await takeAll(replay.afterFile());
  if (!records.get(ROLLUP_TIERS, '') && readings.tiers.length > 0)
    records.apply([ROLLUP_TIERS.put('', readings.tiers)]);

  const mayLackSeries = !replay.makesGood || log.damage.length > 0;
  const samples = mayLackSeries ? await sampleUnknown(stores, known) : new Map<number, Reading>();
  const count = [...known.keys(), ...samples.keys()].reduce((most, id) => Math.max(most, id + 1), 0);
  const byChannel = groupBy(known.values(), ({ channel }) => channel);
  const series = Array.from(
    { length: count },
    (_, id) => known.get(id) ?? placeholderFor(id, samples.get(id), byChannel),
  );
  return {
    series,
    patterns: [...patterns.values()],
    records,
    placeholders: series.filter(({ id }) => samples.has(id)),
  };
}
