import { badInput, quote } from '../../../model/errors.js';
import { normalized } from '../../../model/text/normalize.js';
import { isKnownUnit } from '../../../model/units/spellings.js';
import type { LoadOptions } from '../../input/load-options.js';
import { optionFor } from '../../input/load-options.js';
import { isMissingMark, isNumber } from './numbers.js';
import type { UsualRole } from './usual-names.js';
import { bracketOf, plainName, USUAL_NAMES } from './usual-names.js';

/** Numbers the later columns of a name, as in `ind`, `ind_2`. */
function numbered(names: readonly string[]): string[] {
  const taken = new Set(names);
  const counts = new Map<string, number>();
  return names.map((name) => {
    let count = (counts.get(name) ?? 0) + 1;
    while (count > 1 && taken.has(`${name}_${count}`)) count++;
    counts.set(name, count);
    return count === 1 || name === '' ? name : `${name}_${count}`;
  });
}

/** A table's column names, their units, and which columns have been given a role. */
export class Header {
  /** As the table has them. */
  readonly written: readonly string[];
  /** With repeats numbered, and before any renaming. */
  readonly originals: readonly string[];
  readonly names: readonly string[];
  readonly #unitRow: readonly string[];
  readonly #plain: readonly string[];
  readonly #taken = new Set<number>();

  constructor(cells: readonly string[], rename: LoadOptions['rename'] = {}, unitRow: readonly string[] = []) {
    this.written = cells.map((cell) =>
      normalized(cell)
        .replace(/\s{2,}|[^\S ]/g, ' ')
        .trim(),
    );
    this.originals = numbered(this.written);
    const lowered = Object.fromEntries(Object.entries(rename).map(([from, to]) => [from.toLowerCase(), to]));
    this.names = numbered(
      this.originals.map((name) => optionFor(rename, name) ?? optionFor(lowered, name.toLowerCase()) ?? name),
    );
    this.#unitRow = unitRow;
    this.#plain = this.names.map(plainName);
  }

  /** From the row of units, else from the brackets after the name if they hold a known one. */
  unitOf(column: number): string | undefined {
    const cell = this.#unitRow[column]?.trim() ?? '';
    const stated = cell === '' || isKnownUnit(cell) ? cell : cell.replace(/^[([](.*)[)\]]$/, '$1');
    if (stated && !isMissingMark(stated)) return stated;
    const bracket = bracketOf(this.written[column] ?? '');
    return bracket && !isNumber(bracket) && isKnownUnit(bracket) ? bracket : undefined;
  }

  /** What the table says of a column besides its name. */
  remarksOn(column: number): string {
    return `${this.written[column]} ${this.#unitRow[column] ?? ''}`;
  }

  /** As typed, else in any letter case. -1 if there is none. */
  indexOf(name: string): number {
    const exact = this.names.indexOf(name);
    if (exact >= 0) return exact;
    const lowered = normalized(name).toLowerCase();
    return this.names.findIndex((other) => other.toLowerCase() === lowered);
  }

  /** Finds the column that a flag names. */
  named(name: string, flag: string): number {
    const column = this.indexOf(name);
    if (column < 0) throw badInput(`${flag} names the column ${quote(name)}, but ${this.listing()}`);
    return column;
  }

  /** For `A+B`. A plus that was typed into an address arrives as a space, and is understood too. */
  allNamed(names: readonly string[], flag: string): number[] {
    const splits = (name: string): boolean =>
      this.indexOf(name) < 0 && name.split(' ').every((part) => this.indexOf(part) >= 0);
    return names.flatMap((name) => (splits(name) ? name.split(' ') : name)).map((name) => this.named(name, flag));
  }

  take(columns: readonly number[]): readonly number[] {
    for (const column of columns) this.#taken.add(column);
    return columns;
  }

  /** The first free column with a usual name for one of the roles. */
  find(...roles: UsualRole[]): number | undefined {
    const plain = this.#plain.map((name, column) => (this.#taken.has(column) ? '' : name));
    return roles.flatMap((role) => USUAL_NAMES[role].map((name) => plain.indexOf(name))).find((column) => column >= 0);
  }

  claim(...roles: UsualRole[]): number | undefined {
    const column = this.find(...roles);
    if (column !== undefined) this.#taken.add(column);
    return column;
  }

  /** The named columns that have no role. */
  free(): number[] {
    return this.names.flatMap((name, column) => (name === '' || this.#taken.has(column) ? [] : column));
  }

  label(columns: readonly number[]): string {
    return `Column ${columns.map((column) => quote(this.names[column])).join('+')}`;
  }

  listing(): string {
    const shown = this.names.slice(0, 40).map((name) => quote(name));
    return `the columns are ${shown.join(', ')}${this.names.length > shown.length ? ' and more' : ''}.`;
  }
}
