import { distinct, getOrCreate, groupBy } from '../collections.js';
import type { TextQuery } from './text-query.js';

interface Words {
  readonly words: readonly string[];
  /** For each word, `lettersOf` it. */
  readonly letters: readonly number[];
}

/**
 * Tells whether the words are at most `edits` apart, where a swap of neighbours is one edit, as in Lucene. Packages
 * such as fastest-levenshtein count a swap as two, and compute the whole distance, while this stops at the bound.
 */
export function isWithinEdits(a: string, b: string, edits: number): boolean {
  return endsWithinEdits(a, 0, b, 0, edits);
}

function endsWithinEdits(a: string, startOfA: number, b: string, startOfB: number, edits: number): boolean {
  if (Math.abs(a.length - startOfA - (b.length - startOfB)) > edits) return false;
  let inA = startOfA;
  let inB = startOfB;
  while (inA < a.length && inB < b.length && a.charCodeAt(inA) === b.charCodeAt(inB)) {
    inA++;
    inB++;
  }
  if (inA === a.length || inB === b.length) return true;
  if (edits === 0) return false;
  const isSwap = a[inA] === b[inB + 1] && a[inA + 1] === b[inB];
  return (
    endsWithinEdits(a, inA + 1, b, inB + 1, edits - 1) ||
    endsWithinEdits(a, inA + 1, b, inB, edits - 1) ||
    endsWithinEdits(a, inA, b, inB + 1, edits - 1) ||
    (isSwap && endsWithinEdits(a, inA + 2, b, inB + 2, edits - 1))
  );
}

/** The set of a word's letters, folded into 32 bits. */
function lettersOf(word: string): number {
  let letters = 0;
  for (let index = 0; index < word.length; index++) letters |= 1 << word.charCodeAt(index);
  return letters;
}

function hasAtMost(bits: number, count: number): boolean {
  let rest = bits;
  for (let cleared = 0; cleared < count; cleared++) rest &= rest - 1;
  return rest === 0;
}

/** One edit brings at most one new letter and loses at most one, which rules most words out at once. */
function holdsFuzzy({ words, letters }: Words, wanted: string, edits: number): boolean {
  const own = lettersOf(wanted);
  for (let index = 0; index < words.length; index++) {
    const other = letters[index] as number;
    const isNear = hasAtMost(own & ~other, edits) && hasAtMost(other & ~own, edits);
    if (isNear && isWithinEdits(words[index] as string, wanted, edits)) return true;
  }
  return false;
}

/** Backtracks to the last star only, where a regular expression could take exponential time. */
function fitsWildcard(word: string, pattern: string): boolean {
  let inWord = 0;
  let inPattern = 0;
  let star = -1;
  let resume = 0;
  while (inWord < word.length) {
    if (pattern[inPattern] === '*') {
      star = inPattern;
      inPattern++;
      resume = inWord;
    } else if (pattern[inPattern] === '?' || pattern[inPattern] === word[inWord]) {
      inWord++;
      inPattern++;
    } else if (star >= 0) {
      inPattern = star + 1;
      resume++;
      inWord = resume;
    } else return false;
  }
  return /^\**$/.test(pattern.slice(inPattern));
}

/** The phrase's words in order, with at most `slop` other words among them. */
function holdsPhrase(words: readonly string[], phrase: readonly string[], slop: number): boolean {
  return words.some((word, start) => {
    if (word !== phrase[0]) return false;
    let last = start;
    for (const next of phrase.slice(1)) {
      last = words.indexOf(next, last + 1);
      if (last < 0) return false;
    }
    return last - start + 1 - phrase.length <= slop;
  });
}

/** Whether a text, given as its `wordsOf`, satisfies the query. */
export function matchesText(query: TextQuery, words: readonly string[]): boolean {
  return matchesWords(query, { words, letters: words.map(lettersOf) });
}

function matchesWords(query: TextQuery, text: Words): boolean {
  const { words } = text;
  switch (query.kind) {
    case 'phrase':
      return holdsPhrase(words, query.words, query.slop);
    case 'prefix':
      return words.some((word) => word.startsWith(query.prefix));
    case 'wildcard':
      return words.some((word) => fitsWildcard(word, query.pattern));
    case 'fuzzy':
      return holdsFuzzy(text, query.word, query.edits);
    case 'boolean': {
      const matches = (part: TextQuery): boolean => matchesWords(part, text);
      const needsAlternative = query.must.length === 0 && query.should.length > 0;
      return (
        query.must.every(matches) &&
        !matchesAny(query.mustNot, text) &&
        (!needsAlternative || matchesAny(query.should, text))
      );
    }
  }
}

/** A long list of alternatives, with its phrases filed under their first words. */
interface Alternatives {
  readonly phrases: ReadonlyMap<string | undefined, readonly TextQuery[]>;
  readonly others: readonly TextQuery[];
}

const MAX_UNFILED_ALTERNATIVES = 8;
const filedAlternatives = new WeakMap<readonly TextQuery[], Alternatives>();

function matchesAny(queries: readonly TextQuery[], text: Words): boolean {
  const matches = (query: TextQuery): boolean => matchesWords(query, text);
  if (queries.length <= MAX_UNFILED_ALTERNATIVES) return queries.some(matches);
  const { phrases, others } = getOrCreate(filedAlternatives, queries, () => ({
    phrases: groupBy(
      queries.filter((query) => query.kind === 'phrase'),
      ({ words }) => words[0],
    ),
    others: queries.filter(({ kind }) => kind !== 'phrase'),
  }));
  return distinct(text.words).some((word) => phrases.get(word)?.some(matches)) || others.some(matches);
}

/** Beyond this, a look-up for each word takes longer than a test of every name. */
const MAX_INDEXED_WORDS = 16;

function countLookUps(query: TextQuery): number {
  if (query.kind === 'fuzzy') return Number.POSITIVE_INFINITY;
  if (query.kind === 'phrase') return query.words.length;
  if (query.kind !== 'boolean') return 1;
  return (query.must.length > 0 ? query.must : query.should).reduce((sum, part) => sum + countLookUps(part), 0);
}

/** Whether an index of words is worth asking. For a fuzzy word, it would walk most of its vocabulary without a pause. */
export function suitsIndex(query: TextQuery): boolean {
  return countLookUps(query) <= MAX_INDEXED_WORDS;
}

/** Scores a text from 0 to 1 by the share of its words that the query asks for, so that a closer name ranks higher. */
export function scoreText(query: TextQuery, words: readonly string[]): number {
  const asksFor = (part: TextQuery, word: string): boolean => {
    if (part.kind === 'boolean') return [...part.must, ...part.should].some((inner) => asksFor(inner, word));
    return part.kind === 'phrase' ? part.words.includes(word) : matchesText(part, [word]);
  };
  return words.filter((word) => asksFor(query, word)).length / Math.max(1, words.length);
}
