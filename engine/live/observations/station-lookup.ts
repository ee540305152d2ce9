import { getOrCreate } from '../../model/collections.js';
import type { Commit } from '../../model/log/commit.js';
import { announcedBatches } from '../../model/log/commit.js';
import type { Term } from '../../model/rdf/term.js';
import { numberColumn } from '../../model/readings/reading-batch.js';
import type { ReadState } from '../../state/state.js';
import type { Directory } from '../../state/views/directory.js';

/** A subscriber with more stations or readings than this scans the commit, which then costs little for each of them. */
const MAX_LOOKED_UP = 1000;

/** The indexes of a commit's readings for each station. They hold until the directory changes. */
interface Grouping {
  readonly directory: Directory;
  readonly version: number;
  readonly byStation: ReadonlyMap<Term, readonly number[]>;
}

/**
 * Finds the readings of a few stations in a commit. Thousands of subscribers may resume from one cursor, each for its
 * own station. They share one pass over the commit, where each would otherwise make its own.
 */
export class StationLookup {
  readonly #state: ReadState;
  readonly #groupings = new WeakMap<Commit, Grouping>();

  constructor(state: ReadState) {
    this.#state = state;
  }

  /** The indexes of the stations' readings among the commit's events, in order. Undefined if a scan is as good. */
  indexesIn(commit: Commit, stations: ReadonlySet<Term>): number[] | undefined {
    if (stations.size > MAX_LOOKED_UP || stations.size >= commit.put.length + commit.add.length) return undefined;
    const { byStation } = this.#groupingOf(commit);
    const lists = [...stations].map((station) => byStation.get(station) ?? []);
    const count = lists.reduce((sum, list) => sum + list.length, 0);
    return count > MAX_LOOKED_UP ? undefined : lists.flat().sort((a, b) => a - b);
  }

  #groupingOf(commit: Commit): Grouping {
    const { directory, series } = this.#state.views;
    const cached = this.#groupings.get(commit);
    if (cached?.directory === directory && cached.version === directory.version) return cached;
    const byStation = new Map<Term, number[]>();
    const bySeries = new Map<number, number[]>();
    const listFor = (id: number): number[] =>
      getOrCreate(byStation, directory.stationOf(series.get(id).sensor), () => []);
    for (const [batch, offset] of announcedBatches(commit)) {
      numberColumn(batch, 'series').forEach((id, row) => {
        getOrCreate(bySeries, id, () => listFor(id)).push(offset + row);
      });
    }
    const grouping = { directory, version: directory.version, byStation };
    this.#groupings.set(commit, grouping);
    return grouping;
  }
}
