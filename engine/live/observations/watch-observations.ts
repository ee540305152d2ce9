import { getOrCreate } from '../../model/collections.js';
import type { Commit } from '../../model/log/commit.js';
import { announcedBatches } from '../../model/log/commit.js';
import { forEachPaced } from '../../model/pacing/paced-lists.js';
import type { Reading } from '../../model/readings/reading.js';
import { numberColumn, readingAt } from '../../model/readings/reading-batch.js';
import type { Maybe, ObservationFilter } from '../../query/filters.js';
import { fingerprintOf } from '../../query/large-filters.js';
import type { Observation } from '../../query/presentation.js';
import { observationPresenter } from '../../query/presentation.js';
import { ReadingCriteria } from '../../query/reading-criteria.js';
import type { ReadState } from '../../state/state.js';
import type { LoggedEvent } from '../feed/feed.js';
import { Feed, fetchFrom } from '../feed/feed.js';
import type { History } from '../feed/history.js';
import { StationLookup } from './station-lookup.js';
import { SubscriptionIndex, subscriberOf } from './subscription-index.js';

export interface ObservationEvent {
  /** The event's position in the change log. */
  readonly cursor: string;
  readonly observation: Observation;
}

/** Which series one subscriber wants, by id, for when it reads from the log. */
class Admissions {
  readonly #state: ReadState;
  readonly #criteria: ReadingCriteria;
  #closing: AbortController | undefined;
  #known: { readonly version: number; readonly admitted: Map<number, boolean> } | undefined;

  constructor(state: ReadState, criteria: ReadingCriteria) {
    this.#state = state;
    this.#criteria = criteria;
  }

  /** Reading a commit cannot pause, so a costly filter is first put to every series, in slices. Any other starts empty. */
  async current(): Promise<Map<number, boolean>> {
    const { directory, series } = this.#state.views;
    const { version } = directory;
    if (this.#known?.version === version) return this.#known.admitted;
    const admitted = new Map<number, boolean>();
    if (!this.#criteria.stations.isCostly) return admitted;
    this.#closing ??= new AbortController();
    await forEachPaced(
      [...series.occupied()],
      (one) => admitted.set(one.id, this.#criteria.admits(one)),
      this.#closing.signal,
    );
    this.#known = { version, admitted };
    return admitted;
  }

  close(): void {
    this.#closing?.abort();
  }
}

/** Subscriptions to the readings that are added or replaced and pass a filter, in order of commit. */
export class ObservationWatch {
  readonly #state: ReadState;
  readonly #history: History;
  readonly #index: SubscriptionIndex;
  readonly #stationLookup: StationLookup;
  #viewer: { version: number; view: (reading: Reading) => Observation } | undefined;

  constructor(state: ReadState, history: History) {
    this.#state = state;
    this.#history = history;
    this.#index = new SubscriptionIndex(state);
    this.#stationLookup = new StationLookup(state);
  }

  committed(commit: Commit): void {
    if (!this.#index.isEmpty) this.#index.deliver(commit);
  }

  subscribe(where: Maybe<ObservationFilter>, after: Maybe<string>, onEnd: () => void): Feed<Reading, ObservationEvent> {
    const criteria = new ReadingCriteria(this.#state, where);
    const admissions = new Admissions(this.#state, criteria);
    const feed = new Feed<Reading, ObservationEvent>(this.#state, after, {
      fetch: async (position, until) => {
        const admitted = await admissions.current();
        return fetchFrom(this.#history, position, until, (commit, index) =>
          this.#passing(criteria, admitted, commit, index),
        );
      },
      view: (reading, cursor) => ({ cursor, observation: this.#view(reading) }),
      release() {
        admissions.close();
        remove();
        onEnd();
      },
    });
    const filter = fingerprintOf([
      { stations: where?.stations, sensors: where?.sensors, properties: where?.properties },
    ]);
    const remove = this.#index.add(
      filter,
      subscriberOf(criteria, {
        take: (event) => feed.offer([event]),
        miss: ({ sequence }) => feed.miss(sequence - 1, sequence),
      }),
    );
    return feed;
  }

  /** The events of a commit from the log that pass the filter, from after an index on. */
  *#passing(
    criteria: ReadingCriteria,
    admitted: Map<number, boolean>,
    commit: Commit,
    afterIndex: number,
  ): Iterable<LoggedEvent<Reading>> {
    const stations = criteria.stations.ids;
    const candidates = stations && this.#stationLookup.indexesIn(commit, stations);
    for (const [batch, offset] of announcedBatches(commit)) {
      const ids = numberColumn(batch, 'series');
      const firstRow = Math.max(0, afterIndex + 1 - offset);
      const rows = candidates?.map((index) => index - offset).filter((row) => row >= firstRow && row < batch.length);
      const count = rows ? rows.length : batch.length - firstRow;
      for (let step = 0; step < count; step++) {
        const row = rows?.[step] ?? firstRow + step;
        const id = ids[row] ?? 0;
        if (!getOrCreate(admitted, id, () => criteria.admits(this.#state.views.series.get(id)))) continue;
        const item = readingAt(batch, row);
        if (criteria.passes(item, commit.time)) yield { sequence: commit.sequence, index: offset + row, item };
      }
    }
  }

  #view(reading: Reading): Observation {
    const { version } = this.#state.views.directory;
    if (this.#viewer?.version !== version) this.#viewer = { version, view: observationPresenter(this.#state.views) };
    return this.#viewer.view(reading);
  }
}
