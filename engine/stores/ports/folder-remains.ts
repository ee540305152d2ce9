// What can still be read of a data folder that may be damaged. Reading it changes nothing in the folder.

import type { Commit } from '../../model/log/commit.js';
import type { Damage } from '../../model/log/damage.js';
import type { Quad } from '../../model/rdf/term.js';
import type { Reading } from '../../model/readings/reading.js';
import type { Rollup } from '../../model/readings/rollups.js';
import type { Range } from '../../model/time/ranges.js';
import type { CatalogueContents } from './series-catalogue.js';

export interface LogRemains {
  readonly damage: readonly Damage[];
  /** The first commit that the log was meant to keep. */
  readonly start: number;
  /** The last commit that is known to have been made. */
  readonly head: number;
  /** The commits up to `head` that cannot be read, those before `start` included. Each range excludes its end. */
  readonly missing: readonly Range[];
  /** Whether damaged bytes follow `head`, which may or may not have been a commit. */
  readonly hasUnreadableEnd: boolean;
  /** The readable commits after this one, in order. */
  read(after: number): AsyncIterable<Commit>;
}

/** A store that follows the log. */
export interface StoreRemains {
  readonly damage: readonly Damage[];
  /** The last commit that it took. Undefined if that cannot be read. */
  readonly applied: number | undefined;
  /** The first commit of which damage may have cost it something. Undefined if it has lost nothing. */
  readonly firstAffected: number | undefined;
  /** Sentences that say what is lost, unless the log has every commit from `firstAffected` on. */
  readonly losses: readonly string[];
}

export interface CatalogueRemains extends StoreRemains {
  /** Its series may have gaps. */
  readonly contents: CatalogueContents;
}

export interface GraphRemains extends StoreRemains {
  quads(): AsyncIterable<Quad[]>;
}

/** Readings whose values cannot be read, while their series and times can. */
export interface UnreadableReadings {
  readonly series: number;
  readonly count: number;
  readonly first: number;
  readonly last: number;
}

export interface ReadingRemains extends StoreRemains {
  /** One more than the highest series that has a readable reading. */
  readonly seriesCount: number;
  readonly unreadable: readonly UnreadableReadings[];
  /** The widths of the roll-ups that it has tables for. */
  readonly tiers: readonly number[];
  readonly hasUnreadableRollups: boolean;
  readings(): AsyncIterable<Reading[]>;
  rollups(series: number, tier: number, ranges: readonly Range[]): Promise<Rollup[]>;
}

export interface StoresRemains {
  readonly log: LogRemains;
  readonly catalogue: CatalogueRemains;
  readonly graph: GraphRemains;
  readonly readings: ReadingRemains;
}

export interface FolderRemains {
  readonly damage: readonly Damage[];
  /** Files with bytes that were cut off after crashes. They were never acknowledged, and are not damage. */
  readonly cutOff: readonly string[];
  /** The parts that servers hold, which are not read. */
  readonly onServers: readonly string[];
  /** Undefined unless the folder holds all of them. */
  readonly stores: StoresRemains | undefined;
  close(): Promise<void>;
}
