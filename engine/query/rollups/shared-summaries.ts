import { getOrCreate } from '../../model/collections.js';
import type { Commit } from '../../model/log/commit.js';
import { writtenBatches } from '../../model/log/commit.js';
import { numberColumn } from '../../model/readings/reading-batch.js';
import type { Range } from '../../model/time/ranges.js';
import { ALL_TIME, rangeAround } from '../../model/time/ranges.js';
import type { CommitListener } from '../../state/commits/replica.js';
import type { ReadState } from '../../state/state.js';
import type { AggregateRow, ReadingReader } from '../../stores/ports/reading-store.js';
import type { AggregateForm } from './join-as-aggregate.js';

/** One range of time, with the bounds on the value. */
interface Entry {
  readonly range: Range;
  /** How many series queries have summarised by themselves. */
  asked: number;
  shared?: { readonly bySeries: Promise<Map<number, AggregateRow> | undefined>; readonly since: number; until: number };
}

const MAX_ENTRIES = 32;
/** Summarising every series pays once queries have asked for one in this many. */
const WORTHWHILE_SHARE = 50;

function touches(commit: Commit, [from, to]: Range): boolean {
  if (commit.dropSelections.length + commit.dropRows.length > 0) return true;
  return writtenBatches(commit).some((batch) => numberColumn(batch, 'time').some((time) => time >= from && time < to));
}

/** Lets different continuous queries that aggregate over the same window share one scan of it. */
export class SharedSummaries implements CommitListener {
  readonly #state: ReadState;
  readonly #entries = new Map<string, Entry>();

  constructor(state: ReadState) {
    this.#state = state;
    state.commits.addListener(this);
  }

  committed(commit: Commit): void {
    for (const { range, shared } of this.#entries.values()) {
      if (shared && shared.until > commit.sequence && touches(commit, range)) shared.until = commit.sequence;
    }
  }

  closed(): void {
    this.#entries.clear();
  }

  /** The groups' summaries as of the commit `sequence`, which `reader` sees. Undefined if it should scan for itself. */
  async summarise(
    { selection: { series, ...bounds }, members }: AggregateForm,
    reader: ReadingReader,
    sequence: number,
  ): Promise<AggregateRow[] | undefined> {
    const key = JSON.stringify(bounds);
    const entry = getOrCreate(this.#entries, key, (): Entry => ({ range: rangeAround(bounds), asked: 0 }));
    if (this.#entries.size > MAX_ENTRIES) this.#entries.delete(this.#entries.keys().next().value ?? '');
    const occupied = this.#state.views.series.occupied();
    const isWorthwhile = entry.asked * WORTHWHILE_SHARE >= occupied.size;
    entry.asked += series.length;
    // Only a reader of the newest commit can be sure to hear of every later one.
    if (isWorthwhile && sequence === this.#state.commits.sequence && sequence >= (entry.shared?.until ?? 0)) {
      const all = [...occupied].map(({ id }) => id);
      const bySeries = reader
        .aggregate({
          inputs: [{ selection: { ...bounds, series: all }, ranges: [ALL_TIME] }],
          members: all.map((id) => ({ series: id, group: id })),
          limit: all.length,
        })
        // The others may not need the series that failed, or may outlive the query that asked.
        .then(
          (rows) => new Map(rows.map((row) => [row.group, row])),
          () => undefined,
        );
      entry.shared = { bySeries, since: sequence, until: Number.POSITIVE_INFINITY };
    }
    const { shared } = entry;
    const bySeries = shared && sequence >= shared.since && sequence < shared.until ? await shared.bySeries : undefined;
    return (
      bySeries &&
      members.flatMap(({ series: id, group }) => {
        const row = bySeries.get(id);
        return row ? Object.assign({}, row, { group }) : [];
      })
    );
  }
}
