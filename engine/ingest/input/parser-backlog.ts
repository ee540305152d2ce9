import { badInput, quote } from '../../model/errors.js';
import type { Limits } from '../../model/limits.js';
import { MEBIBYTE, overLimit } from '../../model/limits.js';

const MAX_ENTITY_LENGTH = 2048;

/** Counts the text that a parser has been given since it last gave something out, which it must be holding. */
export class ParserBacklog {
  readonly #limits: Limits;
  readonly #setting: 'literalLength' | 'bodyMegabytes';
  #length = 0;
  /** The length that each XML entity has once it is expanded. */
  readonly #entities = new Map<string, number>();
  #unread = '';

  constructor(limits: Limits, setting: 'literalLength' | 'bodyMegabytes') {
    this.#limits = limits;
    this.#setting = setting;
  }

  clear(): void {
    this.#length = 0;
  }

  /** Comes before the text is parsed, and judges what came before it. */
  add(length: number): void {
    const { literalLength, bodyMegabytes } = this.#limits;
    // Escapes make a literal longer in its document than it is.
    if (this.#setting === 'literalLength' && this.#length > 2 * literalLength + MEBIBYTE / 8)
      throw overLimit('A text or a literal', literalLength, 'characters', 'literalLength');
    if (this.#setting === 'bodyMegabytes' && this.#length > bodyMegabytes * MEBIBYTE)
      throw overLimit('One item of a document', bodyMegabytes, 'MiB', 'bodyMegabytes');
    this.#length += length;
  }

  /** Counts XML as its entities make it, and refuses those that name a file, or that multiply. */
  addXml(chunk: string): void {
    const text = this.#unread + chunk;
    let read = 0;
    for (const { 0: whole, 1: declaration = '', index } of text.matchAll(/<!ENTITY([^<>]*)>/g)) {
      const [, name = '', value = ''] = /^\s*%?\s*(\S*)\s*(.*)/s.exec(declaration) ?? [];
      if (!/^["']/.test(value)) throw badInput(`The entity ${quote(name)} is external, and nothing is ever fetched.`);
      const length = value.length + this.#expansionOf(value);
      if (length > MAX_ENTITY_LENGTH)
        throw badInput(`The entity ${quote(name)} stands for more than ${MAX_ENTITY_LENGTH} characters.`);
      this.#entities.set(name, length);
      read = index + whole.length;
    }
    const rest = text.slice(read);
    const open = rest.indexOf('<!ENTITY');
    this.#unread = open < 0 ? rest.slice(-'<!ENTITY'.length) : rest.slice(open);
    if (open >= 0 && /^<[^<]*</.test(this.#unread)) throw badInput('An entity cannot hold markup.');
    if (this.#unread.length > 2 * MAX_ENTITY_LENGTH)
      throw badInput(`An entity can have at most ${MAX_ENTITY_LENGTH} characters.`);
    this.add(chunk.length + this.#expansionOf(chunk));
    if (this.#entities.size > 0) this.add(0);
  }

  #expansionOf(text: string): number {
    if (this.#entities.size === 0) return 0;
    return [...text.matchAll(/&([^\s&;]{1,200});/g)].reduce(
      (sum, [, name = '']) => sum + (this.#entities.get(name) ?? 0),
      0,
    );
  }
}
