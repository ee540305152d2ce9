import { getOrCreate } from '../../../model/collections.js';
import { quote } from '../../../model/errors.js';
import type { LoadContext } from '../../input/load-options.js';
import { lineLabel } from '../../input/load-options.js';
import { readNumber } from './numbers.js';

/** What `--missing` says of one column or property. */
export class MissingValues {
  readonly #texts = new Set<string>();
  readonly #numbers = new Set<number>();
  readonly #endings: string[] = [];

  constructor(given: readonly string[] = [], name = '') {
    for (const entry of given) {
      const split = entry.lastIndexOf('=');
      if (split > 0 && entry.slice(0, split).trim().toLowerCase() !== name.toLowerCase()) continue;
      const text = entry.slice(split > 0 ? split + 1 : 0).trim();
      const number = readNumber(text, '.') ?? readNumber(text, ',');
      if (/^\*[^*]/.test(text)) this.#endings.push(text.slice(1));
      this.#texts.add(text);
      if (number !== undefined) this.#numbers.add(number);
    }
  }

  hasText(text: string): boolean {
    return this.#texts.size > 0 && (this.#texts.has(text) || this.#endings.some((ending) => text.endsWith(ending)));
  }

  hasNumber(value: number): boolean {
    return this.#numbers.size > 0 && this.#numbers.has(value);
  }
}

const NINES = [99, 99.9, 99.99, 999, 999.9, 999.99, 9999, 9999.9, 9999.99, 99_999, 99_999.9, 999_999, 9_999_999];
const SENTINELS = new Set([
  ...NINES.slice(2),
  ...NINES.map((nines) => -nines),
  -32_768,
  32_767,
  65_535,
  -127,
  1e20,
  -1e20,
  1e30,
  -1e30,
]);

/** Watches one property's numbers for one that most likely stands for a missing value. */
export class SentinelWatch {
  readonly #found = new Map<number, { line: number; count: number }>();
  #minimum = Number.POSITIVE_INFINITY;
  #maximum = Number.NEGATIVE_INFINITY;

  see(value: number, line: number): void {
    if ((value > 99 || value <= -99) && SENTINELS.has(value)) {
      getOrCreate(this.#found, value, () => ({ line, count: 0 })).count++;
      return;
    }
    if (value < this.#minimum) this.#minimum = value;
    if (value > this.#maximum) this.#maximum = value;
  }

  /** Warns of those that lie well outside the other values. */
  report(load: LoadContext, name: string): void {
    for (const [value, { line, count }] of this.#found) {
      const margin = Math.abs(value) / 10;
      if (value >= this.#minimum - margin && value <= this.#maximum + margin) continue;
      const times = count === 1 ? 'once' : `${count.toLocaleString('en')} times`;
      load.tally.warn(
        lineLabel(load, line),
        `${quote(name)} is ${value} ${times}. If that means that there is no value, give --missing ${name}=${value}.`,
      );
    }
  }
}
