import type { Records } from '../../model/log/records.js';
import { RecordKind } from '../../model/log/records.js';
import type { RollupStatus } from '../../model/readings/rollups.js';
import { UP_TO_DATE } from '../../model/readings/rollups.js';
import { DAY } from '../../model/time/time.js';

/** By series. One that has none is up to date. */
export const ROLLUP_STATUS = new RecordKind<RollupStatus>('rollup-status');
/** Under the empty key: the widths of the tiers, each a multiple of the one before. */
export const ROLLUP_TIERS = new RecordKind<readonly number[]>('rollup-tiers');

const expiries = new WeakMap<object, boolean>();

/** Which roll-ups there are and which can be trusted, as of one commit. */
export class RollupLedger {
  readonly tiers: readonly number[];
  readonly statuses: ReadonlyMap<string, RollupStatus>;

  constructor(records: Records) {
    this.tiers = records.get(ROLLUP_TIERS, '') ?? [];
    this.statuses = records.of(ROLLUP_STATUS);
  }

  /** Readings are rolled up, and expire, a period at a time. */
  get period(): number {
    return this.tiers.at(-1) ?? DAY;
  }

  get hasExpired(): boolean {
    let known = expiries.get(this.statuses);
    if (known === undefined) {
      known = [...this.statuses.values()].some(({ expired }) => expired.length > 0);
      expiries.set(this.statuses, known);
    }
    return known;
  }

  of(series: number): RollupStatus {
    return this.statuses.get(String(series)) ?? UP_TO_DATE;
  }
}
