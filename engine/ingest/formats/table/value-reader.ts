import { groupBy } from '../../../model/collections.js';
import { badInput, quote } from '../../../model/errors.js';
import { parseNumber } from '../../../model/rdf/literals.js';
import type { Value, ValueKind } from '../../../model/readings/reading.js';
import { isKnownUnit } from '../../../model/units/spellings.js';
import type { DecimalMark, LoadContext } from '../../input/load-options.js';
import { MissingValues, SentinelWatch } from './missing-values.js';
import { isMissingMark, isMissingMarkInText, isNumber, readNumber } from './numbers.js';

const BOOLEAN = /^(?:true|false)$/i;
const WITH_SUFFIX = /^(.{0,40}?[\d)])\s*([^\d\s.,)+-].{0,20})$/;
const TEXT_IS_DOUBTFUL_FROM = 0.1;

/** Reads the cells of one property or coordinate, and decides what type they have. */
export class ValueReader {
  readonly name: string;
  /** Undefined until a cell has had a value. */
  kind: ValueKind | undefined;
  /** A unit that follows the numbers in their cells. */
  suffix: string | undefined;
  readonly #load: LoadContext;
  readonly #missing: MissingValues;
  readonly #isDeclared: boolean;
  readonly #sentinels = new SentinelWatch();

  constructor(load: LoadContext, name: string, kind: ValueKind | undefined) {
    this.#load = load;
    this.name = name;
    this.kind = kind;
    this.#isDeclared = kind !== undefined;
    this.#missing = new MissingValues(load.options.missing, name);
  }

  /** Decides the type. It is numeric or boolean if at least half its first values are, so that a stray word is rejected alone. */
  study(cells: readonly string[]): void {
    const texts = cells.filter((text) => text !== '' && !isMissingMark(text) && !this.#missing.hasText(text));
    if (this.kind || texts.length === 0) return;
    const words = texts.filter((text) => !isNumber(text));
    const suffixes = groupBy(words, (text) => {
      const [, number = '', suffix] = WITH_SUFFIX.exec(text) ?? [];
      return isNumber(number) ? suffix : undefined;
    });
    // Codes such as 4A or 12h are no measurements, so a single letter needs a space or a fraction before it.
    const isUnit = (suffix: string, all: string[]): boolean =>
      isKnownUnit(suffix) && (!/^[a-z]$/i.test(suffix) || all.some((text) => /[\s.,]/.test(text)));
    this.suffix = [...suffixes].find(
      ([suffix, all]) => suffix && all.length * 2 > texts.length && isUnit(suffix, all),
    )?.[0];
    const numbers = texts.length - words.length;
    if (this.suffix || numbers * 2 >= texts.length) this.kind = 'number';
    else this.kind = words.filter((text) => BOOLEAN.test(text)).length * 2 >= texts.length ? 'boolean' : 'text';
    if (this.kind === 'text' && numbers >= texts.length * TEXT_IS_DOUBTFUL_FROM) {
      const advice = `For its numbers, list such values in --missing, or give --type ${this.name}=number.`;
      this.#load.tally.warn(
        this.#load.name,
        `${quote(this.name)} is read as text, because most of its values are like ${quote(words[0])}. ${advice}`,
      );
    }
  }

  isMissing(text: string): boolean {
    return (
      this.#missing.hasText(text) ||
      this.#missing.hasNumber(parseNumber(text) ?? Number.NaN) ||
      (this.kind === 'text' ? isMissingMarkInText(text) : isMissingMark(text))
    );
  }

  /** The cell without a unit after its number. */
  #bare(text: string): string {
    return this.suffix && text.endsWith(this.suffix) ? text.slice(0, -this.suffix.length).trimEnd() : text;
  }

  /** Reads a trimmed cell. Returns undefined if its value is missing. */
  read(text: string, mark: DecimalMark): Value | undefined {
    if (this.kind === 'number') return this.number(text, mark);
    if (text === '' || !this.kind || this.#missing.hasText(text)) return undefined;
    if (this.kind === 'text') return !this.#isDeclared && isMissingMarkInText(text) ? undefined : text;
    if (BOOLEAN.test(text)) return text.toLowerCase() === 'true';
    if (this.#isDeclared && /^(?:[01]|yes|no|on|off)$/i.test(text)) return /^(?:1|yes|on)$/i.test(text);
    if (isMissingMark(text)) return undefined;
    throw badInput(`${quote(text)} is not true or false, as the others are.`);
  }

  number(text: string, mark: DecimalMark): number | undefined {
    if (text === '') return undefined;
    const value = (mark === '.' ? parseNumber(text) : undefined) ?? readNumber(this.#bare(text), mark);
    if (value === undefined) {
      if (isMissingMark(text) || this.#missing.hasText(text)) return undefined;
      if (isNumber(text))
        throw badInput(
          `${quote(text)} is not a number with a decimal ${mark === '.' ? 'point' : 'comma'}. Correct it, or give --decimal ${mark === '.' ? 'comma' : 'point'}.`,
        );
      throw badInput(`${quote(text)} is not a number. If it means that there is none, list it in --missing.`);
    }
    if (this.#missing.hasNumber(value)) return undefined;
    this.#sentinels.see(value, this.#load.line);
    return value;
  }

  /** Warns of numbers that look like marks for a missing value. Call it after the last row. */
  report(): void {
    this.#sentinels.report(this.#load, this.name);
  }
}
