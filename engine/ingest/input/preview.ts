import type { Point } from '../../model/geo/geometry.js';
import type { Value, ValueKind } from '../../model/readings/reading.js';

export interface ColumnPreview {
  readonly name: string;
  /** What `--rename` calls it. */
  readonly original: string;
  readonly role:
    | 'id'
    | 'name'
    | 'sensor'
    | 'time'
    | 'latitude'
    | 'longitude'
    | 'elevation'
    | 'geometry'
    | 'property'
    | 'value'
    | 'type'
    | 'unit'
    | 'ignored';
  /** Null unless it holds one property, and has a value. */
  readonly type: ValueKind | null;
  readonly unit: string | null;
  /** Its first cell that is not empty. */
  readonly example: string | null;
}

export interface ReadingPreview {
  readonly station: string;
  readonly property: string;
  readonly time: string;
  readonly value: Value;
  readonly unit: string | null;
  readonly location: Point | null;
}

/** How one input was understood. */
export interface Preview {
  readonly name: string;
  format: string | null;
  delimiter: string | null;
  headerLine: number | null;
  columns: readonly ColumnPreview[];
  /** The first few. */
  readonly readings: ReadingPreview[];
}
