// Parsers recurse, so how deeply a text nests is measured before it is parsed.

import type { Limits } from '../limits.js';
import { checkTextLength, overLimit, tooDeep } from '../limits.js';
import { PIECE_LENGTH } from '../pacing/large-json.js';
import { isPauseDue, pause } from '../pacing/pacing.js';
import type { Term } from './term.js';
import { isLiteral, textOf } from './term.js';

const GEOMETRY_START = /^"?\s*(?:<[^>]{0,200}>\s*)?(?:GEOMETRYCOLLECTION|MULTI[A-Z]+|POLYGON|LINESTRING|POINT)\b/i;

/** Follows the depth of JSON, which may come in pieces. */
export class JsonNesting {
  /** The most members that one object has had so far. */
  mostMembers = 0;
  /** By depth, for the objects that are open. */
  readonly #members: number[] = [];
  readonly #limits: Limits;
  #depth = 0;
  #isInString = false;
  #isEscaped = false;

  constructor(limits: Limits) {
    this.#limits = limits;
  }

  get isInString(): boolean {
    return this.#isInString;
  }

  check(text: string): void {
    let index = this.#isEscaped ? 1 : 0;
    let isInString = this.#isInString;
    for (; index < text.length; index++) {
      const character = text[index];
      if (character === '"') isInString = !isInString;
      else if (isInString) index += character === '\\' ? 1 : 0;
      else if (character === '}' || character === ']') this.#depth = Math.max(0, this.#depth - 1);
      else if (character === '{' || character === '[') this.#open();
      else if (character === ':') this.#countMember();
    }
    this.#isInString = isInString;
    this.#isEscaped = index > text.length;
  }

  /** As `check`, with pauses, for a text that may be long. */
  async checkPaced(text: string): Promise<void> {
    for (let start = 0; start < text.length; start += PIECE_LENGTH) {
      if (isPauseDue()) await pause();
      this.check(text.slice(start, start + PIECE_LENGTH));
    }
  }

  #open(): void {
    this.#depth++;
    if (this.#depth > this.#limits.nesting) throw tooDeep('JSON', this.#limits);
    this.#members[this.#depth] = 0;
  }

  #countMember(): void {
    const count = (this.#members[this.#depth] ?? 0) + 1;
    this.#members[this.#depth] = count;
    if (count > this.mostMembers) this.mostMembers = count;
  }
}

/** Passes a stream of JSON on, and refuses it once it nests too deeply. */
export async function* withJsonNestingChecked(text: AsyncIterable<string>, limits: Limits): AsyncIterable<string> {
  const nesting = new JsonNesting(limits);
  for await (const chunk of text) {
    nesting.check(chunk);
    yield chunk;
  }
}

/** Refuses WKT that nests too deeply, and ignores any other text. */
export function checkWktNesting(text: string, limits: Limits): void {
  if (text.length <= limits.nesting || !GEOMETRY_START.test(text)) return;
  let depth = 0;
  for (let index = 0; index < text.length; index++) {
    if (text[index] === ')') depth--;
    else if (text[index] === '(') depth++;
    if (depth > limits.nesting) throw tooDeep('A geometry', limits);
  }
}

/** Refuses a term that is too long, or is a geometry that nests too deeply. */
export function checkLiteralSize(term: Term, limits: Limits): void {
  if (term.length > limits.literalLength) checkTextLength(isLiteral(term) ? textOf(term) : term, limits);
  if (isLiteral(term)) checkWktNesting(term, limits);
}

function endOfString(text: string, start: number, quotes: string): number {
  let index = start + quotes.length;
  while (index < text.length && !text.startsWith(quotes, index)) index += text[index] === '\\' ? 2 : 1;
  return index + quotes.length;
}

const SKIPPED = /#.*|<[^<>"{}|^`\\\s]*>|\\[^uU]/y;

/** Checks the length and the nesting of GraphQL or SPARQL, whose strings, comments and brackets are alike. */
export function checkQueryText(text: string, limits: Limits): string {
  if (String(text).length > limits.queryLength)
    throw overLimit('A query', limits.queryLength, 'characters', 'queryLength', 'Send data as variables, or load it.');
  let depth = 0;
  for (let index = 0; index < text.length; ) {
    const character = text.charAt(index);
    if (character === '"' || character === "'") {
      const quotes = text.startsWith(character.repeat(3), index) ? character.repeat(3) : character;
      const end = endOfString(text, index, quotes);
      if (end - index > limits.nesting) checkWktNesting(text.slice(index + quotes.length, end), limits);
      index = end;
      continue;
    }
    SKIPPED.lastIndex = index;
    index = '#<\\'.includes(character) && SKIPPED.test(text) ? SKIPPED.lastIndex : index + 1;
    if (')]}'.includes(character)) depth = Math.max(0, depth - 1);
    else if ('([{'.includes(character)) depth++;
    if (depth > limits.nesting) throw tooDeep('A query', limits);
  }
  return text;
}
