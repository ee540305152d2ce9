import { memoised } from '../../../model/collections.js';
import { shortDecimal } from '../../../model/rdf/literals.js';
import { type Instant, instantAt } from '../../../model/time/time.js';
import type { SeriesTarget } from '../../write/series-resolver.js';

/** The last reading of a field, which the next overwrites. */
interface Field {
  /** Its name and the equals sign. */
  readonly written: Uint16Array;
  readonly target: SeriesTarget;
  instant: Instant;
  value: number;
}

const MAX_FIELDS = 64;
const NO_TIME = instantAt(0);
const INTEGER_MARK = 'i'.charCodeAt(0);

/** Series share the spelling of a name, which keeps it in the processor's cache. */
const spelling = memoised((name) => Uint16Array.from(`${name}=`.split(''), (unit) => unit.charCodeAt(0)));

function isAt(text: string, start: number, part: Uint16Array): boolean {
  for (let index = 0; index < part.length; index++) if (text.charCodeAt(start + index) !== part[index]) return false;
  return true;
}

const fieldAt = (text: string, start: number, fields: readonly Field[]): Field | undefined =>
  fields.find(({ written }) => isAt(text, start, written));

/** The numeric fields that one series of line protocol has had. */
export class UsualFields {
  readonly #fields: Field[] = [];

  learn(name: string, target: SeriesTarget): void {
    const isNew = this.#fields.length < MAX_FIELDS && !this.#fields.some((field) => field.target === target);
    if (isNew && !/[\\, =]/.test(name))
      this.#fields.push({ written: spelling(name), target, instant: NO_TIME, value: Number.NaN });
  }

  /**
   * Undefined unless that part of the line is such fields with short numbers, each once. The caller fills in the
   * time. The readings last until the next call.
   */
  read(
    line: string,
    start: number,
    end: number,
  ): { readonly target: SeriesTarget; instant: Instant; readonly value: number }[] | undefined {
    const fields = this.#fields;
    // Most lines have every field, in the same order, and need no list of their own.
    let readings = fields;
    let count = 0;
    for (let position = start; position <= end; count++) {
      let field = readings === fields ? fields[count] : undefined;
      if (!field || !isAt(line, position, field.written)) {
        if (readings === fields) readings = fields.slice(0, count);
        field = fieldAt(line, position, fields);
        if (!field || readings.includes(field)) return undefined;
        readings.push(field);
      }
      const from = position + field.written.length;
      const comma = line.indexOf(',', from);
      const to = comma < 0 || comma > end ? end : comma;
      const isInteger = line.charCodeAt(to - 1) === INTEGER_MARK && !line.slice(from, to).includes('.');
      field.value = shortDecimal(line, from, isInteger ? to - 1 : to);
      if (Number.isNaN(field.value)) return undefined;
      position = to + 1;
    }
    return count < readings.length ? readings.slice(0, count) : readings;
  }
}
