import type { GraphQLFormattedError, GraphQLSchema } from 'graphql';
import type { Limits } from '../../engine/model/limits.js';
import { isPauseDue, pause } from '../../engine/model/pacing/pacing.js';
import { MAX_LIGHT_LENGTH, type ParsedDocument, parseDocument, validateDocument } from './check-document.js';
import { DocumentThreads } from './document-threads.js';

export interface KnownDocument extends ParsedDocument {
  readonly text: string;
  /** Undefined until it has been validated. */
  errors?: readonly GraphQLFormattedError[];
}

/** A syntax tree takes up to some hundred times the memory of its text. */
const MAX_CACHED_CHARACTERS = 256 * 1024;

/** Parses and validates documents without holding the event loop, and remembers the recent ones. */
export class Documents {
  readonly #schema: GraphQLSchema;
  readonly #limits: Limits;
  readonly #threads = new DocumentThreads();
  readonly #cache = new Map<string, KnownDocument>();
  #cachedCharacters = 0;

  constructor(schema: GraphQLSchema, limits: Limits) {
    this.#schema = schema;
    this.#limits = limits;
  }

  async parse(text: string, signal: AbortSignal): Promise<KnownDocument> {
    const limits = this.#limits;
    // One that is over the limit is refused before it is parsed.
    if (text.length > MAX_LIGHT_LENGTH && text.length <= limits.queryLength)
      return { text, ...((await this.#threads.run({ step: 'parse', text, limits }, signal)) as ParsedDocument) };
    const cached = this.#cache.get(text);
    if (cached) return cached;
    if (isPauseDue()) await pause();
    const known = { text, ...parseDocument(text, limits) };
    if (this.#cachedCharacters > MAX_CACHED_CHARACTERS) {
      this.#cache.clear();
      this.#cachedCharacters = 0;
    }
    this.#cache.set(text, known);
    this.#cachedCharacters += text.length;
    return known;
  }

  async validate(known: KnownDocument, signal: AbortSignal): Promise<readonly GraphQLFormattedError[]> {
    if (known.syntaxError) return [known.syntaxError];
    if (known.errors) return known.errors;
    if (known.isHeavy) {
      const task = { step: 'validate', text: known.text, limits: this.#limits } as const;
      known.errors = (await this.#threads.run(task, signal)) as GraphQLFormattedError[];
    } else {
      if (isPauseDue()) await pause();
      known.errors = validateDocument(this.#schema, known.document);
    }
    return known.errors;
  }

  close(): void {
    this.#threads.close();
  }
}
