// JSON.parse and JSON.stringify cannot pause, so a large value goes through them piece by piece. Parsers that can pause
// are written in JavaScript: @streamparser/json takes about 4 times as long as this, and yieldable-json about 20 times.

import { runInSlices, type Steps } from './steps.js';

/** Up to this many members, a value is written or checked in about a millisecond. */
const MAX_SMALL_MEMBERS = 4000;
const CHARACTERS_PER_MEMBER = 32;
/** This many characters of JSON are parsed or written without a pause. */
export const PIECE_LENGTH = 64 * 1024;

/** Objects that were parsed with very many keys. Merely listing those would hold the event loop. */
const wideObjects = new WeakSet<object>();

/** What is left of `allowance` after counting the value's members. The count stops once that is negative. */
function remainingAfter(value: unknown, allowance: number): number {
  if (typeof value === 'string') return allowance - 1 - value.length / CHARACTERS_PER_MEMBER;
  let remaining = allowance - 1;
  if (typeof value !== 'object' || value === null) return remaining;
  if (wideObjects.has(value)) return -1;
  const members = Array.isArray(value) ? value : Object.values(value);
  if (members.length > remaining) return -1;
  for (let index = 0; index < members.length && remaining >= 0; index++)
    remaining = remainingAfter(members[index], remaining);
  return remaining;
}

/** Whether the value is an array or an object that is too large to handle without a pause. */
export function isLargeJson(value: unknown): boolean {
  return typeof value === 'object' && remainingAfter(value, MAX_SMALL_MEMBERS) < 0;
}

const ITEMS_PER_RUN = 256;

/** Hands `write` the text of plain data, as `JSON.stringify` makes it. */
export function* writeJson(value: unknown, write: (text: string) => void): Steps<void> {
  if (!isLargeJson(value)) {
    write(JSON.stringify(value) ?? 'null');
    yield;
  } else if (Array.isArray(value)) {
    for (let start = 0; start < value.length; start += ITEMS_PER_RUN) {
      write(start === 0 ? '[' : ',');
      yield* writeItems(value.slice(start, start + ITEMS_PER_RUN), write);
    }
    write(']');
  } else {
    let separator = '';
    write('{');
    for (const [key, member] of Object.entries(value as object)) {
      if (member === undefined) continue;
      write(`${separator}${JSON.stringify(key)}:`);
      yield* writeJson(member, write);
      separator = ',';
    }
    write('}');
  }
}

/** The UTF-8 of `JSON.stringify(value)`. A large value never lies in the heap as one text. */
export async function jsonBytes(value: unknown): Promise<Buffer> {
  if (!isLargeJson(value)) return Buffer.from(JSON.stringify(value));
  const pieces: Buffer[] = [];
  let piece = '';
  const write = (text: string): void => {
    piece += text;
    if (piece.length < PIECE_LENGTH) return;
    pieces.push(Buffer.from(piece));
    piece = '';
  };
  await runInSlices(writeJson(value, write));
  return Buffer.concat([...pieces, Buffer.from(piece)]);
}

function* writeItems(items: readonly unknown[], write: (text: string) => void): Steps<void> {
  if (remainingAfter(items, MAX_SMALL_MEMBERS) >= 0) {
    write(JSON.stringify(items).slice(1, -1));
    yield;
    return;
  }
  for (const [index, item] of items.entries()) {
    if (index > 0) write(',');
    yield* writeJson(item, write);
  }
}

const NOT_SPACE = /[^ \t\n\r]/g;
const END_OF_WORD = /[,\]} \t\n\r]/g;

/** Finds where the members of arrays and objects end, and leaves all else to a real parser. */
class PieceParser {
  readonly #text: string;
  readonly #parse: (piece: string) => unknown;
  #position = 0;

  constructor(text: string, parse: (piece: string) => unknown) {
    this.#text = text;
    this.#parse = parse;
  }

  *document(): Steps<unknown> {
    const value = yield* this.#value();
    if (this.#peek() !== '') throw this.#unexpected();
    return value;
  }

  *#value(): Steps<unknown> {
    const first = this.#peek();
    if (first === '[' || first === '{') return yield* this.#container(first);
    const start = this.#position;
    this.#position = first === '"' ? this.#endOfString(start) : this.#find(END_OF_WORD);
    yield;
    return this.#parse(this.#text.slice(start, this.#position));
  }

  *#container(opening: '[' | '{'): Steps<object> {
    const closing = opening === '[' ? ']' : '}';
    const container: object = opening === '[' ? [] : {};
    this.#position++;
    let count = 0;
    let hasMore = this.#peek() !== closing;
    while (hasMore) {
      yield;
      const end = this.#endOfRun();
      if (end === this.#position) throw this.#unexpected();
      if (end === undefined) {
        const longMember = opening === '[' ? [yield* this.#value()] : yield* this.#member();
        addMembers(container, longMember);
      } else {
        const members = this.#parse(opening + this.#text.slice(this.#position, end) + closing) as object;
        count += addMembers(container, members);
        this.#position = end;
      }
      hasMore = this.#peek() === ',';
      if (hasMore) this.#position++;
    }
    this.#expect(closing);
    if (opening === '{' && count > MAX_SMALL_MEMBERS) wideObjects.add(container);
    return container;
  }

  *#member(): Steps<object> {
    if (this.#peek() !== '"') throw this.#unexpected();
    const key = (yield* this.#value()) as string;
    this.#expect(':');
    // The parser may refuse a key, such as `__proto__`.
    this.#parse(`{${JSON.stringify(key)}:0}`);
    return { [key]: yield* this.#value() };
  }

  /** The end of as many whole members as fit in a piece. Undefined if the first does not fit. */
  #endOfRun(): number | undefined {
    this.#peek();
    const limit = Math.min(this.#text.length, this.#position + PIECE_LENGTH);
    let lastComma: number | undefined;
    let depth = 0;
    for (let index = this.#position; index < limit; index++) {
      const character = this.#text[index];
      if (character === '"') index = this.#endOfString(index, limit) - 1;
      else if (character === '[' || character === '{') depth++;
      else if (character === ',' && depth === 0) lastComma = index;
      else if (character === ']' || character === '}') {
        if (depth === 0) return index;
        depth--;
      }
    }
    return lastComma;
  }

  #endOfString(start: number, limit = this.#text.length): number {
    const text = this.#text;
    let index = start + 1;
    while (index < limit && text[index] !== '"') index += text[index] === '\\' ? 2 : 1;
    return index + 1;
  }

  #find(pattern: RegExp): number {
    pattern.lastIndex = this.#position;
    return pattern.exec(this.#text)?.index ?? this.#text.length;
  }

  /** Skips white space, and gives the character after it. */
  #peek(): string {
    this.#position = this.#find(NOT_SPACE);
    return this.#text.charAt(this.#position);
  }

  #expect(character: string): void {
    if (this.#peek() !== character) throw this.#unexpected();
    this.#position++;
  }

  #unexpected(): SyntaxError {
    return new SyntaxError(`The JSON is not valid at character ${this.#position + 1}.`);
  }
}

/** Returns how many it added. */
function addMembers(container: object, members: object): number {
  if (Array.isArray(container) && Array.isArray(members)) {
    for (const item of members) container.push(item);
    return members.length;
  }
  const entries = Object.entries(members);
  // An assignment to `__proto__` would set the prototype.
  for (const [key, value] of entries)
    Object.defineProperty(container, key, { value, enumerable: true, writable: true, configurable: true });
  return entries.length;
}

/** Gives what `parse` would, but hands it the text in pieces. The caller must have bounded the nesting. */
export function parseJson(text: string, parse: (piece: string) => unknown = JSON.parse): Steps<unknown> {
  return new PieceParser(text, parse).document();
}

/** Gives what `JSON.parse` does, or a `SyntaxError`, and lets other work run meanwhile. Check the nesting first. */
export async function parseJsonPaced(text: string, signal?: AbortSignal): Promise<unknown> {
  return text.length <= PIECE_LENGTH ? JSON.parse(text) : runInSlices(parseJson(text), signal);
}
