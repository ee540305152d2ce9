import { getOrCreate } from '../../model/collections.js';
import type { Commit } from '../../model/commit.js';
import { newsOf } from '../../model/commit.js';
import type { Reading } from '../../model/reading.js';
import { numberColumn, readingAt } from '../../model/reading-batch.js';
import type { Maybe, ObservationFilter } from '../../query/filters.js';
import { fingerprintOf } from '../../query/large-filters.js';
import { ReadingCriteria } from '../../query/reading-criteria.js';
import type { Observation } from '../../query/views.js';
import { observationViewer } from '../../query/views.js';
import type { State } from '../../state/state.js';
import type { Placed } from '../feed.js';
import { Feed, fetchFrom } from '../feed.js';
import type { History } from '../history.js';
import { Audiences, listenerOf } from './audiences.js';

export interface ObservationEvent {
  /** The event's place in the change log. */
  readonly cursor: string;
  readonly observation: Observation;
}

/** Subscriptions to the readings that are added or replaced and pass a filter, in order of commit. */
export class ObservationWatch {
  readonly #state: State;
  readonly #history: History;
  readonly #audiences: Audiences;
  #viewer: { version: number; view: (reading: Reading) => Observation } | undefined;

  constructor(state: State, history: History) {
    this.#state = state;
    this.#history = history;
    this.#audiences = new Audiences(state);
  }

  committed(commit: Commit): void {
    if (!this.#audiences.isEmpty) this.#audiences.deliver(commit);
  }

  subscribe(where: Maybe<ObservationFilter>, after: Maybe<string>, onEnd: () => void): Feed<Reading, ObservationEvent> {
    const criteria = new ReadingCriteria(this.#state, where);
    const feed = new Feed<Reading, ObservationEvent>(this.#state, after, {
      fetch: (position, until) =>
        fetchFrom(this.#history, position, until, (commit, index) => this.#passing(criteria, commit, index)),
      view: (reading, cursor) => ({ cursor, observation: this.#view(reading) }),
      release() {
        remove();
        onEnd();
      },
    });
    const filter = fingerprintOf([
      { stations: where?.stations, sensors: where?.sensors, properties: where?.properties },
    ]);
    const remove = this.#audiences.add(
      filter,
      listenerOf(criteria, (event) => feed.offer([event])),
    );
    return feed;
  }

  *#passing(criteria: ReadingCriteria, commit: Commit, afterIndex: number): Iterable<Placed<Reading>> {
    const admitted = new Map<number, boolean>();
    for (const [batch, offset] of newsOf(commit)) {
      const ids = numberColumn(batch, 'series');
      for (let row = Math.max(0, afterIndex + 1 - offset); row < batch.length; row++) {
        const id = ids[row] ?? 0;
        const item =
          getOrCreate(admitted, id, () => criteria.admits(this.#state.series.get(id))) && readingAt(batch, row);
        if (item && criteria.passes(item, commit.time)) yield { sequence: commit.sequence, index: offset + row, item };
      }
    }
  }

  #view(reading: Reading): Observation {
    const { version } = this.#state.directory;
    if (this.#viewer?.version !== version) this.#viewer = { version, view: observationViewer(this.#state) };
    return this.#viewer.view(reading);
  }
}
