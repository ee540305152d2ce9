import { itemAt } from '../collections.js';
import type { StatedTime, TimeRange } from '../time/time.js';
import { compareInstants, HOUR, intersectRanges, justAfter } from '../time/time.js';
import type { ReadingContent } from './reading.js';

export type Comparison = '<' | '<=' | '>' | '>=' | '=' | '!=';

/** What each comparison becomes when its sides are swapped. */
export const MIRRORED = new Map<string, Comparison>(
  Object.entries({ '<': '>', '<=': '>=', '>': '<', '>=': '<=', '=': '=', '!=': '!=' } as const),
);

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
  | {
      readonly kind: 'time';
      readonly scan: number;
      readonly comparison: Comparison;
      readonly time: StatedTime;
      /** Takes a time without a zone for UTC, as a window does. */
      readonly ignoresZones?: boolean;
    }
  | {
      readonly kind: 'number';
      readonly left: NumberOperand;
      readonly comparison: Comparison;
      readonly right: NumberOperand | number;
    };

/** How far a time without a zone can be from the same clock reading in UTC. */
export const ZONE_REACH = 14 * HOUR;

/** Lists the parts of a condition that must all hold. */
export function conjunctsOf(condition: Condition | undefined): Condition[] {
  if (!condition) return [];
  return condition.kind === 'and' ? condition.parts.flatMap(conjunctsOf) : [condition];
}

/** A range that holds every reading of the scan that passes. */
export function impliedRange(condition: Condition | undefined, scan = 0): TimeRange {
  const ranges = conjunctsOf(condition).map((part): TimeRange => {
    if (part.kind !== 'time' || part.scan !== scan) return {};
    const at = { time: part.time.time, nanos: part.time.nanos };
    const after = justAfter(part.time);
    const bounds = { '<': { to: at }, '<=': { to: after }, '>': { from: after }, '>=': { from: at } };
    return { ...bounds, '=': { from: at, to: after }, '!=': {} }[part.comparison];
  });
  return ranges.reduce(intersectRanges, {});
}

/** Whether the comparison is true of two values whose difference has the sign. */
export function holds(comparison: Comparison, sign: number): boolean {
  if (comparison === '!=') return sign !== 0;
  return sign === 0 ? comparison.endsWith('=') : comparison.startsWith(sign < 0 ? '<' : '>');
}

function operandValue(operand: NumberOperand | number, readings: readonly ReadingContent[]): number | null {
  if (typeof operand === 'number') return operand;
  const { number } = itemAt(readings, operand.scan);
  return number !== null && operand.asFloat ? Math.fround(number) : number;
}

/** Tests a condition, given one reading for each scan. Undefined is SPARQL's error. */
export function testCondition(condition: Condition, readings: readonly ReadingContent[]): boolean | undefined {
  switch (condition.kind) {
    case 'not': {
      const outcome = testCondition(condition.part, readings);
      return outcome === undefined ? undefined : !outcome;
    }
    case 'time': {
      const reading = itemAt(readings, condition.scan);
      const { comparison, time } = condition;
      const shifted = (shift: number): number => compareInstants(reading, { ...time, time: time.time + shift });
      if (condition.ignoresZones || (reading.zone === null) === (time.zone === null))
        return holds(comparison, shifted(0));
      if (comparison === '=' || comparison === '!=') return comparison === '!=';
      return shifted(-ZONE_REACH) < 0 || shifted(ZONE_REACH) > 0 ? holds(comparison, shifted(0)) : undefined;
    }
    case 'number': {
      const left = operandValue(condition.left, readings);
      const right = operandValue(condition.right, readings);
      if (left === null || right === null) return undefined;
      return holds(condition.comparison, left === right ? 0 : left - right);
    }
    default: {
      const decisive = condition.kind === 'or';
      const outcomes = condition.parts.map((part) => testCondition(part, readings));
      if (outcomes.includes(decisive)) return decisive;
      return outcomes.includes(undefined) ? undefined : !decisive;
    }
  }
}
