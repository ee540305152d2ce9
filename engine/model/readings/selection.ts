import type { LatLon } from '../geo/geometry.js';
import type { TimeRange } from '../time/time.js';

export interface NumberFilter {
  readonly gt?: number | null | undefined;
  readonly gte?: number | null | undefined;
  readonly lt?: number | null | undefined;
  readonly lte?: number | null | undefined;
}

/** A set of readings, in terms that a store understands without the graph. */
export interface ReadingSelection extends TimeRange {
  readonly series: readonly number[];
  /** With any bound, only numbers pass. */
  readonly value?: NumberFilter | undefined;
  /** A reading with a position of its own passes only at one of these. */
  readonly positions?: readonly LatLon[] | undefined;
}

export interface SeriesPosition extends LatLon {
  readonly series: number;
}

/** Whether a value is within the bounds. Null, which is no number, passes only if there are none. */
export function passesNumberFilter(value: number | null, { gt, gte, lt, lte }: NumberFilter): boolean {
  if (value === null) return (gt ?? gte ?? lt ?? lte) == null;
  return (
    (gt == null || value > gt) &&
    (gte == null || value >= gte) &&
    (lt == null || value < lt) &&
    (lte == null || value <= lte)
  );
}
