import type { Condition } from '../../model/readings/condition.js';
import type { Reading } from '../../model/readings/reading.js';
import type { TimePart } from '../../model/time/time-parts.js';

export interface JoinColumn {
  readonly scan: number;
  readonly field: keyof Reading;
  /** For `time`: keeps only these parts of the reading's own clock, and takes the others from 2000-01-01T00:00. */
  readonly parts?: readonly TimePart[] | undefined;
}

/** `exactSum` is in decimal digits. `first` and `last` are times, in nanoseconds. */
export type MeasureKind = 'sum' | 'exactSum' | 'min' | 'max' | 'first' | 'last';

/** One scan, or several that are joined, with the work that a SPARQL query hands to the store. */
export interface ReadingJoin {
  /** Each member names a series for each scan, and the group that its rows belong to. */
  readonly members: readonly { readonly series: readonly number[]; readonly group: number }[];
  /** What the readings of all scans must share. */
  readonly on: readonly (keyof Reading)[];
  readonly condition: Condition | undefined;
  readonly columns: readonly JoinColumn[];
  /** If given, rows that agree in group and columns are merged, counted and measured. */
  readonly measures: readonly { readonly scan: number; readonly kind: MeasureKind }[] | undefined;
  readonly order: readonly { readonly scan: number; readonly by: 'time' | 'number'; readonly descending: boolean }[];
  readonly limit: number | undefined;
}

/** The group, then the columns, and if rows are merged their count and the measures. */
export type JoinRow = readonly (number | string | null)[];
