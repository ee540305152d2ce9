import type { Point } from '../../model/geo/geometry.js';
import type { Term } from '../../model/rdf/term.js';
import type { Value } from '../../model/readings/reading.js';
import type { SeriesDefinition } from '../../model/readings/series.js';
import type { Instant } from '../../model/time/time.js';
import type { SeriesResolver, SeriesTarget } from './series-resolver.js';

export interface RowReading {
  readonly target: SeriesTarget;
  readonly instant: Instant;
  readonly value: Value;
}

/** Where the readers of every format put what they read. */
export interface ReadingSink {
  readonly resolver: SeriesResolver;
  readonly isFull: boolean;
  /**
   * Takes the row whole, or throws and takes none of it. The name and the position also describe a station that lacks
   * them. The caller may reuse the readings afterwards.
   */
  addRow(station: Term, readings: readonly RowReading[], position?: Point, name?: string): void;
  flushIfFull(): Promise<void>;
  /** Whether the sensor has given numbers for the property. */
  holdsNumbers(definition: SeriesDefinition): boolean;
}
