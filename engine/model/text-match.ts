import type { TextQuery } from './text-query.js';

/** Edit distance with swaps of neighbours, as Lucene counts it. */
export function isWithinEdits(a: string, b: string, edits: number): boolean {
  if (Math.abs(a.length - b.length) > edits) return false;
  let same = 0;
  while (same < a.length && a[same] === b[same]) same++;
  if (same === a.length || same === b.length) return true;
  if (edits === 0) return false;
  const rest = (fromA: number, fromB: number): boolean =>
    isWithinEdits(a.slice(same + fromA), b.slice(same + fromB), edits - 1);
  return rest(1, 1) || rest(1, 0) || rest(0, 1) || (a[same] === b[same + 1] && a[same + 1] === b[same] && rest(2, 2));
}

/** Backtracks to the last star only, where a regular expression could take exponential time. */
function fitsWildcard(word: string, pattern: string): boolean {
  let [inWord, inPattern, star, resume] = [0, 0, -1, 0];
  while (inWord < word.length) {
    if (pattern[inPattern] === '*') [star, resume] = [inPattern++, inWord];
    else if (pattern[inPattern] === '?' || pattern[inPattern] === word[inWord])
      [inWord, inPattern] = [inWord + 1, inPattern + 1];
    else if (star >= 0) [inPattern, inWord] = [star + 1, ++resume];
    else return false;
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

export function matchesText(query: TextQuery, words: readonly string[]): boolean {
  switch (query.kind) {
    case 'phrase':
      return holdsPhrase(words, query.words, query.slop);
    case 'prefix':
      return words.some((word) => word.startsWith(query.prefix));
    case 'wildcard':
      return words.some((word) => fitsWildcard(word, query.pattern));
    case 'fuzzy':
      return words.some((word) => isWithinEdits(word, query.word, query.edits));
    case 'boolean': {
      const matches = (part: TextQuery): boolean => matchesText(part, words);
      const needsAlternative = query.must.length === 0 && query.should.length > 0;
      return (
        query.must.every(matches) && !query.mustNot.some(matches) && (!needsAlternative || query.should.some(matches))
      );
    }
  }
}

/** From 0 to 1: the share of the text's words that the query asks for, so that a closer name ranks higher. */
export function scoreText(query: TextQuery, words: readonly string[]): number {
  const asksFor = (part: TextQuery, word: string): boolean => {
    if (part.kind === 'boolean') return [...part.must, ...part.should].some((inner) => asksFor(inner, word));
    return part.kind === 'phrase' ? part.words.includes(word) : matchesText(part, [word]);
  };
  return words.filter((word) => asksFor(query, word)).length / Math.max(1, words.length);
}
