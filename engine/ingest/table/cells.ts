import { badInput, isBadInput, quote } from '../../model/errors.js';
import { type Point, readLatitude, readLongitude } from '../../model/geometry.js';
import { parseNumber } from '../../model/literals.js';
import type { Value, ValueKind } from '../../model/reading.js';
import type { CsvRow } from '../formats/csv-rows.js';
import type { PlaceColumns } from './layout.js';

const MISSING_WORDS = /^(?:n\/?a|#n\/a|nan|null|none|nil|missing|-+|\?)$/i;
const BOOLEAN = /^(?:true|false)$/i;
/** A number in a spelling that is not read. It must not turn its column into text. */
const LOOKS_NUMERIC = /^[(+−–-]?\s*[\d.,][\d.,'’\s]*[)%-]?$/;

/** Reads the cells of one table. An error names the column and the value. */
export class Cells {
  readonly #names: readonly string[];
  readonly #missingTexts: ReadonlySet<string>;
  readonly #missingNumbers: ReadonlySet<number>;

  constructor(names: readonly string[], missing: readonly string[] = []) {
    this.#names = names;
    this.#missingTexts = new Set(missing.map((text) => text.trim()));
    this.#missingNumbers = new Set([...this.#missingTexts].flatMap((text) => parseNumber(text) ?? []));
  }

  /** Runs `read`, and names the columns in any error. */
  in<T>(columns: readonly number[], read: () => T): T {
    try {
      return read();
    } catch (error) {
      throw isBadInput(error) ? this.error(columns, error.message) : error;
    }
  }

  error(columns: readonly number[], message: string): Error {
    return badInput(`Column ${columns.map((column) => quote(this.#names[column])).join('+')}: ${message}`);
  }

  /** Undefined for an empty cell. */
  text(row: CsvRow, column: number | undefined): string | undefined {
    return (column !== undefined && row.cells[column]?.trim()) || undefined;
  }

  required(row: CsvRow, columns: readonly number[], separator: string): string {
    let joined = '';
    for (const column of columns) {
      const text = this.text(row, column);
      if (text === undefined) throw this.error([column], 'The cell is empty.');
      joined = joined === '' ? text : joined + separator + text;
    }
    return joined;
  }

  /** What a cell suggests that its column holds. Undefined for a missing value. */
  kindOf(row: CsvRow, column: number): ValueKind | undefined {
    const text = this.text(row, column);
    if (text === undefined || this.#isMissing(text)) return undefined;
    if (parseNumber(text) !== undefined || LOOKS_NUMERIC.test(text)) return 'number';
    return BOOLEAN.test(text) ? 'boolean' : 'text';
  }

  value(row: CsvRow, column: number, kind: ValueKind): Value | undefined {
    if (kind === 'number') return this.number(row, column);
    const text = this.text(row, column);
    if (text === undefined || this.#missingTexts.has(text)) return undefined;
    if (kind === 'text') return text;
    if (BOOLEAN.test(text)) return text.toLowerCase() === 'true';
    if (this.#isMissing(text)) return undefined;
    throw this.error([column], `${quote(text)} is not true or false, as the others are.`);
  }

  number(row: CsvRow, column: number | undefined): number | undefined {
    const text = this.text(row, column);
    if (text === undefined || column === undefined) return undefined;
    const number = parseNumber(text);
    if (number !== undefined) return this.#missingNumbers.has(number) ? undefined : number;
    if (this.#isMissing(text)) return undefined;
    const advice = LOOKS_NUMERIC.test(text)
      ? 'Write it like -1234.5.'
      : 'If it means that there is none, list it in --missing.';
    throw this.error([column], `${quote(text)} is not a number. ${advice}`);
  }

  /** 'half' when only one of the two coordinates is given. */
  position(row: CsvRow, columns: PlaceColumns): Point | 'half' | undefined {
    const [lat, lon] = [this.number(row, columns.lat), this.number(row, columns.lon)];
    if (lat === undefined || lon === undefined) return lat === lon ? undefined : 'half';
    return {
      lat: this.in([columns.lat ?? 0], () => readLatitude(lat)),
      lon: this.in([columns.lon ?? 0], () => readLongitude(lon)),
      elevation: this.number(row, columns.elevation) ?? null,
    };
  }

  #isMissing(text: string): boolean {
    return this.#missingTexts.has(text) || MISSING_WORDS.test(text);
  }
}
