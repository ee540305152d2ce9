// The parser of text queries, in Lucene's classic syntax. Of the parsers on npm, liqe has no fuzzy words or proximity,
// and lucene recurses for each word, so that a list of 20,000 names overflows the stack.

import { badInput, EyrieError, quote } from '../errors.js';
import { normalized } from './normalize.js';

export type TextQuery =
  | { readonly kind: 'phrase'; readonly words: readonly string[]; readonly slop: number }
  | { readonly kind: 'prefix'; readonly prefix: string }
  | { readonly kind: 'wildcard'; readonly pattern: string }
  | { readonly kind: 'fuzzy'; readonly word: string; readonly edits: number }
  | {
      readonly kind: 'boolean';
      readonly must: readonly TextQuery[];
      readonly should: readonly TextQuery[];
      readonly mustNot: readonly TextQuery[];
    };

/** Letters that Unicode does not decompose, but that people type without their stroke or ligature. */
const PLAIN_LETTERS: Readonly<Record<string, string>> = {
  ø: 'o',
  ł: 'l',
  đ: 'd',
  ð: 'd',
  ı: 'i',
  ß: 'ss',
  æ: 'ae',
  œ: 'oe',
  þ: 'th',
  ς: 'σ',
};

function foldCase(text: string): string {
  return normalized(text, 'NFKD')
    .toLowerCase()
    .replace(/[\u0300-\u036f]/g, '')
    .replace(/[øłđðıßæœþς]/g, (letter) => PLAIN_LETTERS[letter] ?? letter);
}

/** Splits text into words without case or accents. */
export function wordsOf(text: string): string[] {
  // Matching the words themselves would overflow the stack on a long one.
  return foldCase(text)
    .split(/[^\p{L}\p{N}\p{M}]{1,100}/u)
    .filter(Boolean);
}

interface Token {
  readonly text: string;
  readonly offset: number;
}

// These repeat a group for each escape and not for each character, so that a long word does not overflow the stack.
const PHRASE = String.raw`"[^"\\]*(?:\\.[^"\\]*)*"`;
const WORD = String.raw`(?:\\.|[^\s()"\\~^])[^\s()"\\~^]*(?:\\.[^\s()"\\~^]*)*`;
const TOKEN = new RegExp(String.raw`\s*(&&|\|\||[()+!-]|(?:${PHRASE}|${WORD})(?:~[\d.]*)?(?:\^[\d.]+)?)`, 'sy');
const TERM = new RegExp(String.raw`^(${PHRASE}|${WORD})(?:~([\d.]*))?`, 's');
const MAX_DEPTH = 32;
const MAX_EDITS = 2;
/** Parsing cannot pause. This is room for tens of thousands of names. */
const MAX_LENGTH = 256 * 1024;
const isAnd = (token?: Token): boolean => token?.text === 'AND' || token?.text === '&&';
const isOr = (token?: Token): boolean => token?.text === 'OR' || token?.text === '||';
const isNot = (token?: Token): boolean => token?.text === 'NOT' || token?.text === '!' || token?.text === '-';

interface Clause {
  readonly occurs: 'must' | 'should' | 'mustNot';
  readonly query: TextQuery;
}

function occurrenceAfter(token: Token | undefined): Clause['occurs'] {
  if (isNot(token)) return 'mustNot';
  return token?.text === '+' ? 'must' : 'should';
}

function combine(clauses: readonly Clause[]): TextQuery {
  const [first] = clauses;
  if (first && clauses.length === 1 && first.occurs !== 'mustNot') return first.query;
  const those = (occurs: Clause['occurs']): TextQuery[] =>
    clauses.filter((clause) => clause.occurs === occurs).map((clause) => clause.query);
  return { kind: 'boolean', must: those('must'), should: those('should'), mustNot: those('mustNot') };
}

function wildcardQuery(body: string): TextQuery {
  const patterns = foldCase(body.replace(/\\[*?]/g, ' '))
    .split(/[^\p{L}\p{N}\p{M}*?]{1,100}/u)
    .filter(Boolean);
  const parts = patterns.map((pattern): TextQuery => {
    if (!/[*?]/.test(pattern)) return { kind: 'phrase', words: [pattern], slop: 0 };
    return /^[^*?]+\*$/.test(pattern)
      ? { kind: 'prefix', prefix: pattern.slice(0, -1) }
      : { kind: 'wildcard', pattern };
  });
  return combine(parts.map((query) => ({ occurs: 'must', query })));
}

class TextQueryParser {
  readonly #queryText: string;
  readonly #tokens: Token[] = [];
  #position = 0;

  constructor(queryText: string) {
    this.#queryText = queryText;
    const end = queryText.trimEnd().length;
    for (let offset = 0; offset < end; offset = TOKEN.lastIndex) {
      TOKEN.lastIndex = offset;
      const text = TOKEN.exec(queryText)?.[1];
      if (text === undefined) {
        const stop = end - queryText.slice(offset, end).trimStart().length;
        throw this.#error(
          queryText[stop] === '"' ? 'the quote is never closed' : `${queryText[stop]} is out of place`,
          stop,
        );
      }
      this.#tokens.push({ text, offset: TOKEN.lastIndex - text.length });
    }
  }

  parse(): TextQuery {
    const query = this.#alternatives(0);
    if (this.#next) throw this.#error('the bracket was never opened');
    return query;
  }

  get #next(): Token | undefined {
    return this.#tokens[this.#position];
  }

  #alternatives(depth: number): TextQuery {
    if (depth > MAX_DEPTH) throw this.#error(`brackets nest at most ${MAX_DEPTH} deep`);
    const clauses = [this.#conjunction(depth)];
    while (this.#next && this.#next.text !== ')') {
      if (isOr(this.#next)) this.#position++;
      clauses.push(this.#conjunction(depth));
    }
    return combine(clauses);
  }

  #conjunction(depth: number): Clause {
    const first = this.#clause(depth);
    if (!isAnd(this.#next)) return first;
    const clauses = [first];
    while (isAnd(this.#next)) {
      this.#position++;
      clauses.push(this.#clause(depth));
    }
    const required = clauses.map(
      (clause): Clause => (clause.occurs === 'should' ? { ...clause, occurs: 'must' } : clause),
    );
    return { occurs: 'should', query: combine(required) };
  }

  #clause(depth: number): Clause {
    const occurs = occurrenceAfter(this.#next);
    if (occurs !== 'should') this.#position++;
    const token = this.#next;
    if (!token || isAnd(token) || isOr(token) || isNot(token) || token.text === ')' || token.text === '+') {
      throw this.#error('a word is missing');
    }
    this.#position++;
    if (token.text !== '(') return { occurs, query: this.#term(token) };
    const query = this.#alternatives(depth + 1);
    if (!this.#next) throw this.#error('the bracket is never closed', token.offset);
    this.#position++;
    return { occurs, query };
  }

  #term({ text, offset }: Token): TextQuery {
    if (/^[A-Za-z\d]+$/.test(text)) return { kind: 'phrase', words: [text.toLowerCase()], slop: 0 };
    const [, body = '', tilde] = TERM.exec(text) ?? [];
    const words = wordsOf(body);
    if (tilde && !/^\d+$/.test(tilde)) throw this.#error('~ takes a whole number', offset);
    if (body.startsWith('"')) return { kind: 'phrase', words, slop: Number(tilde ?? 0) };
    const unescaped = body.replace(/\\./gsu, '');
    if (/[:[\]{}]/.test(unescaped)) {
      throw this.#error('fields and ranges are not supported; put text with : [ ] { } in quotes', offset);
    }
    if (/[*?]/.test(unescaped)) return wildcardQuery(body);
    if (tilde === undefined || words.length === 0) return { kind: 'phrase', words, slop: 0 };
    const edits = tilde === '' ? MAX_EDITS : Number(tilde);
    if (edits > MAX_EDITS) throw this.#error(`a fuzzy word allows at most ${MAX_EDITS} edits`, offset);
    return combine(words.map((word) => ({ occurs: 'must', query: { kind: 'fuzzy', word, edits } })));
  }

  #error(cause: string, offset = this.#next?.offset ?? this.#queryText.length): EyrieError {
    return badInput(`In the text query ${quote(this.#queryText)}, at character ${offset + 1}, ${cause}.`);
  }
}

/** Reads Lucene's classic syntax. Words side by side are alternatives, and AND binds tighter than OR. */
export function parseTextQuery(queryText: string): TextQuery {
  if (queryText.length > MAX_LENGTH) {
    const message = `A text query can have at most ${MAX_LENGTH.toLocaleString('en')} characters. List stations by "ids".`;
    throw new EyrieError('LIMIT_EXCEEDED', message);
  }
  return new TextQueryParser(queryText).parse();
}
