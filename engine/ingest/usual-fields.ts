import { detached } from '../model/collections.js';
import { shortDecimal } from '../model/literals.js';
import { type Instant, instantAt } from '../model/time.js';
import type { Source } from './sources.js';

interface Field {
  /** Its name and the equals sign. */
  readonly written: string;
  readonly source: Source;
}

const MAX_FIELDS = 64;
const NO_TIME = instantAt(0);

function isAt(text: string, start: number, part: string): boolean {
  for (let index = 0; index < part.length; index++)
    if (text.charCodeAt(start + index) !== part.charCodeAt(index)) return false;
  return true;
}

/** The numeric fields that one series of line protocol has had. */
export class UsualFields {
  readonly #fields: Field[] = [];

  learn(name: string, source: Source): void {
    const isNew = this.#fields.length < MAX_FIELDS && !this.#fields.some((field) => field.source === source);
    if (isNew && !/[\\, =]/.test(name)) this.#fields.push({ written: detached(`${name}=`), source });
  }

  /** Undefined unless that part of the line is such fields with short numbers. The caller fills in the time. */
  read(line: string, start: number, end: number): { source: Source; instant: Instant; value: number }[] | undefined {
    const fields = this.#fields;
    const readings = [];
    for (let position = start, next = 0; position <= end; ) {
      let tries = fields.length;
      while (tries > 0 && !isAt(line, position, (fields[next % fields.length] as Field).written)) {
        tries--;
        next++;
      }
      if (tries === 0) return undefined;
      const { written, source } = fields[next++ % fields.length] as Field;
      const from = position + written.length;
      let [to, hasPoint] = [from, false];
      for (; to < end && line[to] !== ','; to++) hasPoint ||= line[to] === '.';
      const value = shortDecimal(line, from, line[to - 1] === 'i' && !hasPoint ? to - 1 : to);
      if (Number.isNaN(value)) return undefined;
      readings.push({ source, instant: NO_TIME, value });
      position = to + 1;
    }
    return readings;
  }
}
