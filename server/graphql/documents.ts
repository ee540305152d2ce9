import type { DocumentNode, GraphQLFormattedError, GraphQLSchema } from 'graphql';
import type { Limits } from '../../engine/model/limits.js';
import { isPauseDue, pause } from '../../engine/model/pacing/pacing.js';
import {
  EMPTY_DOCUMENT,
  MAX_LIGHT_LENGTH,
  type ParsedDocument,
  parseDocument,
  validateDocument,
} from './check-document.js';
import { checkInThread } from './check-in-thread.js';

export interface CheckedDocument {
  readonly document: DocumentNode;
  readonly errors: readonly GraphQLFormattedError[];
}

interface CachedDocument extends ParsedDocument {
  /** Undefined until the document has been validated. */
  errors?: readonly GraphQLFormattedError[];
}

/** A syntax tree takes up to some hundred times the memory of its text. */
const MAX_CACHED_CHARACTERS = 256 * 1024;

/** Parses and validates documents without holding the event loop, and remembers the recent ones. */
export class Documents {
  readonly #schema: GraphQLSchema;
  readonly #limits: Limits;
  readonly #cache = new Map<string, CachedDocument>();
  #cachedCharacters = 0;

  constructor(schema: GraphQLSchema, limits: Limits) {
    this.#schema = schema;
    this.#limits = limits;
  }

  /** Parses and validates a text. `admit` sees the document in between, and may throw to refuse it. */
  async check(text: string, admit: (document: DocumentNode) => void, signal: AbortSignal): Promise<CheckedDocument> {
    // A text that is over the limit needs no thread, because it is refused before it is parsed.
    if (text.length > MAX_LIGHT_LENGTH && text.length <= this.#limits.queryLength)
      return this.#checkLong(text, admit, signal);
    const parsed = await this.#parse(text);
    admit(parsed.document);
    parsed.errors ??= await this.#validate(text, parsed, signal);
    return { document: parsed.document, errors: parsed.errors };
  }

  async #checkLong(
    text: string,
    admit: (document: DocumentNode) => void,
    signal: AbortSignal,
  ): Promise<CheckedDocument> {
    let document = EMPTY_DOCUMENT;
    const onParsed = (parsed: ParsedDocument): void => {
      document = parsed.document;
      admit(document);
    };
    const errors = await checkInThread(text, { limits: this.#limits, signal, onParsed });
    return { document, errors };
  }

  async #parse(text: string): Promise<CachedDocument> {
    const cached = this.#cache.get(text);
    if (cached) return cached;
    if (isPauseDue()) await pause();
    const parsed = parseDocument(text, this.#limits);
    if (this.#cachedCharacters > MAX_CACHED_CHARACTERS) {
      this.#cache.clear();
      this.#cachedCharacters = 0;
    }
    this.#cache.set(text, parsed);
    this.#cachedCharacters += text.length;
    return parsed;
  }

  async #validate(
    text: string,
    parsed: ParsedDocument,
    signal: AbortSignal,
  ): Promise<readonly GraphQLFormattedError[]> {
    if (parsed.syntaxError) return [parsed.syntaxError];
    // Errors need the tokens behind the tree for their lines and columns, so the thread parses this short text for itself.
    if (parsed.isHeavy) return checkInThread(text, { limits: this.#limits, signal });
    if (isPauseDue()) await pause();
    return validateDocument(this.#schema, parsed.document);
  }
}
