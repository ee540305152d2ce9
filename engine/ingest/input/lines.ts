import type { Limits } from '../../model/limits.js';
import { overLimit } from '../../model/limits.js';

/** Past this, an open quote is taken for a slip, not for a very long text. */
export const MAX_LINES_IN_RECORD = 1000;

/** The most cells, fields or tags in one row. A row is read in one go, and a line could otherwise hold millions. */
export const MAX_CELLS = 100_000;

/** The lines that have arrived, and that their reader has not yet dropped. */
export class LineQueue {
  /** The number of the first of them. */
  line = 1;
  texts: string[] = [];
  /** No more will come. */
  isEnded = false;
  /** Sparse: a line feed is not noted. */
  #ends: string[] = [];
  #partial = '';
  /** Kept apart, because looking at the end of a line that came in many pieces would copy all of it. */
  #endsInReturn = false;

  static of(texts: readonly string[]): LineQueue {
    return Object.assign(new LineQueue(), { texts: [...texts], isEnded: true });
  }

  get partialLength(): number {
    return this.#partial.length;
  }

  push(chunk: string): void {
    const joined = this.#partial + chunk;
    const followsReturn = this.#endsInReturn;
    if (chunk !== '') this.#endsInReturn = chunk.endsWith('\r');
    if (!followsReturn && !/[\r\n]/.test(chunk)) {
      this.#partial = joined;
      return;
    }
    if (!joined.includes('\r')) {
      this.texts = this.texts.concat(joined.split('\n'));
      this.#partial = this.texts.pop() ?? '';
      return;
    }
    // A return at the very end may be half of a line end.
    const parts = joined.split(/(\r\n|\r(?!$)|\n)/);
    this.#partial = parts.pop() ?? '';
    for (let index = 0; index < parts.length; index += 2) {
      this.#ends[this.texts.length] = parts[index + 1] ?? '\n';
      this.texts.push(parts[index] ?? '');
    }
  }

  end(): void {
    // DOS ended a file with a control character.
    if (this.#partial !== '\x1a') this.texts.push(this.#partial.replace(/\r$/, ''));
    this.isEnded = true;
  }

  endOf(index: number): string {
    return this.#ends[index] ?? '\n';
  }

  /** Whether a record that starts at the index may yet be completed by lines to come. */
  mayContinue(index: number): boolean {
    return !this.isEnded && this.texts.length < index + MAX_LINES_IN_RECORD;
  }

  drop(count: number): void {
    this.line += count;
    this.texts = this.texts.slice(count);
    this.#ends = this.#ends.slice(count);
  }
}

/** Yields one queue whenever it has grown. If the input fails, the lines before that are still given out. */
export async function* queueLines(
  text: AsyncIterable<string>,
  position: { line: number; readonly limits: Limits },
): AsyncGenerator<LineQueue> {
  const queue = new LineQueue();
  const { lineLength } = position.limits;
  try {
    for await (const chunk of text) {
      const before = queue.texts.length;
      const partial = queue.partialLength;
      queue.push(chunk);
      if (partial + chunk.length > lineLength) {
        const long = queue.texts.findIndex((line, index) => index >= before && line.length > lineLength);
        if (long >= 0) queue.texts.length = long;
        if (long >= 0 || queue.partialLength > lineLength)
          throw overLimit('A line', lineLength, 'characters', 'lineLength');
      }
      if (queue.texts.length > before) yield queue;
    }
  } catch (error) {
    const line = queue.line + queue.texts.length;
    queue.isEnded = true;
    if (queue.texts.length > 0) yield queue;
    position.line = line;
    throw error;
  }
  queue.end();
  yield queue;
}
