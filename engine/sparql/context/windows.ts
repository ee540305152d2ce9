import type { Quad, Term } from '../../model/rdf/term.js';
import type { Comparison, Condition } from '../../model/readings/condition.js';
import type { Series } from '../../model/readings/series.js';
import type { Shape } from '../../model/readings/shape.js';
import type { Instant } from '../../model/time/time.js';

/** A series as a query sees it. A continuous query sees a copy in each graph that has a window on it. */
export interface SeenSeries extends Series {
  /** The index of its ranges in `Windows.ranges`. Copies that share it share their graph too. */
  readonly window?: number;
}

/** What one evaluation of a continuous query sees instead of all readings. */
export interface Windows {
  readonly now: number;
  readonly seriesByShape: ReadonlyMap<Shape, readonly SeenSeries[]>;
  readonly ranges: readonly (readonly WindowRange[])[];
  /** The stamped triples in the windows, each in its window's graph. None of them is stored there. */
  readonly triples: readonly Quad[];
  readonly merged: readonly Term[];
}

/** A range of time in milliseconds, with its end and without its start. */
export type WindowRange = readonly [after: number, until: number];

/** The shortest range that covers all the ranges. */
export function hullOfWindows(ranges: readonly WindowRange[]): WindowRange {
  return [Math.min(...ranges.map(([after]) => after)), Math.max(...ranges.map(([, until]) => until))];
}

/** Writes a window's range as the stores take one: with its start and without its end. */
export function halfOpen([after, until]: WindowRange): { from: Instant; to: Instant } {
  return { from: { time: after, nanos: 1 }, to: { time: until, nanos: 1 } };
}

/** The condition that a reading of the given scan lies in one of the ranges. */
export function windowCondition(ranges: readonly WindowRange[], scan: number): Condition {
  const bound = (comparison: Comparison, time: number): Condition => ({
    kind: 'time',
    scan,
    comparison,
    ignoresZones: true,
    time: { time, nanos: 0, zone: 0 },
  });
  const within = ([after, until]: WindowRange): Condition => ({
    kind: 'and',
    parts: [bound('>', after), bound('<=', until)],
  });
  const hull = within(hullOfWindows(ranges));
  // The hull lets a store skip what lies outside.
  return ranges.length === 1 ? hull : { kind: 'and', parts: [hull, { kind: 'or', parts: ranges.map(within) }] };
}
