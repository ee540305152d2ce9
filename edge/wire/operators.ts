import { itemAt } from '../../engine/model/collections.js';
import type { Operator } from '../../engine/model/readings/edge.js';
import { EDGE_COMPARISONS, EDGE_FUNCTIONS, MAX_COLUMNS, masked } from '../../engine/model/readings/edge.js';
import type { ByteReader } from './bytes.js';
import { ByteWriter, malformed } from './bytes.js';
import { cellOf, readCell, writeCell } from './cells.js';

const KINDS = ['select', 'compare', 'join', 'collect', 'aggregate'] as const;
const HAS_CONSTANT = 8;

function listed<Item>(items: readonly Item[], index: number): Item {
  const item = items[index];
  if (item === undefined) throw malformed('an operator is not known');
  return item;
}

/** The first byte has the kind in its high half. Two columns share a byte. */
export function encodeOperator(operator: Operator): Buffer {
  const start = (detail: number): ByteWriter =>
    new ByteWriter().byte((KINDS.indexOf(operator.kind) << 4) | detail).varint(operator.mask);
  const pairs = (out: ByteWriter, all: readonly (readonly [number, number])[]): Buffer =>
    out
      .byte(all.length)
      .raw(Uint8Array.from(all, ([high, low]) => (high << 4) | low))
      .done();
  switch (operator.kind) {
    case 'select': {
      const out = start(
        operator.constants.reduce((bits, constant, index) => (constant === null ? bits : bits | (1 << index)), 0),
      );
      for (const constant of operator.constants) if (constant !== null) writeCell(out, cellOf(constant));
      return out.done();
    }
    case 'compare': {
      const { comparison, column, other } = operator;
      const isConstant = typeof other === 'string';
      const out = start(EDGE_COMPARISONS.indexOf(comparison) | (isConstant ? HAS_CONSTANT : 0)).byte(
        (column << 4) | (isConstant ? 0 : other),
      );
      if (isConstant) writeCell(out, other);
      return out.done();
    }
    case 'join':
      return pairs(start(0), operator.pairs);
    case 'collect':
      return start(0).done();
    case 'aggregate':
      return pairs(
        start(0),
        operator.functions.map(([name, column]) => [EDGE_FUNCTIONS.indexOf(name), column]),
      );
  }
}

/** Decodes one operator of a query. */
export function readOperator(input: ByteReader): Operator {
  const first = input.byte();
  const kind = listed(KINDS, first >> 4);
  const detail = first & 15;
  const mask = input.varint(2 ** MAX_COLUMNS - 1);
  const pairs = (): [number, number][] => [...input.raw(input.byte())].map((byte) => [byte >> 4, byte & 15]);
  switch (kind) {
    case 'select':
      return { kind, mask, constants: [0, 1, 2].map((index) => (detail & (1 << index) ? readCell(input) : null)) };
    case 'compare': {
      const columns = input.byte();
      return {
        kind,
        mask,
        comparison: listed(EDGE_COMPARISONS, detail & 7),
        column: columns >> 4,
        other: detail & HAS_CONSTANT ? readCell(input) : columns & 15,
      };
    }
    case 'join':
      return { kind, mask, pairs: pairs() };
    case 'collect':
      return { kind, mask };
    case 'aggregate':
      return { kind, mask, functions: pairs().map(([name, column]) => [listed(EDGE_FUNCTIONS, name), column]) };
  }
}

/** Whether inputs of these widths have every column that the operator names. A single input is the right one. */
function hasItsColumns(operator: Operator, left: number, right: number): boolean {
  switch (operator.kind) {
    case 'join':
      return operator.pairs.every(([one, other]) => one < left && other < right);
    case 'compare':
      return operator.column < right && (typeof operator.other === 'string' || operator.other < right);
    case 'aggregate':
      return operator.functions.every(([, column]) => column < right);
    default:
      return true;
  }
}

/** Checks that the operators make one tree, and gives the width of its rows. */
export function checkOperators(operators: readonly Operator[]): number {
  const widths: number[] = [];
  const popWidth = (): number => widths.pop() ?? Number.NaN;
  for (const [index, operator] of operators.entries()) {
    const right = operator.kind === 'select' ? 3 : popWidth();
    const left = operator.kind === 'join' ? popWidth() : 0;
    const isRoot = operator.kind === 'collect' || operator.kind === 'aggregate';
    if (
      !hasItsColumns(operator, left, right) ||
      !(left + right <= MAX_COLUMNS) ||
      operator.mask >= 2 ** (left + right) ||
      isRoot !== (index === operators.length - 1)
    )
      throw malformed(`operator ${index} does not fit those before it`);
    widths.push(
      masked(Array(left + right).fill(0), operator.mask).length +
        (operator.kind === 'aggregate' ? 1 + operator.functions.length : 0),
    );
  }
  if (widths.length !== 1) throw malformed('the operators make no one tree');
  return itemAt(widths, 0);
}
