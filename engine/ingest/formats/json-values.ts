import { badInput, messageOf } from '../../model/errors.js';
import type { Limits } from '../../model/limits.js';
import { checkBodySize } from '../../model/limits.js';
import { JsonNesting, withJsonNestingChecked } from '../../model/nesting.js';
import type { Reader } from '../load-options.js';
import { queueLines } from './lines.js';

export interface PlacedValue {
  /** Where it starts. */
  readonly line: number;
  /** Its number in a list, from 1. */
  readonly item: number | undefined;
  readonly value?: unknown;
  /** Why it is no value. */
  readonly fault?: string | undefined;
}

const STRING = /"[^"\\]*(?:\\.[^"\\]*)*"/.source;
const INEXACT = new RegExp(`${STRING}|(?<![\\w.+-])(-?\\d{16,}|NaN)(?![\\w.])`, 'g');

/** Long integers come back as text, because a double would change a time in nanoseconds, or an id. So does Python's NaN. */
function parse(text: string, line: number, item: number | undefined): PlacedValue {
  try {
    const exact = /\d{16}|NaN/.test(text)
      ? text.replace(INEXACT, (whole, digits) => (digits ? `"${digits}"` : whole))
      : text;
    return { line, item, value: JSON.parse(exact) };
  } catch (error) {
    return {
      line,
      item,
      fault: `This is not valid JSON: ${messageOf(error).replace(/ in JSON at .*|, \.*".*/s, '')}.`,
    };
  }
}

/** Cuts text into its top-level values, or into the items of those that are lists, so that a bad one costs no other. */
class ValueSplitter {
  line = 1;
  readonly #limits: Limits;
  #held = '';
  #startLine = 0;
  #depth = 0;
  #item: number | undefined;
  #isInString = false;
  #isEscaped = false;

  constructor(limits: Limits) {
    this.#limits = limits;
  }

  get isComplete(): boolean {
    return this.#depth === 0 && this.#item === undefined && !this.#startLine;
  }

  push(chunk: string): PlacedValue[] {
    const values: PlacedValue[] = [];
    let start = 0;
    const finish = (end: number): void => {
      if (this.#startLine) {
        if (this.#item !== undefined) this.#item++;
        values.push(parse(this.#held + chunk.slice(start, end), this.#startLine, this.#item));
      }
      [this.#held, this.#startLine] = ['', 0];
    };
    for (let index = 0; index < chunk.length; index++) {
      const character = chunk.charAt(index);
      if (character === '\n') this.line++;
      if (this.#isInString) {
        this.#isInString = this.#isEscaped || character !== '"';
        this.#isEscaped = !this.#isEscaped && character === '\\';
      } else if (this.#depth === 0 && (character === ',' || character === ']' || character === '\n')) {
        finish(index);
        if (character === ']') this.#item = undefined;
      } else if (character === '[' && this.isComplete) {
        this.#item = 0;
      } else if (character > ' ') {
        if (!this.#startLine) [this.#startLine, start] = [this.line, index];
        if (character === '"') this.#isInString = true;
        else if (character === '{' || character === '[') this.#depth++;
        else if ((character === '}' || character === ']') && this.#depth > 0 && --this.#depth === 0) finish(index + 1);
      }
    }
    if (this.#startLine) this.#held += chunk.slice(start);
    checkBodySize(this.#held.length, this.#limits);
    return values;
  }
}

async function* documentValues(load: Reader, text: AsyncIterable<string>): AsyncIterable<PlacedValue[]> {
  const splitter = new ValueSplitter(load.limits);
  try {
    for await (const chunk of withJsonNestingChecked(text, load.limits)) yield splitter.push(chunk);
    yield splitter.push('\n');
    if (!splitter.isComplete) throw badInput('The JSON ends before it is complete.');
  } catch (error) {
    [load.line, load.item] = [splitter.line, undefined];
    throw error;
  }
}

async function* lineValues(load: Reader, text: AsyncIterable<string>): AsyncIterable<PlacedValue[]> {
  for await (const queue of queueLines(text, load)) {
    for (const line of queue.texts) if (line.length > load.limits.nesting) new JsonNesting(load.limits).check(line);
    const values = queue.texts.flatMap((line, index) =>
      line.trim() ? parse(line, queue.line + index, undefined) : [],
    );
    queue.drop(queue.texts.length);
    yield values;
  }
}

/** Streams JSON Lines, a list's items, or documents that follow each other. `start` is how the text starts. */
export function jsonValues(load: Reader, text: AsyncIterable<string>, start: string): AsyncIterable<PlacedValue[]> {
  const [first = '', ...rest] = start.trim().split(/[\r\n]+/, 3);
  const isObject = (line: string): boolean => line.startsWith('{') && !parse(line, 0, undefined).fault;
  // A log that was cut may have half a row as its first line.
  const isLines =
    isObject(first) ||
    (!first.startsWith('[') && /^\{\s*"/.test(first) && rest.some(isObject) && !/[[,:]\s*$/.test(first));
  return isLines ? lineValues(load, text) : documentValues(load, text);
}
