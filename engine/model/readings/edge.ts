// What the planner and a network of devices say to each other. See Boldt and others, "SPARQL for Networks of Embedded Systems".

import type { Term } from '../rdf/term.js';

export const EDGE_SERVICE = 'urn:eyrie:edge';
export const MAX_COLUMNS = 16;
export const MAX_OPERATORS = 255;
/** A constant's UTF-8 is at most this long, so that an operator always fits a datagram. */
export const MAX_CONSTANT_BYTES = 256;

export const EDGE_COMPARISONS = ['=', '!=', '<', '<=', '>', '>=', 'sameterm'] as const;
export const EDGE_FUNCTIONS = ['sum', 'min', 'max'] as const;
export type EdgeComparison = (typeof EDGE_COMPARISONS)[number];
export type EdgeFunction = (typeof EDGE_FUNCTIONS)[number];

/**
 * A tree of operators is listed children first. Each passes on the columns whose bits are set in its mask. The mask of
 * an aggregate picks its groups, and its rows are those, a count, and a value for each function.
 */
export type Operator = { readonly mask: number } & (
  | { readonly kind: 'select'; readonly constants: readonly (Term | null)[] }
  | {
      readonly kind: 'compare';
      readonly comparison: EdgeComparison;
      readonly column: number;
      readonly other: number | Term;
    }
  | { readonly kind: 'join'; readonly pairs: readonly (readonly [left: number, right: number])[] }
  | { readonly kind: 'collect' }
  | { readonly kind: 'aggregate'; readonly functions: readonly (readonly [name: EdgeFunction, column: number])[] }
);

/** Keeps the items whose bits are set in the mask. */
export function masked<Item>(items: readonly Item[], mask: number): Item[] {
  return items.filter((_, column) => mask & (1 << column));
}

export interface EdgeRequest {
  readonly operators: readonly Operator[];
  /** The columns that are only joined on, so that a hash will do for a string. */
  readonly opaque: readonly number[];
}

export interface EdgeAnswer {
  readonly rows: readonly Term[][];
  /** A device met values that its operators cannot compare or add, so the aggregate is void. */
  readonly isUndecided: boolean;
  readonly devices: number;
  /** The ids of those that are known, and are not in the answer. */
  readonly missing: readonly string[];
  /** On the base station's own links. */
  readonly bytesSent: number;
  readonly bytesReceived: number;
}

export interface EdgeQuery {
  /** The first call asks the network. Later ones give what has flowed up since. */
  answer(): Promise<EdgeAnswer>;
  close(): void;
}

export interface Watching {
  readonly milliseconds: number;
  onChange(): void;
}

export interface EdgeDevice {
  readonly id: string;
  /** Null for a child of the base station. */
  readonly parent: string | null;
  /** As its parent sees it. */
  readonly address: string;
  /** Null if that was before the base station started. */
  readonly lastHeard: string | null;
}

export interface EdgeNetwork {
  open(request: EdgeRequest, watching?: Watching): EdgeQuery;
  devices(): EdgeDevice[];
  forget(id: string): void;
}
