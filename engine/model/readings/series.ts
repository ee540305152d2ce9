import type { Term } from '../rdf/term.js';
import type { ValueKind } from './reading.js';
import type { SeriesTerms, Shape } from './shape.js';

/** What the readings of a series have in common. */
export interface SeriesDefinition extends SeriesTerms {
  /** A UCUM code or an IRI, as it was given. */
  readonly unit: string | null;
  readonly kind: ValueKind;
  /** Whether its readings carry their own position. */
  readonly positioned: boolean;
  readonly shape: Shape;
  /** The stream of the mapping that made its readings. */
  readonly stream?: Term | undefined;
}

/** The shard in which a store that is divided by location keeps a series. It never changes, wherever the station goes. */
export interface Placement {
  /** Null if the station had no location then. */
  readonly geohash: string | null;
  readonly node: string;
}

export interface Series extends SeriesDefinition {
  readonly placement?: Placement | undefined;
  readonly id: number;
  /** Shared by all series of one sensor and property. With a time, it is a reading's identity. */
  readonly channel: number;
}
