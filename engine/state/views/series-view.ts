import { type Commit, writtenSeries } from '../../model/log/commit.js';
import type { Records } from '../../model/log/records.js';
import { mapInSteps, runAtOnce, type Steps } from '../../model/pacing/steps.js';
import type { Series } from '../../model/readings/series.js';
import type { ReadingStore } from '../../stores/ports/reading-store.js';
import { ROLLUP_STATUS } from './rollup-ledger.js';
import { SeriesIndex } from './series-index.js';
import type { Effects, View, ViewSource } from './view.js';

/** Every series, and which of them have readings. */
export class SeriesView extends SeriesIndex implements View {
  readonly #readings: Pick<ReadingStore, 'hasReadings'>;
  readonly #records: Records;

  constructor(readings: Pick<ReadingStore, 'hasReadings'>, records: Records) {
    super();
    this.#readings = readings;
    this.#records = records;
  }

  async rebuild({ catalogue }: ViewSource, effects: Effects): Promise<void> {
    this.define(catalogue.series);
    effects.occupancyChanged = runAtOnce(this.#updateOccupancy(catalogue.series.map(({ id }) => this.get(id))));
  }

  *applyCommit(commit: Commit, effects: Effects): Steps<void> {
    yield* mapInSteps(commit.newSeries, (series) => this.define([series]));
    // A write can empty a series only by replacing its readings with a sibling's.
    const mayChange = (id: number): boolean => !this.occupied().has(this.get(id)) || this.siblingsOf(id).length > 1;
    const touched = [
      ...writtenSeries(commit).filter(mayChange),
      ...commit.dropSelections.flatMap(({ series }) => series),
      ...commit.dropRows.map(({ channel }) => channel),
      ...ROLLUP_STATUS.in(commit.records).map(({ key }) => Number(key)),
    ];
    // Siblings share one list, so each channel is taken once however many series it has.
    const channels = new Set<readonly Series[]>();
    yield* mapInSteps(touched, (id) => channels.add(this.siblingsOf(id)));
    effects.occupancyChanged = yield* this.#updateOccupancy([...channels].flat());
  }

  /** Returns the series that gained their first reading or lost their last. */
  *#updateOccupancy(candidates: readonly Series[]): Steps<Series[]> {
    const changed: Series[] = [];
    yield* mapInSteps(candidates, (series) => {
      // A series whose readings have all expired still answers aggregates.
      const expired = this.#records.get(ROLLUP_STATUS, series.id)?.expired ?? [];
      const isOccupied = this.#readings.hasReadings(series.id) || expired.length > 0;
      if (this.setOccupied(series, isOccupied)) changed.push(series);
    });
    return changed;
  }
}
