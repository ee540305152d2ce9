import { LOAD_PROGRESS } from '../ingest/input/checkpoint.js';
import type { Change } from '../model/log/commit.js';
import { NO_CHANGE } from '../model/log/commit.js';
import type { Quad } from '../model/rdf/term.js';
import { BUILT_IN_PATTERNS } from '../model/readings/observation-patterns.js';
import { batchOf, EMPTY_BATCH } from '../model/readings/reading-batch.js';
import type { ReadState } from '../state/state.js';
import type { RollupLedger } from '../state/views/rollup-ledger.js';
import { ROLLUP_STATUS } from '../state/views/rollup-ledger.js';
import type { ReadingReader } from '../stores/ports/reading-store.js';
import type { ArchivePart } from './archive.js';
import { storedRollups } from './expired-series.js';
import { inParts } from './in-parts.js';

/** Leaves out what belongs to the present stores rather than to the data. */
function portable(change: Partial<Change>): ArchivePart {
  const { newSeries = [], records = [] } = change;
  return {
    change: {
      ...NO_CHANGE,
      ...change,
      previous: EMPTY_BATCH,
      newSeries: newSeries.map(({ placement: _, ...series }) => series),
      records: records.filter(({ kind }) => kind !== ROLLUP_STATUS.name && kind !== LOAD_PROGRESS.name),
    },
  };
}

async function* expiredParts(ledger: RollupLedger, readings: ReadingReader): AsyncIterable<ArchivePart> {
  for (const [key, status] of ledger.statuses) {
    if (status.expired.length === 0) continue;
    const series = Number(key);
    const rollups = await storedRollups(readings, ledger.tiers, series, status.expired);
    yield { expired: { series, status, rollups } };
  }
}

/** The store as of one commit, read while writes go on. */
export async function* backupParts(state: ReadState): AsyncIterable<ArchivePart> {
  const { graph, readings } = state;
  const plain = graph.match({})[Symbol.asyncIterator]();
  const moment = async () => ({
    sequence: state.commits.sequence,
    ledger: state.views.rollups,
    snapshot: await readings.snapshot(new AbortController().signal),
  });
  const { first, catalogue, ...start } = await state.commits.withoutWrites(async () => {
    state.commits.assertConsistent();
    return {
      // A stream sees the store as it was when its first rows were asked for.
      first: await plain.next(),
      catalogue: {
        newPatterns: state.views.roles.patterns.slice(BUILT_IN_PATTERNS.length),
        newSeries: Array.from({ length: state.views.series.size }, (_, id) => state.views.series.get(id)),
        records: state.views.records.all(),
      },
      ...(await moment()),
    };
  });
  async function* quads(): AsyncIterable<Quad[]> {
    for (let chunk = first; !chunk.done; chunk = await plain.next()) yield chunk.value;
  }
  let end = start;
  try {
    // The graph goes first, so that each series can be placed by its station.
    for await (const addQuads of inParts(quads())) yield portable({ addQuads });
    yield portable(catalogue);
    const series = catalogue.newSeries.map(({ id }) => id);
    for await (const found of inParts(start.snapshot.scan({ series }))) yield portable({ restate: batchOf(found) });
    // Parts of later writes may have shown through. Applying those writes again makes them whole.
    if (readings.shared && (await state.commits.wasRewrittenAfter(start.sequence)))
      end = await state.commits.betweenCommits(moment);
    for await (const commit of state.commits.readLog(start.sequence, end.sequence)) yield portable(commit);
    yield* expiredParts(end.ledger, end.snapshot);
  } finally {
    for (const { snapshot } of new Set([start, end])) snapshot.close();
    await plain.return?.();
  }
}
