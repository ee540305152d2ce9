import { getOrCreate, itemAt } from '../../engine/model/collections.js';
import type { Term } from '../../engine/model/rdf/term.js';
import type { Operator } from '../../engine/model/readings/edge.js';
import { masked } from '../../engine/model/readings/edge.js';
import type { Cell } from '../wire/cells.js';
import { isHash } from '../wire/cells.js';
import type { Answer } from '../wire/messages.js';
import { MAX_ROWS } from '../wire/messages.js';
import { Groups, ONE } from './groups.js';
import type { TupleStore } from './tuple-store.js';
import { passes } from './values.js';

type Push = (row: number[]) => void;

export interface LocalAnswer extends Pick<Answer, 'rows' | 'isUndecided' | 'isTooLarge'> {
  /** The strings behind the rows' hashes. They outlast their triples, until the base station has asked. */
  readonly strings: ReadonlyMap<Cell, Term>;
}

/** All rows that pass through the operators of one query on one device. */
const MAX_WORK = 20_000_000;

class TooLarge extends Error {}

/** Runs a checked tree of operators. Rows are pushed from each selection up to the root, and only a join holds any. */
export function evaluate(store: TupleStore, operators: readonly Operator[]): LocalAnswer {
  const strings = new Map<Cell, Term>();
  const rows = [] as Cell[][];
  const root = itemAt(operators, operators.length - 1);
  const groups = root.kind === 'aggregate' ? new Groups(root) : undefined;
  let work = 0;
  let isDoubtful = false;
  const cellAt = (key: number): Cell => {
    const cell = store.cellAt(key);
    if (isHash(cell)) strings.set(cell, store.termAt(key));
    return cell;
  };
  const stack: ((push: Push) => void)[] = [];
  const take = (): ((push: Push) => void) => stack.pop() ?? (() => {});
  for (const operator of operators.slice(0, -1)) {
    const projecting =
      (push: Push): Push =>
      (row) => {
        if (++work > MAX_WORK) throw new TooLarge();
        push(masked(row, operator.mask));
      };
    if (operator.kind === 'select') {
      stack.push((push) => store.select(operator.constants, projecting(push)));
    } else if (operator.kind === 'compare') {
      const input = take();
      const { comparison, column, other } = operator;
      stack.push((push) => {
        const pass = projecting(push);
        input((row) => {
          const outcome = passes(
            comparison,
            store.termAt(itemAt(row, column)),
            typeof other === 'string' ? other : store.termAt(itemAt(row, other)),
          );
          // The base station filters collected rows again.
          isDoubtful ||= outcome === undefined;
          if (outcome !== false) pass(row);
        });
      });
    } else if (operator.kind === 'join') {
      const right = take();
      const left = take();
      const keyOf = (row: readonly number[], side: 0 | 1): string =>
        operator.pairs.map((pair) => row[pair[side]]).join();
      stack.push((push) => {
        const held = new Map<string, number[][]>();
        const pass = projecting(push);
        let count = 0;
        left((row) => {
          if (++count > MAX_ROWS) throw new TooLarge();
          getOrCreate(held, keyOf(row, 0), () => []).push(row);
        });
        right((row) => {
          for (const other of held.get(keyOf(row, 1)) ?? []) pass([...other, ...row]);
        });
      });
    }
  }
  try {
    take()((row) => {
      const cells = masked(row, root.mask).map(cellAt);
      if (root.kind === 'aggregate') {
        groups?.add([...cells, ONE, ...root.functions.map(([, column]) => store.termAt(itemAt(row, column)))]);
        return;
      }
      rows.push(cells);
      if (rows.length > MAX_ROWS) throw new TooLarge();
    });
  } catch (error) {
    if (!(error instanceof TooLarge)) throw error;
    return { rows: [], strings, isUndecided: false, isTooLarge: true };
  }
  const isUndecided = !!groups && (isDoubtful || groups.isUndecided);
  return { rows: isUndecided ? [] : (groups?.rows ?? rows), strings, isUndecided, isTooLarge: false };
}
