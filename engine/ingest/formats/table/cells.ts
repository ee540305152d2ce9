import { itemAt } from '../../../model/collections.js';
import { withoutFormulaGuard } from '../../../model/csv.js';
import { badInput, isBadInput } from '../../../model/errors.js';
import type { Point } from '../../../model/geo/geometry.js';
import { readLatitude, readLongitude } from '../../../model/geo/geometry.js';
import { normalized } from '../../../model/text/normalize.js';
import type { Conversion } from '../../../model/units/conversion.js';
import { conversionBetween, convert, SAME_UNIT } from '../../../model/units/conversion.js';
import { isKnownUnit } from '../../../model/units/spellings.js';
import type { LoadContext } from '../../input/load-options.js';
import { DecimalMarks } from './decimal-marks.js';
import type { Header } from './header.js';
import type { PlaceColumns } from './layout.js';
import type { Row } from './rows.js';
import type { Table } from './table.js';
import { ValueReader } from './value-reader.js';

export const EMPTY_CELL = 'The cell is empty.';
export const HALF_A_POSITION = 'Only one of latitude and longitude is given, so the row is loaded without a position.';

/** A coordinate may have a degree sign, and its hemisphere in place of a sign. */
const signed = (text: string): string =>
  text.replace(/^([\d.,]+) ?°? ?(?:[NE]|([SW]))?$/, (_, number, negative) => (negative ? `-${number}` : number));

/** Reads the cells of one table. An error names the column and the value. */
export class Cells {
  readonly marks: DecimalMarks;
  readonly #load: LoadContext;
  readonly #header: Header;
  readonly #place: PlaceColumns;
  readonly #isExact: boolean;
  readonly #isGuarded: boolean;
  readonly #coordinates = new Map<number, ValueReader>();
  readonly #toMetres: Conversion;

  /** An exact table is one that was exported: its cells are not tidied, only freed of their guard against formulas. */
  constructor(load: LoadContext, table: Table, place: PlaceColumns, { isExact = false } = {}) {
    const { header } = table;
    this.marks = new DecimalMarks(load, table);
    this.#load = load;
    this.#header = header;
    this.#place = place;
    this.#isExact = isExact;
    for (const column of [place.lat, place.lon, place.elevation].filter((one) => one !== undefined))
      this.#coordinates.set(column, new ValueReader(load, itemAt(header.names, column), 'number'));
    const { elevation } = place;
    const flagged = Object.entries(load.options.units ?? {}).find(([name]) => header.indexOf(name) === elevation)?.[1];
    const unit = elevation === undefined ? undefined : (flagged ?? header.unitOf(elevation));
    this.#toMetres =
      unit && (flagged || isKnownUnit(unit))
        ? this.in([elevation ?? 0], () => conversionBetween(unit, 'm'))
        : SAME_UNIT;
    this.#isGuarded = isExact && table.delimiter !== undefined;
  }

  /** Decides the decimal marks from a block, before its rows are read. */
  study(rows: readonly Row[], numeric: readonly number[]): void {
    if (!this.#isExact) this.marks.study(rows, [...this.#coordinates.keys(), ...numeric]);
  }

  /** Does the same for columns that may be many. */
  async studyPaced(rows: readonly Row[], numeric: readonly number[]): Promise<void> {
    if (!this.#isExact) await this.marks.studyPaced(rows, [...this.#coordinates.keys(), ...numeric]);
  }

  /** Runs `read`, and names the columns in any error. */
  in<T>(columns: readonly number[], read: () => T): T {
    try {
      return read();
    } catch (error) {
      throw this.withColumnNames(columns, error);
    }
  }

  withColumnNames(columns: readonly number[], error: unknown): unknown {
    return isBadInput(error) && columns.length > 0
      ? badInput(`${this.#header.label(columns)}: ${error.message}`)
      : error;
  }

  text(row: Row, column: number | undefined): string {
    return this.#textIn(column === undefined ? '' : (row.cells[column] ?? ''));
  }

  #textIn(cell: string): string {
    if (!this.#isExact) return cell.trim();
    return this.#isGuarded ? withoutFormulaGuard(cell) : cell;
  }

  /** An id or a name. Accents have one spelling, and padding with zero bytes is dropped. Undefined for an empty cell. */
  name(row: Row, column: number | undefined): string | undefined {
    return column === undefined ? undefined : this.#nameIn(row.cells[column] ?? '');
  }

  /** Reads a cell as `name` does, and refuses an empty one. */
  requiredName(cell: string): string {
    const name = this.#nameIn(cell);
    if (name === undefined) throw badInput(EMPTY_CELL);
    return name;
  }

  #nameIn(cell: string): string | undefined {
    const text = this.#textIn(cell);
    return (this.#isExact || !/[^ -~]/.test(text) ? text : normalized(text).replace(/(?<!\0)\0+$/, '')) || undefined;
  }

  required(row: Row, columns: readonly number[], separator: string): string {
    let joined = '';
    for (const column of columns) {
      const text = this.name(row, column);
      if (text === undefined) throw this.withColumnNames([column], badInput(EMPTY_CELL));
      joined = joined === '' ? text : joined + separator + text;
    }
    return joined;
  }

  /** Reads the row's position. It is 'half' when only one of the two coordinates is given. */
  position(row: Row): Point | 'half' | undefined {
    const columns = this.#place;
    if (columns.lat === undefined && columns.lon === undefined) return undefined;
    const lat = this.#coordinate(row, columns.lat, readLatitude);
    const lon = this.#coordinate(row, columns.lon, readLongitude);
    if (lat === undefined || lon === undefined) return lat === lon ? undefined : 'half';
    return {
      lat,
      lon,
      elevation: this.#coordinate(row, columns.elevation, (value) => convert(value, this.#toMetres)) ?? null,
    };
  }

  /** Warns of coordinates that look like marks for a missing value. Call it after the last row. */
  report(): void {
    if (!this.#isExact && !this.#load.isLive) for (const reader of this.#coordinates.values()) reader.report();
  }

  #coordinate(row: Row, column: number | undefined, check: (value: number) => number): number | undefined {
    if (column === undefined) return undefined;
    try {
      const text = this.text(row, column);
      const value = this.#coordinates
        .get(column)
        ?.number(/\d$/.test(text) ? text : signed(text), this.marks.of(column));
      return value === undefined ? undefined : check(value);
    } catch (error) {
      throw this.withColumnNames([column], error);
    }
  }
}
