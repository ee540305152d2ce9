import type { Commit } from '../model/log/commit.js';
import type { CommitListener } from '../state/commits/replica.js';
import type { ReadState } from '../state/state.js';

/** What an operator watches. The totals count from the start of this process. */
export interface Metrics {
  readonly commitsTotal: number;
  readonly readingsTotal: number;
  /** How many rows, observations and messages were rejected. */
  readonly rejectedTotal: number;
  readonly series: number;
  /** How many readings are stored. The count is at most a minute old. */
  readonly readings: number;
  readonly plainTriples: number;
  readonly bytesOnDisk: number | null;
  readonly subscriptions: number;
  /** The longest queue of events that any subscriber has. */
  readonly waitingEvents: number;
  readonly commitsBehind: number;
}

const COUNT_MILLISECONDS = 60_000;

/** Counts the commits, readings and rejections of this process, for `Metrics`. */
export class Counters implements CommitListener {
  readonly #state: ReadState;
  #commits = 0;
  #readings = 0;
  #rejected = 0;
  #count: { sequence: number; time: number; readings: number } | undefined;

  constructor(state: ReadState) {
    this.#state = state;
    state.commits.addListener(this);
  }

  committed({ put, add }: Commit): void {
    this.#commits++;
    this.#readings += put.length + add.length;
  }

  closed(): void {}

  /** Counts what a write rejected, and passes its outcome on. */
  async countRejected<Outcome extends number | { readonly rejected: number }>(
    write: Promise<Outcome>,
  ): Promise<Outcome> {
    const outcome = await write.catch((error: unknown) => {
      this.#rejected += (error as { report?: { rejected: number } } | undefined)?.report?.rejected ?? 0;
      throw error;
    });
    this.#rejected += typeof outcome === 'number' ? outcome : outcome.rejected;
    return outcome;
  }

  async read(): Promise<Omit<Metrics, 'subscriptions' | 'waitingEvents' | 'commitsBehind'>> {
    const { series, plainPredicates } = this.#state.views;
    const { sequence } = this.#state.commits;
    const last = this.#count;
    // Counting on a server is a scan. If the server is away, the last count stands.
    const mayCount = !last || !this.#state.readings.shared || Date.now() - last.time > COUNT_MILLISECONDS;
    if (mayCount && last?.sequence !== sequence) {
      const readings = await this.#state.readings
        .count({ series: [...series.occupied()].map(({ id }) => id) })
        .catch(() => undefined);
      if (readings !== undefined) this.#count = { sequence, time: Date.now(), readings };
    }
    return {
      commitsTotal: this.#commits,
      readingsTotal: this.#readings,
      rejectedTotal: this.#rejected,
      series: series.occupied().size,
      readings: this.#count?.readings ?? 0,
      plainTriples: [...plainPredicates.values()].reduce((sum, count) => sum + count, 0),
      bytesOnDisk: await this.#state.disk.bytesOnDisk(),
    };
  }
}
