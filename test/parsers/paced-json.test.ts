import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parseJsonPaced } from '../../engine/model/pacing/large-json.js';

const PADDING = ' '.repeat(70_000);

async function outcomeOf(parse, text) {
  try {
    return JSON.stringify(await parse(text));
  } catch (error) {
    return error.name;
  }
}

test('a long text, whole or damaged, is read as JSON.parse reads it', async () => {
  const key = fc.constantFrom('a', 'b', '1', '__proto__', '"],\\');
  const { value } = fc.letrec((tie) => ({
    value: fc.oneof(
      { maxDepth: 3 },
      fc.constantFrom('1', 'null', '"[\\",\\\\"'),
      fc.array(tie('value'), { maxLength: 3 }).map((items) => `[${items}]`),
      fc
        .array(fc.tuple(key, tie('value')), { maxLength: 3 })
        .map((members) => `{${members.map(([name, member]) => `${JSON.stringify(name)}:${member}`)}}`),
    ),
  }));
  const insertion = fc.tuple(fc.nat(), fc.constantFrom(PADDING, PADDING, PADDING, PADDING, ...',[]{}"-:'));
  await fc.assert(
    fc.asyncProperty(value, fc.array(insertion, { minLength: 1, maxLength: 4 }), async (json, insertions) => {
      const characters = [...json, ''];
      for (const [place, inserted] of insertions) characters[place % characters.length] += inserted;
      const text = characters.join('');
      expect(await outcomeOf(parseJsonPaced, text)).toBe(await outcomeOf(JSON.parse, text));
    }),
    { seed: 19, numRuns: 1000 },
  );
});
