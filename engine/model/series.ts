import type { Shape } from './shape.js';
import type { Term } from './term.js';

export type ValueKind = 'number' | 'boolean' | 'text';

/** What the readings of a series have in common. */
export interface SeriesDefinition {
  readonly sensor: Term;
  readonly property: Term;
  /** A UCUM code or an IRI, as it was given. */
  readonly unit: string | null;
  readonly feature: Term | null;
  readonly graph: Term;
  readonly kind: ValueKind;
  /** Whether its readings carry their own position. */
  readonly positioned: boolean;
  readonly shape: Shape;
}

export interface Series extends SeriesDefinition {
  readonly id: number;
  /** Shared by all series of one sensor and property. With a time, it is a reading's identity. */
  readonly channel: number;
}
