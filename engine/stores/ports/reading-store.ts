import type { Box, LatLon } from '../../model/geo/geometry.js';
import type { Change, Commit } from '../../model/log/commit.js';
import type { Term } from '../../model/rdf/term.js';
import type { Condition } from '../../model/readings/condition.js';
import type { Reading, ReadingIdentityKey, RowKey } from '../../model/readings/reading.js';
import type { ReadingBatch } from '../../model/readings/reading-batch.js';
import type { Rollup, Summary } from '../../model/readings/rollups.js';
import type { ReadingSelection, SeriesPosition } from '../../model/readings/selection.js';
import type { Placement, Series } from '../../model/readings/series.js';
import type { BucketRun } from '../../model/time/buckets.js';
import type { Range } from '../../model/time/ranges.js';
import type { TimeSpan } from '../../model/time/time.js';
import type { Follower } from './change-log.js';
import type { JoinRow, ReadingJoin } from './reading-join.js';

export interface ScanOptions {
  /** By row key. Without it, readings come in any order. */
  readonly order?: 'ascending' | 'descending' | undefined;
  /** Needs an order. */
  readonly after?: RowKey | undefined;
  readonly limit?: number | undefined;
  readonly condition?: Condition | undefined;
  /** The only fields that the caller reads. The others may come empty. */
  readonly fields?: readonly (keyof Reading)[] | undefined;
}

/** A reading is found if any of its nodes is listed under that role. */
export interface NodeNames {
  readonly name?: readonly Term[];
  readonly result?: readonly Term[];
  readonly valueNode?: readonly Term[];
  readonly instant?: readonly Term[];
}

/** Readings to summarise, or the roll-ups that stand for them. */
export interface AggregateInput {
  readonly selection: ReadingSelection;
  /** Narrows the selection. With a tier, these are whole buckets of it. */
  readonly ranges: readonly Range[];
  /** Reads this tier's roll-ups in place of the readings. The selection then names series, and nothing else. */
  readonly tier?: number | undefined;
}

export interface SummaryRequest {
  readonly inputs: readonly AggregateInput[];
  /** A series may be in several groups. */
  readonly members: readonly { readonly series: number; readonly group: number }[];
  /** Must cover the inputs' readings, and split no roll-up. Without runs, a group is one bucket that starts at 0. */
  readonly runs?: readonly BucketRun[] | undefined;
  readonly limit: number;
}

export interface AggregateRow extends Summary {
  readonly group: number;
  readonly start: number;
}

export interface ReadingReader {
  /** True only if no roll-up has ever been stored. */
  readonly lacksRollups?: boolean;
  scan(selection: ReadingSelection, options?: ScanOptions): AsyncIterable<Reading[]>;
  count(selection: ReadingSelection, condition?: Condition): Promise<number>;
  /** Ordered by group and start. */
  aggregate(request: SummaryRequest): Promise<AggregateRow[]>;
  join(request: ReadingJoin): AsyncIterable<JoinRow[]>;
  withIdentity(keys: readonly ReadingIdentityKey[]): Promise<Reading[]>;
  withNodes(names: NodeNames): Promise<Reading[]>;
  /** At least every distinct position that the selected readings have inside the boxes. */
  positions(selection: ReadingSelection, boxes: readonly Box[]): Promise<SeriesPosition[]>;
  /** A span that holds every reading of these series. Undefined if they have none. */
  span(series: readonly number[]): Promise<TimeSpan | undefined>;
}

/** The readings as they were at one moment. It serves one call at a time. */
export interface ReadingSnapshot extends ReadingReader {
  close(): void;
}

/** What only a store on servers needs. Several processes share it, and it has no transactions. */
export interface SharedReadings {
  /** Whether it can neither delete nor reliably replace. */
  readonly isAppendOnly: boolean;
  /** Tells it its series, and the last commit that it has. Comes before any other call, and after missed commits. */
  attach(series: readonly Series[], applied: number): Promise<void>;
  /** Tells it of a commit that another process has applied. */
  follow(commit: Commit): Promise<void>;
  /** Chooses where a new series goes. */
  chooseShard(location: LatLon | undefined, channel: number): Placement;
  /** Why it cannot hold a reading. */
  refusal(time: number, text: string | null): string | undefined;
  /** Whether a reader may see a part of the change while it is applied. */
  rewrites(change: Change): boolean;
}

/** All that the store answers without being changed. */
export interface ReadingLookup extends ReadingReader {
  readonly shared?: SharedReadings;
  /** When the signal fires, the call in progress is stopped. */
  snapshot(signal: AbortSignal): Promise<ReadingSnapshot>;
  /** At least the keys of those rows whose identity is stored. It asks no server and no disk. */
  keysThatMayBeStored(batch: ReadingBatch): ReadingIdentityKey[];
  /** Whether a reading may have a node of this name, now or in any snapshot. It asks no server and no disk. */
  mayHoldNode(node: Term): boolean;
  /** Every name that a reading has for a node. Only a store whose `withNodes` must scan them all has this. */
  allNodes?(): AsyncIterable<Term[]>;
  /** The readings in each series' last millisecond. */
  latest(series: readonly number[]): Promise<Reading[]>;
  /** For at least each series with a selected reading, a span around those. Unless `exact`, only where the range is open is it tight. */
  spans(selection: ReadingSelection, options?: { readonly exact: boolean }): Promise<Map<number, TimeSpan>>;
}

export interface ReadingStore extends ReadingLookup, Follower {
  /** It asks no server and no disk. */
  hasReadings(series: number): boolean;
  /** Whether it has readings of a series that a catalogue of `count` series would give to the next new one. */
  hasSeriesBeyond(count: number): Promise<boolean>;
  /** Replaces the series' roll-ups that start in the range, in every tier. Needs the write lock. */
  putRollups(series: readonly number[], range: Range, rollups: readonly Rollup[]): Promise<void>;
  /** Reorganises storage for faster scans, if enough was written. Never called during `apply`. */
  compact(): Promise<void>;
}
