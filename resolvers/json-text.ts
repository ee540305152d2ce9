import { PIECE_LENGTH } from '../engine/model/pacing/large-json.js';

/** JSON that is too long for one string to be cheap. As UTF-8 in buffers, it takes no room on the heap. */
export class LongText {
  readonly chunks: readonly Buffer[];

  constructor(chunks: readonly Buffer[]) {
    this.chunks = chunks;
  }

  get byteLength(): number {
    return this.chunks.reduce((sum, chunk) => sum + chunk.length, 0);
  }
}

export type JsonText = string | LongText;

/** Joins texts, in time that does not grow with the length of the long ones. */
export class TextWriter {
  #chunks: Buffer[] | undefined;
  #pending: string[] = [];
  #pendingLength = 0;

  write(text: JsonText): void {
    if (typeof text === 'string') {
      this.#pending.push(text);
      this.#pendingLength += text.length;
      if (this.#pendingLength > PIECE_LENGTH) this.#flush();
    } else {
      const chunks = this.#flush();
      for (const chunk of text.chunks) chunks.push(chunk);
    }
  }

  end(): JsonText {
    return this.#chunks ? this.endAsLong() : this.#pending.join('');
  }

  endAsLong(): LongText {
    return new LongText(this.#flush());
  }

  #flush(): Buffer[] {
    this.#chunks ??= [];
    if (this.#pendingLength > 0) this.#chunks.push(Buffer.from(this.#pending.join('')));
    this.#pending = [];
    this.#pendingLength = 0;
    return this.#chunks;
  }
}

/** Joins pieces of JSON text in order. */
export function joinTexts(...texts: JsonText[]): JsonText {
  const writer = new TextWriter();
  for (const text of texts) writer.write(text);
  return writer.end();
}
