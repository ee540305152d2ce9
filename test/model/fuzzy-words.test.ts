import fc from 'fast-check';
import { expect, test } from 'vitest';
import { matchesText } from '../../engine/model/text/text-match.js';

/** The textbook table, with swaps of neighbours. */
function distance(a, b) {
  const table = Array.from({ length: a.length + 1 }, (_, i) => Array.from({ length: b.length + 1 }, (_, j) => i + j));
  for (let i = 1; i <= a.length; i++) {
    for (let j = 1; j <= b.length; j++) {
      const replaced = table[i - 1][j - 1] + (a[i - 1] === b[j - 1] ? 0 : 1);
      table[i][j] = Math.min(table[i - 1][j] + 1, table[i][j - 1] + 1, replaced);
      if (a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1]) table[i][j] = Math.min(table[i][j], table[i - 2][j - 2] + 1);
    }
  }
  return table[a.length][b.length];
}

test('a fuzzy word matches just the words within its edit distance', () => {
  // The digit 1 shares its bit with q in the set of letters.
  const word = fc.string({ unit: fc.constantFrom(...'abcq1ж'), minLength: 1, maxLength: 6 });
  const agrees = (a, b, edits) => matchesText({ kind: 'fuzzy', word: a, edits }, [b]) === distance(a, b) <= edits;
  expect(fc.check(fc.property(word, word, fc.nat(2), agrees), { seed: 1, numRuns: 10_000 }).counterexample).toBeNull();
});
