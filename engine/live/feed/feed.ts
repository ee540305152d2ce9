import { setImmediate } from 'node:timers/promises';
import { itemAt } from '../../model/collections.js';
import { EyrieError } from '../../model/errors.js';
import type { Commit } from '../../model/log/commit.js';
import { Mutex } from '../../model/mutex.js';
import { isPauseDue, pause } from '../../model/pacing/pacing.js';
import type { Maybe } from '../../query/filters.js';
import type { ReadState } from '../../state/state.js';
import type { LogPosition } from './cursor.js';
import { afterCommit, decodeCursor, encodeCursor, foreignCursor, isAfter } from './cursor.js';
import type { History } from './history.js';
import { itemsIn } from './history.js';

/** An event with its position in the change log. */
export interface LoggedEvent<Item> extends LogPosition {
  readonly item: Item;
}

/** What one kind of subscription does for its feeds. */
export interface FeedProvider<Item, Event> {
  /** Some of the events that follow a position, up to a commit, and the position up to which that is all of them. */
  fetch(after: LogPosition, until: number): Promise<{ events: readonly LoggedEvent<Item>[]; through: LogPosition }>;
  view(item: Item, cursor: string): Event;
  /** Called once, when the feed ends. */
  release(): void;
}

/** This many events may wait for one subscriber. With more, the subscriber is caught up from the log instead. */
const FEED_CAPACITY = 1000;
/** One commit's events are worked out together, and may be more. They are dropped if the subscriber takes none. */
const STALL_MILLISECONDS = 5000;
const EVENTS_BETWEEN_PAUSES = 64;
/** A subscriber that is catching up lets others run after it has looked at this many readings and triples. */
export const ITEMS_IN_FETCH = 50_000;

/** One subscriber's position in the log. It takes events as they happen while it keeps up, and else at its own pace. */
export class Feed<Item, Event> implements AsyncIterableIterator<Event> {
  readonly #state: ReadState;
  readonly #provider: FeedProvider<Item, Event>;
  readonly #asking = new Mutex();
  #waiting: LoggedEvent<Item>[] = [];
  #taken = 0;
  /** All events up to here have been given out, or are waiting. */
  #through: LogPosition;
  /** The last commit that the feed must read from the log. Undefined while the subscriber keeps up. */
  #missed: number | undefined;
  /** A cursor whose commit this process has not seen yet. */
  #unconfirmedCursor: string | undefined;
  #outcome: { error?: unknown } | undefined;
  #wake: (() => void) | undefined;
  #stall: NodeJS.Timeout | undefined;

  constructor(state: ReadState, after: Maybe<string>, provider: FeedProvider<Item, Event>) {
    this.#state = state;
    this.#provider = provider;
    const now = afterCommit(state.commits.sequence);
    this.#through = after == null ? now : decodeCursor(state.storeId, after);
    if (isAfter(this.#through, now)) this.#unconfirmedCursor = after ?? undefined;
    if (isAfter(now, this.#through)) this.#missed = state.commits.sequence;
  }

  get lag(): { events: number; commits: number } {
    return {
      events: this.#waiting.length - this.#taken,
      commits: this.#missed === undefined ? 0 : Math.max(0, this.#missed - this.#through.sequence + 1),
    };
  }

  /** Takes the next events as they happen, unless too many are waiting. They are of one commit, and in order. */
  offer(events: readonly LoggedEvent<Item>[]): void {
    const [first] = events;
    if (!first || this.#outcome) return;
    if (this.#missed === undefined && this.#waiting.length - this.#taken < FEED_CAPACITY) {
      this.#accept(events);
      return;
    }
    // Nothing lies between the last event and this one, so the log is not needed for that stretch.
    const before = { sequence: first.sequence, index: first.index - 1 };
    if (this.#missed === undefined && isAfter(before, this.#through)) this.#through = before;
    this.#missed = Math.max(this.#missed ?? 0, first.sequence);
  }

  /** The events of these commits will not be offered, so that it must fetch them. */
  miss(after: number, until: number): void {
    if (this.#missed === undefined && isAfter(afterCommit(after), this.#through)) this.#through = afterCommit(after);
    this.#missed = Math.max(this.#missed ?? 0, until);
    this.#wake?.();
  }

  /** The subscriber still gets what is waiting, and then the error, if there is one. */
  end(error?: unknown): void {
    if (this.#outcome) return;
    this.#outcome = { error };
    clearTimeout(this.#stall);
    this.#provider.release();
    this.#wake?.();
  }

  next(): Promise<IteratorResult<Event>> {
    return this.#asking.runExclusive(async () => {
      // A socket that takes everything at once would otherwise keep the event loop from all others.
      if (this.#taken > 0 && this.#taken % EVENTS_BETWEEN_PAUSES === 0) await setImmediate();
      while (this.#taken === this.#waiting.length && !this.#outcome)
        await this.#refill().catch((error: unknown) => this.end(error));
      const event = this.#waiting[this.#taken];
      if (event) return { done: false, value: this.#give(event) };
      const { error } = this.#outcome ?? {};
      this.#outcome = {};
      if (error) throw error;
      return { done: true, value: undefined };
    });
  }

  async return(): Promise<IteratorResult<Event>> {
    this.end();
    this.#waiting = [];
    this.#taken = 0;
    this.#outcome = {};
    return { done: true, value: undefined };
  }

  [Symbol.asyncIterator](): this {
    return this;
  }

  #give(event: LoggedEvent<Item>): Event {
    this.#stall?.refresh();
    this.#taken++;
    const isMostlyTaken = this.#taken >= FEED_CAPACITY && 2 * this.#taken > this.#waiting.length;
    if (this.#taken === this.#waiting.length || isMostlyTaken) {
      this.#waiting = this.#waiting.slice(this.#taken);
      this.#taken = 0;
    }
    return this.#provider.view(event.item, encodeCursor(this.#state.storeId, event));
  }

  #accept(events: readonly LoggedEvent<Item>[]): void {
    for (const event of events) {
      if (!isAfter(event, this.#through)) continue;
      this.#waiting.push(event);
      this.#through = event;
    }
    if (this.#waiting.length - this.#taken > 2 * FEED_CAPACITY)
      this.#stall ??= setTimeout(() => this.#shed(), STALL_MILLISECONDS).unref();
    this.#wake?.();
  }

  /** Drops the events beyond the capacity. The feed reads them from the log again when they are asked for. */
  #shed(): void {
    this.#stall = undefined;
    const kept = this.#waiting.slice(this.#taken, this.#taken + FEED_CAPACITY);
    if (kept.length === this.#waiting.length - this.#taken) return;
    const { sequence, index } = this.#through;
    const lastCommit = index < 0 ? sequence - 1 : sequence;
    this.#missed = Math.max(this.#missed ?? 0, lastCommit);
    this.#waiting = kept;
    this.#taken = 0;
    this.#through = itemAt(kept, kept.length - 1);
  }

  async #refill(): Promise<void> {
    const unconfirmed = this.#unconfirmedCursor;
    const until = this.#missed;
    if (unconfirmed !== undefined) {
      this.#unconfirmedCursor = undefined;
      await this.#state.commits.sync();
      if (isAfter(decodeCursor(this.#state.storeId, unconfirmed), afterCommit(this.#state.commits.sequence)))
        throw foreignCursor(unconfirmed);
    } else if (until === undefined) {
      await new Promise<void>((resolve) => {
        this.#wake = resolve;
      });
    } else if (this.#through.sequence > until) {
      this.#missed = undefined;
    } else {
      await setImmediate();
      const { events, through } = await this.#provider.fetch(this.#through, until).catch(explainGap);
      if (this.#outcome) return;
      this.#accept(events);
      if (isAfter(through, this.#through)) this.#through = through;
    }
  }
}

function explainGap(error: unknown): never {
  if (!(error instanceof EyrieError && error.code === 'EXPIRED')) throw error;
  throw new EyrieError(
    'EXPIRED',
    `The subscription cannot go on without a gap, because its cursor is too old. ${error.message}`,
  );
}

/** Fetches events that follow from each commit alone. `eventsOf` gives them in order, from after an index on. */
export async function fetchFrom<Item>(
  history: History,
  after: LogPosition,
  until: number,
  eventsOf: (commit: Commit, afterIndex: number) => Iterable<LoggedEvent<Item>>,
): ReturnType<FeedProvider<Item, unknown>['fetch']> {
  const events: LoggedEvent<Item>[] = [];
  let through = after;
  let items = 0;
  for await (const commit of history.read(after.sequence - 1, until)) {
    // Many subscribers can get here in one turn of the event loop, so the check stands right before the work.
    if (isPauseDue()) await pause();
    for (const event of eventsOf(commit, commit.sequence === after.sequence ? after.index : -1)) {
      events.push(event);
      if (events.length === FEED_CAPACITY) return { events, through: event };
    }
    through = afterCommit(commit.sequence);
    items += itemsIn(commit);
    if (items > ITEMS_IN_FETCH) break;
  }
  return { events, through };
}
