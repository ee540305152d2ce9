import { expect, test } from 'vitest';
import { matchesText } from '../../engine/model/text/text-match.js';
import { parseTextQuery, wordsOf } from '../../engine/model/text/text-query.js';
import { MemorySearchIndex } from '../../engine/stores/memory/memory-search-index.js';

const NAMES = ['Dublin Airport', 'Dublin Phoenix Park', 'Cork Airport', 'Zürich-Fluntern', 'Tromsø', 'CALIFORNIA CITY'];

test.each([
  ['dublin', [0, 1]],
  ['zurich TROMSO', [3, 4]],
  ['dublin AND airport', [0]],
  ['+dublin park', [0, 1]],
  ['airport NOT cork', [0]],
  ['airport -dublin', [2]],
  ['NOT airport', [1, 3, 4, 5]],
  ['(cork OR dublin) && !park', [0, 2]],
  ['cork OR dublin AND park', [1, 2]],
  ['"phoenix park"', [1]],
  ['"park phoenix"', []],
  ['"dublin park"~1', [1]],
  ['zurich-fluntern', [3]],
  ['cali*', [5]],
  ['*port', [0, 2]],
  ['d?bl*n', [0, 1]],
  ['dulbin~1', [0, 1]],
  ['crok~ AND airport^2', [2]],
  ['dablun~1', []],
])('%s', async (source, expected) => {
  const query = parseTextQuery(source);
  expect(NAMES.flatMap((name, index) => (matchesText(query, wordsOf(name)) ? index : []))).toEqual(expected);
  const index = new MemorySearchIndex();
  await index.put(NAMES.map((name) => ({ resource: name, boxes: [], texts: [name] })));
  expect([...((await index.withText(query)) ?? NAMES)]).toEqual(
    expect.arrayContaining(expected.map((place) => NAMES[place])),
  );
});

test.each([
  ['', 'at character 1, a word is missing'],
  ['a AND', 'at character 6, a word is missing'],
  ['a (b', 'at character 3, the bracket is never closed'],
  ['a) b', 'at character 2, the bracket was never opened'],
  ['a "b', 'at character 3, the quote is never closed'],
  ['name:x', 'fields and ranges are not supported'],
  ['a~5', 'at most 2 edits'],
])('refuses %j', (source, message) => expect(() => parseTextQuery(source)).toThrow(message));

test('a text query has a bound on its length', () => {
  expect(parseTextQuery('a '.repeat(131_072)).should).toHaveLength(131_072);
  expect(() => parseTextQuery('a '.repeat(131_073))).toThrow('at most 262,144 characters');
});
