import type { BucketRun } from '../../model/buckets.js';
import type { Condition } from '../../model/condition.js';
import type { Box, LatLon } from '../../model/geometry.js';
import type { Reading, ReadingIdentityKey, RowKey } from '../../model/reading.js';
import type { ReadingSelection } from '../../model/selection.js';
import type { Term } from '../../model/term.js';
import type { Follower } from './change-log.js';
import type { JoinRow, ReadingJoin } from './reading-join.js';

export interface ScanOptions {
  /** By row key. Without it, readings come in any order. */
  readonly order?: 'ascending' | 'descending' | undefined;
  /** Needs an order. */
  readonly after?: RowKey | undefined;
  readonly limit?: number | undefined;
  readonly condition?: Condition | undefined;
}

/** A reading is found if any of its nodes is listed under that role. */
export interface NodeNames {
  readonly name?: readonly Term[];
  readonly result?: readonly Term[];
  readonly valueNode?: readonly Term[];
  readonly instant?: readonly Term[];
}

export interface SeriesPosition extends LatLon {
  readonly series: number;
}

/** In milliseconds, both ends included. */
export interface TimeSpan {
  readonly first: number;
  readonly last: number;
}

export interface AggregateRequest {
  readonly selection: ReadingSelection;
  /** The group of each of the selection's series. */
  readonly groups: readonly number[];
  /** Must cover the selected readings. Without runs, each group is one bucket that starts at 0. */
  readonly runs?: readonly BucketRun[] | undefined;
  readonly limit: number;
}

export interface AggregateRow extends TimeSpan {
  readonly group: number;
  readonly start: number;
  readonly count: number;
  /** How many of the readings are numbers. The other statistics are over those, and null without any. */
  readonly numbers: number;
  readonly sum: number | null;
  readonly min: number | null;
  readonly max: number | null;
}

export interface ReadingReader {
  scan(selection: ReadingSelection, options?: ScanOptions): AsyncIterable<Reading[]>;
  count(selection: ReadingSelection, condition?: Condition): Promise<number>;
  /** Ordered by group and start. */
  aggregate(request: AggregateRequest): Promise<AggregateRow[]>;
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

export interface ReadingStore extends Follower, ReadingReader {
  /** When the signal fires, the call in progress is stopped. */
  snapshot(signal: AbortSignal): Promise<ReadingSnapshot>;
  /** The readings in each series' last millisecond. */
  latest(series: readonly number[]): Promise<Reading[]>;
  /** Those of the series that have a reading. */
  occupied(series: readonly number[]): Promise<number[]>;
  /** Reorganises storage for faster scans, if enough was written. Never called during `apply`. */
  compact(): Promise<void>;
}
