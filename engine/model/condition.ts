import type { StatedTime } from './time.js';

export type Comparison = '<' | '<=' | '>' | '>=' | '=' | '!=';

/** A reading's number, in the given one of several joined scans. */
export interface NumberOperand {
  readonly scan: number;
  /** Rounds it to 32 bits first. */
  readonly asFloat: boolean;
}

/**
 * A test on readings, in SPARQL's three-valued logic: a reading passes if it is true, not if it is false or an error.
 * A time with a zone never equals one without, and ordering them is an error unless they are over 14 hours apart.
 */
export type Condition =
  | { readonly kind: 'and' | 'or'; readonly parts: readonly Condition[] }
  | { readonly kind: 'not'; readonly part: Condition }
  | { readonly kind: 'time'; readonly scan: number; readonly comparison: Comparison; readonly time: StatedTime }
  | {
      readonly kind: 'number';
      readonly left: NumberOperand;
      readonly comparison: Comparison;
      readonly right: NumberOperand | number;
    };
