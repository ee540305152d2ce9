import { groupBy } from '../../../model/collections.js';
import { MAX_CELLS } from '../../input/lines.js';
import type { LoadContext } from '../../input/load-options.js';

export interface Row {
  /** Where the row starts. */
  readonly line: number;
  /** Its number in a JSON list. */
  readonly item?: number | undefined;
  readonly cells: readonly string[];
  /** Why the line is no row. */
  readonly fault?: string;
  /** It starts with a comment mark, which may also be how a cell starts. */
  readonly isMarked?: boolean;
}

/** Enough rows to tell what a column holds. Blocks are cut by count, so that it never depends on how bytes arrive. */
export const BLOCK_ROWS = 1000;

export const TOO_MANY_CELLS = `The row has more than ${MAX_CELLS.toLocaleString('en')} cells.`;

/** Makes a row of a line that was split into at most one cell more than a row may have. */
export function rowOf(line: number, cells: readonly string[], isMarked: boolean): Row {
  return cells.length > MAX_CELLS ? { line, cells: [], isMarked, fault: TOO_MANY_CELLS } : { line, cells, isMarked };
}

/** The delimiter and the header are told by this many columns, so that a wider row takes no longer to judge. */
export const JUDGED_COLUMNS = 2000;

export const isEmpty = (cell: string): boolean => cell.trim() === '';

/** Regroups items into blocks. If the input fails, the earlier items still come, and then the failure at its line. */
export async function* inBlocks<Item>(
  load: LoadContext,
  chunks: AsyncIterable<readonly Item[]>,
): AsyncGenerator<Item[]> {
  let items: Item[] = [];
  try {
    for await (const chunk of chunks) {
      items = items.concat(chunk);
      let start = 0;
      for (; start + BLOCK_ROWS <= items.length; start += BLOCK_ROWS) yield items.slice(start, start + BLOCK_ROWS);
      if (start > 0) items = items.slice(start);
    }
  } catch (error) {
    const { line, item } = load;
    if (items.length > 0) yield items;
    load.line = line;
    load.item = item;
    throw error;
  }
  if (items.length > 0) yield items;
}

/** The value that most have. Of two that are as common, the greater. */
export function commonest(values: readonly number[]): { value: number; count: number } {
  const counted = [...groupBy(values, (value) => value)].map(([value, all]) => ({ value, count: all.length }));
  return counted.sort((a, b) => b.count - a.count || b.value - a.value)[0] ?? { value: 0, count: 0 };
}
