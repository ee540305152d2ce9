import { distinct, itemAt } from '../../../model/collections.js';
import { mapPaced } from '../../../model/pacing/paced-lists.js';
import { isPauseDue, pause } from '../../../model/pacing/pacing.js';
import { isKnownUnit } from '../../../model/units/spellings.js';
import { isMissingMark } from './numbers.js';
import type { Row } from './rows.js';
import { JUDGED_COLUMNS } from './rows.js';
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

/** What the search asks of a row, worked out once. */
interface Profile {
  readonly row: Row;
  readonly index: number;
  readonly isWide: boolean;
  readonly isData: boolean;
  readonly isRule: boolean;
  readonly holdsUnits: boolean;
  /** It has several words in the typed columns, and nothing like a number. */
  readonly isWords: boolean;
  /** How many numbers and times it has in the typed columns. */
  readonly values: number;
  /** How many of the expected names it has. */
  readonly known: number;
  readonly filledCells: number;
  readonly differentCells: number;
}

/** A row's cells as names, without the mark of a comment. */
export function namesIn({ cells, isMarked }: Row): string[] {
  return cells.map((cell, column) => (isMarked && column === 0 ? cell.replace(/^(?:#+|\/\/)/, '') : cell).trim());
}

/** The columns that hold numbers or times. They tell a row of data from a row of words. */
async function typedColumns(rows: readonly Row[]): Promise<number[]> {
  const judged = rows.filter(({ isMarked }) => !isMarked).slice(-PROFILED_ROWS);
  const later = judged.slice(judged.length / 2);
  const width = later.reduce((most, { cells }) => Math.max(most, cells.length), 0);
  const columns = Array.from({ length: Math.min(width, JUDGED_COLUMNS) }, (_, column) => column);
  const isTyped = await mapPaced(columns, (column) => {
    const cells = later.map((row) => row.cells[column]?.trim() ?? '').filter((cell) => cell && !isMissingMark(cell));
    return cells.length > 0 && cells.filter(isNumberOrTime).length * 2 >= cells.length;
  });
  return columns.filter((column) => isTyped[column]);
}

function areUnits(words: readonly string[], values: number): boolean {
  if (values * 10 > words.length) return false;
  const units = distinct(words).filter((word) => /^[([].*[)\]]$/.test(word) || isKnownUnit(word));
  const known = new Set(units);
  return units.length > 0 && words.filter((word) => known.has(word)).length * 3 >= words.length;
}

interface Expectations {
  readonly width: number;
  readonly typed: readonly number[];
  readonly isKnown: (name: string) => boolean;
}

function profileOf(row: Row, index: number, { width, typed, isKnown }: Expectations): Profile {
  const cells = row.cells.slice(0, JUDGED_COLUMNS);
  const names = namesIn({ ...row, cells });
  const filled = cells.map((cell) => cell.trim()).filter(Boolean);
  const inTyped = typed.map((column) => names[column] ?? '');
  const present = inTyped.filter((cell) => cell && !isMissingMark(cell));
  const words = present.filter((cell) => !isNumberOrTime(cell));
  const values = present.length - words.length;
  const isWide = row.cells.length * 2 > width && filled.length >= Math.min(width, 2);
  const isData = !row.isMarked && isWide && values > words.length;
  return {
    row,
    index,
    isWide,
    isData,
    isRule: cells.every((cell) => RULE.test(cell)),
    holdsUnits: areUnits(words, values),
    isWords: values === 0 && words.length >= 2 && !words.some((word) => /^\d/.test(word)),
    values,
    // Names may be numbers, such as depths. The time's column still has a word.
    known: isWide && !row.fault ? distinct(isData ? inTyped : names).filter(isKnown).length : 0,
    filledCells: filled.length,
    differentCells: distinct(filled).length,
  };
}

/** Profiles the rows up to some way past the first that is data. Those after it cannot be the header. */
async function profilesOf(rows: readonly Row[], expectations: Expectations): Promise<Profile[]> {
  const profiles: Profile[] = [];
  let lead: number | undefined;
  for (const [index, row] of rows.entries()) {
    if (isPauseDue()) await pause();
    const profile = profileOf(row, index, expectations);
    profiles.push(profile);
    if (!profile.isData) continue;
    lead ??= index;
    if (index >= lead + PROFILED_ROWS) break;
  }
  return profiles;
}

function isAboutColumns({ row, isWords, holdsUnits, isRule }: Profile): boolean {
  return !row.fault && (row.isMarked || isWords || holdsUnits || isRule);
}

/**
 * Finds the header among titles, comments, units and further headers. It is the row above the data that has the most
 * names which `isKnown` expects. With `isNamed`, the names come from elsewhere, so there need be none.
 */
export async function findStart(
  rows: readonly Row[],
  width: number,
  isKnown: (name: string) => boolean,
  { isNamed }: { isNamed: boolean },
): Promise<TableStart> {
  const typed = await typedColumns(rows);
  const profiles = await profilesOf(rows, { width, typed, isKnown });
  const lead = profiles.findIndex(({ row, isData, isWide }) => (typed.length > 0 ? isData : !row.isMarked && isWide));
  const known = profiles.slice(0, Math.max(lead, 0) + PROFILED_ROWS).map((profile) => profile.known);
  const most = Math.max(...known);
  const firstKnown = known.findIndex((count) => count > 0 && (typed.length === 0 || count === most));
  if (typed.length === 0 || lead < 0) {
    const header = firstKnown >= 0 || isNamed ? firstKnown : Math.max(lead, 0);
    return { header: header < 0 ? undefined : header, units: undefined, data: header + 1 };
  }
  const dataAfterKnown = profiles.findIndex(({ isData, index }) => index > firstKnown && isData);
  const above = dataAfterKnown < 0 ? profiles : profiles.slice(0, dataAfterKnown);
  const rankOf = ({ row, index, known, values, holdsUnits, filledCells, differentCells }: Profile): number[] => {
    const misfit = Math.max(filledCells - width, width - 1 - row.cells.length, 0);
    const isPlain = row.isMarked ? index - rows.length : 0;
    return [-Math.sign(misfit), known, -values, holdsUnits ? -1 : 0, isPlain, differentCells];
  };
  const candidates = above.filter(
    ({ row, isWide, known, isData, isRule }) => isWide && !row.fault && (known > 0 || (!isData && !isRule)),
  );
  const isAnyKnown = candidates.some((candidate) => candidate.known > 0);
  const [header] = candidates
    .filter(({ known, row }) => known > 0 || (!isAnyKnown && !(isNamed && row.isMarked)))
    .map((profile) => ({ index: profile.index, rank: rankOf(profile) }))
    .sort((a, b) => b.rank.map((value, index) => value - (a.rank[index] ?? 0)).find(Boolean) ?? 0)
    .map(({ index }) => index);
  if (header === undefined) {
    const first = rows.findIndex((row) => !row.isMarked && (row.fault || row.cells.length * 2 > width));
    return { header, units: undefined, data: Math.max(first, 0) };
  }
  let data = header + 1;
  while (data < above.length && isAboutColumns(itemAt(above, data))) data++;
  const units = [header + 1, header + 2, header - 1].find((index) => {
    const profile = profiles[index];
    return profile?.holdsUnits && index < data && profile.row.cells.length === rows[header]?.cells.length;
  });
  return { header, units, data };
}
