import { badInput, messageOf } from '../../model/errors.js';
import type { Limits } from '../../model/limits.js';
import { checkBodySize } from '../../model/limits.js';
import { PIECE_LENGTH, parseJsonPaced } from '../../model/pacing/large-json.js';
import { mapPaced } from '../../model/pacing/paced-lists.js';
import { pause } from '../../model/pacing/pacing.js';
import { WorkMeter } from '../../model/pacing/work-meter.js';
import { JsonNesting, withJsonNestingChecked } from '../../model/rdf/nesting.js';
import { tooManyMembers } from './json-members.js';
import { queueLines } from './lines.js';
import type { LoadContext } from './load-options.js';

export interface ValueAtLine {
  /** Where it starts. */
  readonly line: number;
  /** Its number in a list, from 1. */
  readonly item: number | undefined;
  readonly value?: unknown;
  /** Why it is no value. */
  readonly fault?: string | undefined;
}

/** The text of a value, before it is parsed. */
interface TextAtLine extends Pick<ValueAtLine, 'line' | 'item'> {
  readonly text: string;
}

const MAY_BE_INEXACT = /\d{16}|NaN/;
const INEXACT = /\\.|"|(?<![\w.+-])(-?\d{16}\d*|NaN)(?![\w.])/gs;

/**
 * Long integers come back as text, because a double would change a time in nanoseconds, or an id. So does Python's NaN.
 * Returns a function that quotes them in the pieces of one text, which must not be cut inside a number or an escape.
 */
function inexactQuoter(): (piece: string) => string {
  let isInString = false;
  return (piece) =>
    piece.replace(INEXACT, (token, digits) => {
      if (token === '"') isInString = !isInString;
      return digits && !isInString ? `"${digits}"` : token;
    });
}

/** Cuts after a character that is no part of a number, or after the first escape of a run of them. */
function* piecesOf(text: string): Iterable<string> {
  const cuts = /[^\w.+\\-]|\\(?<=[^\\]\\)/g;
  for (let start = 0; start < text.length; ) {
    cuts.lastIndex = start + PIECE_LENGTH;
    const cut = cuts.exec(text);
    const end = cut ? cut.index + (cut[0] === '\\' ? 2 : 1) : text.length;
    yield text.slice(start, end);
    start = end;
  }
}

function faultOf({ line, item }: TextAtLine, error: unknown): ValueAtLine {
  const cause = messageOf(error).replace(/ in JSON at .*|, \.*".*|\.$/s, '');
  return { line, item, fault: `This is not valid JSON: ${cause}.` };
}

function parse(atLine: TextAtLine): ValueAtLine {
  const { text, line, item } = atLine;
  try {
    return { line, item, value: JSON.parse(MAY_BE_INEXACT.test(text) ? inexactQuoter()(text) : text) };
  } catch (error) {
    return faultOf(atLine, error);
  }
}

async function parseLong(atLine: TextAtLine, limits: Limits): Promise<ValueAtLine> {
  const { text, line, item } = atLine;
  const nesting = new JsonNesting(limits);
  await nesting.checkPaced(text);
  const fault = tooManyMembers(nesting);
  if (fault) return { line, item, fault };
  const exact = (await mapPaced(piecesOf(text), inexactQuoter())).join('');
  try {
    return { line, item, value: await parseJsonPaced(exact) };
  } catch (error) {
    return faultOf(atLine, error);
  }
}

async function parseAll(texts: readonly TextAtLine[], limits: Limits): Promise<ValueAtLine[]> {
  const values: ValueAtLine[] = [];
  const meter = new WorkMeter();
  for (const atLine of texts) {
    if (meter.isPauseDueAt(atLine.text.length)) await pause();
    values.push(atLine.text.length > PIECE_LENGTH ? await parseLong(atLine, limits) : parse(atLine));
  }
  return values;
}

/**
 * Cuts text into its top-level values, or into the items of those that are lists. @streamparser/json, which reads
 * GeoJSON, stops for good at the first syntax error, whereas here a bad item costs no other.
 */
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

  push(chunk: string): TextAtLine[] {
    const values: TextAtLine[] = [];
    let start = 0;
    const finish = (end: number): void => {
      if (this.#startLine) {
        if (this.#item !== undefined) this.#item++;
        values.push({ text: this.#held + chunk.slice(start, end), line: this.#startLine, item: this.#item });
      }
      this.#held = '';
      this.#startLine = 0;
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
        if (!this.#startLine) {
          this.#startLine = this.line;
          start = index;
        }
        if (character === '"') this.#isInString = true;
        else if (character === '{' || character === '[') this.#depth++;
        else if ((character === '}' || character === ']') && this.#depth > 0) {
          this.#depth--;
          if (this.#depth === 0) finish(index + 1);
        }
      }
    }
    if (this.#startLine) this.#held += chunk.slice(start);
    checkBodySize(this.#held.length, this.#limits);
    return values;
  }
}

async function* documentValues(load: LoadContext, text: AsyncIterable<string>): AsyncIterable<ValueAtLine[]> {
  const splitter = new ValueSplitter(load.limits);
  try {
    for await (const chunk of withJsonNestingChecked(text, load.limits))
      yield await parseAll(splitter.push(chunk), load.limits);
    yield await parseAll(splitter.push('\n'), load.limits);
    if (!splitter.isComplete) throw badInput('The JSON ends before it is complete.');
  } catch (error) {
    load.line = splitter.line;
    load.item = undefined;
    throw error;
  }
}

async function* lineValues(load: LoadContext, text: AsyncIterable<string>): AsyncIterable<ValueAtLine[]> {
  for await (const queue of queueLines(text, load)) {
    for (const line of queue.texts) {
      // A long line is checked as it is parsed.
      if (line.length > load.limits.nesting && line.length <= PIECE_LENGTH) new JsonNesting(load.limits).check(line);
    }
    const values = await parseAll(
      queue.texts.flatMap((line, index) =>
        line.trim() ? { text: line, line: queue.line + index, item: undefined } : [],
      ),
      load.limits,
    );
    queue.drop(queue.texts.length);
    yield values;
  }
}

/** Streams JSON Lines, a list's items, or documents that follow each other. `start` is how the text starts. */
export function jsonValues(
  load: LoadContext,
  text: AsyncIterable<string>,
  start: string,
): AsyncIterable<ValueAtLine[]> {
  const [first = '', ...rest] = start.trim().split(/[\r\n]+/, 3);
  const isObject = (line: string): boolean =>
    line.startsWith('{') && !parse({ text: line, line: 0, item: undefined }).fault;
  // A log that was cut may have half a row as its first line.
  const isLines =
    isObject(first) ||
    (!first.startsWith('[') && /^\{\s*"/.test(first) && rest.some(isObject) && !/[[,:]\s*$/.test(first));
  return isLines ? lineValues(load, text) : documentValues(load, text);
}
