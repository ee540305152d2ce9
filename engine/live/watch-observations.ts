import { getOrCreate } from '../model/collections.js';
import type { Commit } from '../model/commit.js';
import { EyrieError } from '../model/errors.js';
import type { Reading } from '../model/reading.js';
import { numberColumn, readingAt } from '../model/reading-batch.js';
import type { Maybe, ObservationFilter } from '../query/filters.js';
import { ReadingCriteria } from '../query/reading-criteria.js';
import { type Observation, observationViewer } from '../query/views.js';
import type { CommitListener, State } from '../state/state.js';
import { EventQueue } from './event-queue.js';

export interface ObservationEvent {
  /** The event's place in the change log. */
  readonly cursor: string;
  readonly observation: Observation;
}

const MAX_WAITING_EVENTS = 250_000;

/** The readings that are added or replaced from now on and pass the filter, in order of commit. */
export function watchObservations(
  state: State,
  where: Maybe<ObservationFilter>,
): AsyncIterableIterator<ObservationEvent> {
  const criteria = new ReadingCriteria(state, where);
  const queue = new EventQueue<ObservationEvent>(() => state.listeners.delete(listener));
  const admitted = new Map<number, boolean>();
  let directoryVersion = state.directory.version;

  function matchesIn({ put, add }: Commit): { reading: Reading; index: number }[] {
    if (directoryVersion !== state.directory.version) admitted.clear();
    directoryVersion = state.directory.version;
    const passes = criteria.testAt(Date.now());
    const matches: { reading: Reading; index: number }[] = [];
    for (const [batch, offset] of [
      [put, 0],
      [add, put.length],
    ] as const) {
      numberColumn(batch, 'series').forEach((id, row) => {
        if (!getOrCreate(admitted, id, () => criteria.admits(state.series.get(id)))) return;
        const reading = readingAt(batch, row);
        if (passes(reading)) matches.push({ reading, index: offset + row });
      });
    }
    return matches;
  }

  function* events(sequence: number, matches: ReturnType<typeof matchesIn>): Iterator<ObservationEvent> {
    const view = observationViewer(state);
    for (const { reading, index } of matches) {
      yield {
        cursor: Buffer.from(`${state.stores.log.id.slice(0, 8)}.${sequence}.${index}`).toString('base64url'),
        observation: view(reading),
      };
    }
  }

  const listener: CommitListener = {
    committed(commit) {
      const matches = matchesIn(commit);
      if (matches.length === 0) return;
      if (queue.waiting <= MAX_WAITING_EVENTS) queue.push(events(commit.sequence, matches), matches.length);
      else
        queue.end(
          new EyrieError('LIMIT_EXCEEDED', `The subscriber fell more than ${MAX_WAITING_EVENTS} events behind.`),
        );
    },
    closed: (error) => queue.end(error),
  };
  state.listeners.add(listener);
  return queue;
}
