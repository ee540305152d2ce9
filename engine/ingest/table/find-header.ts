import { distinct, itemAt } from '../../model/collections.js';
import { isKnownUnit } from '../../model/units/spellings.js';
import { isMissingMark } from './numbers.js';
import type { Row } from './rows.js';
import { isNumberOrTime } from './written-times.js';

/** Where a table starts among its first rows, by index. */
export interface TableStart {
  readonly header: number | undefined;
  readonly units: number | undefined;
  /** The first row that is data, or that fails to be. */
  readonly data: number;
}

const PROFILED_ROWS = 100;
const RULE = /^[\s:=+_`~|-]*$/;

const filled = (row: Row): string[] => row.cells.map((cell) => cell.trim()).filter(Boolean);

/** A row's cells as names, without the mark of a comment. */
export function namesIn({ cells, isMarked }: Row): string[] {
  return cells.map((cell, column) => (isMarked && column === 0 ? cell.replace(/^(?:#+|\/\/)/, '') : cell).trim());
}

/** The columns that hold numbers or times. They tell a row of data from a row of words. */
function typedColumns(rows: readonly Row[]): number[] {
  const judged = rows.filter(({ isMarked }) => !isMarked).slice(-PROFILED_ROWS);
  const later = judged.slice(judged.length / 2);
  const width = later.reduce((most, { cells }) => Math.max(most, cells.length), 0);
  return Array.from({ length: width }, (_, column) => column).filter((column) => {
    const cells = later.map((row) => row.cells[column]?.trim() ?? '').filter((cell) => cell && !isMissingMark(cell));
    return cells.length > 0 && cells.filter(isNumberOrTime).length * 2 >= cells.length;
  });
}

/** What a row has in the typed columns. */
function contentOf(row: Row, typed: readonly number[]): { values: number; words: string[] } {
  const names = namesIn(row);
  const cells = typed.map((column) => names[column] ?? '').filter((cell) => cell && !isMissingMark(cell));
  const words = cells.filter((cell) => !isNumberOrTime(cell));
  return { values: cells.length - words.length, words };
}

function holdsUnits(row: Row, typed: readonly number[]): boolean {
  const { values, words } = contentOf(row, typed);
  const units = words.filter((word) => /^[([].*[)\]]$/.test(word) || isKnownUnit(word));
  return units.length > 0 && units.length * 3 >= words.length && values * 10 <= words.length;
}

/**
 * Finds the header among titles, comments, units and further headers. It is the row above the data that has the most
 * names which `isKnown` expects. With `isNamed`, the names come from elsewhere, so there need be none.
 */
export function findStart(
  rows: readonly Row[],
  width: number,
  isKnown: (name: string) => boolean,
  isNamed: boolean,
): TableStart {
  const typed = typedColumns(rows);
  const isWide = (row: Row): boolean => row.cells.length * 2 > width && filled(row).length >= Math.min(width, 2);
  const isData = (row: Row): boolean => {
    const { values, words } = contentOf(row, typed);
    return !row.isMarked && isWide(row) && values > words.length;
  };
  const knownIn = (row: Row): number => {
    const names = namesIn(row);
    // Names may be numbers, such as depths. The time's column still has a word.
    const judged = isData(row) ? typed.map((column) => names[column] ?? '') : names;
    return isWide(row) && !row.fault ? distinct(judged).filter(isKnown).length : 0;
  };
  const lead = typed.length > 0 ? rows.findIndex(isData) : rows.findIndex((row) => !row.isMarked && isWide(row));
  const known = rows.slice(0, Math.max(lead, 0) + PROFILED_ROWS).map(knownIn);
  const firstKnown = known.findIndex((count) => count > 0 && (typed.length === 0 || count === Math.max(...known)));
  if (typed.length === 0 || lead < 0) {
    const header = firstKnown >= 0 || isNamed ? firstKnown : Math.max(lead, 0);
    return { header: header < 0 ? undefined : header, units: undefined, data: header + 1 };
  }
  const dataAfterKnown = rows.findIndex((row, index) => index > firstKnown && isData(row));
  const above = rows.slice(0, dataAfterKnown < 0 ? rows.length : dataAfterKnown);
  const rankOf = (row: Row, index: number): number[] => {
    const misfit = Math.max(filled(row).length - width, width - 1 - row.cells.length, 0);
    const isPlain = row.isMarked ? index - rows.length : 0;
    return [
      -Math.sign(misfit),
      knownIn(row),
      -contentOf(row, typed).values,
      -Number(holdsUnits(row, typed)),
      isPlain,
      distinct(filled(row)).length,
    ];
  };
  const [header] = above
    .map((row, index) => ({ row, index }))
    .filter(
      ({ row }) => isWide(row) && !row.fault && (knownIn(row) > 0 || (!isData(row) && !RULE.test(row.cells.join('')))),
    )
    .map(({ row, index }) => ({ index, rank: rankOf(row, index), known: knownIn(row) }))
    .filter(
      ({ known, index }, _, all) =>
        known > 0 || (all.every((other) => other.known === 0) && !(isNamed && above[index]?.isMarked)),
    )
    .sort((a, b) => b.rank.map((value, place) => value - (a.rank[place] ?? 0)).find(Boolean) ?? 0)
    .map(({ index }) => index);
  if (header === undefined)
    return {
      header,
      units: undefined,
      data: Math.max(
        rows.findIndex((row) => !row.isMarked && (row.fault || row.cells.length * 2 > width)),
        0,
      ),
    };
  const isAboutColumns = (row: Row): boolean => {
    const { values, words } = contentOf(row, typed);
    const isWords = values === 0 && words.length >= 2 && !words.some((word) => /^\d/.test(word));
    return !row.fault && (row.isMarked || isWords || holdsUnits(row, typed) || RULE.test(row.cells.join('')));
  };
  let data = header + 1;
  while (data < above.length && isAboutColumns(itemAt(rows, data))) data++;
  const units = [header + 1, header + 2, header - 1].find((index) => {
    const row = rows[index];
    return row && index < data && row.cells.length === rows[header]?.cells.length && holdsUnits(row, typed);
  });
  return { header, units, data };
}
