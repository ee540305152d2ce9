import fc from 'fast-check';
import { jsonpath } from 'json-p3';
import { expect, test } from 'vitest';
import { compileJsonPath } from '../../engine/mapping/json-path.js';
import { toRe2 } from '../../engine/model/regex/to-re2.js';
import { userRegex } from '../../engine/model/regex/user-regex.js';
import { newEngine, rowsOf } from '../support/engines.js';

const ALMOST = `${'a'.repeat(60)}!`;

// biome-ignore format: a table
const ATOMS = [
  'a', 'B', 'é', '😀', '.', '-', '\\s', '\\S', '\\w', '\\W', '\\d', '\\.', '\\n', '\\cJ', '\\x61', '\\u00e9', '\\u{1F600}', '\\uD83D\\uDE00',
  '[a-c]', '[^\\Sa]', '[\\s-]', '[[:a]', '[--a]', '[\\b\\]]', '[]', '[^]', '\\p{L}', '\\P{Lu}', '[\\p{Script=Greek}1]', '\\p{Letter}',
];
const { pattern } = fc.letrec((tie) => ({
  group: fc.tuple(fc.constantFrom('(', '(?:'), tie('pattern')).map(([opening, inner]) => `${opening}${inner})`),
  repeated: fc
    .tuple(
      fc.oneof(
        { maxDepth: 2 },
        { weight: 4, arbitrary: fc.constantFrom(...ATOMS) },
        { weight: 1, arbitrary: tie('group') },
      ),
      fc.constantFrom('', '', '*', '+', '?', '*?', '{2}', '{1,2}'),
    )
    .map((parts) => parts.join('')),
  pattern: fc
    .array(fc.oneof(tie('repeated'), tie('repeated'), fc.constantFrom('|', '^', '$', '\\b')), { maxLength: 4 })
    .map((parts) => parts.join('')),
}));
const text = fc.string({ unit: fc.constantFrom(...'aabBéÉα😀1 .-[\n\r\u00a0'), maxLength: 6 });

test("a pattern matches and replaces as it does in JavaScript's own engine", { tags: 'slow' }, () => {
  fc.assert(
    fc.property(pattern, fc.constantFrom('', '', 'i', 's', 'm'), text, (source, flags, subject) => {
      expect(userRegex(source, flags).test(subject)).toBe(new RegExp(source, `u${flags}`).test(subject));
      const named = `(?<all>${source})`;
      const replacement = '<$2|$<all>|$`|$$>';
      expect(userRegex(named, `g${flags}`).replaceAll(subject, replacement)).toBe(
        subject.replace(new RegExp(named, `ug${flags}`), replacement),
      );
    }),
    { seed: 19, numRuns: 1500 },
  );
});

test('of the usual syntax, only a long name of a property is beyond the linear engine', () => {
  expect(ATOMS.filter((atom) => !toRe2(atom, ''))).toEqual(['\\p{Letter}']);
});

test('a pattern that would backtrack for ever gives its answer', () => {
  expect(userRegex('^(a+)+$').test(ALMOST)).toBe(false);
  expect(userRegex('^(a+)+$|!', 'g').replaceAll(ALMOST, '?')).toBe(ALMOST.replace('!', '?'));
  const found = compileJsonPath('$[?match(@, "(a+)+") || search(@, "(a|a)*b")]').query([ALMOST, 'aa', 'ab']);
  expect(found.values()).toEqual(['aa', 'ab']);
});

test("JSONPath's match and search select what the library's own do", () => {
  const items = ['ab', 'a.b', 'a\nb', 'xaby', 'a😀b', 12, null];
  for (const name of ['match', 'search']) {
    for (const source of ['ab', 'a.b', 'a[.]b', '^a', 'b$', '[0-9]+', '\\d+', '(', '(?=a)', '\\p{Ll}+']) {
      const path = `$[?${name}(@, ${JSON.stringify(source)})]`;
      expect(compileJsonPath(path).query(items).values(), path).toEqual(jsonpath.query(path, items).values());
    }
  }
});

test('a mapping with a back-reference works, and rejects only the row on which it takes too long', async () => {
  const engine = await newEngine();
  await engine.putMapping(
    'm',
    String.raw`@prefix rml: <http://w3id.org/rml/> . @prefix eyrie: <urn:eyrie:mapping:> .
    <m> rml:logicalSource [ eyrie:name "s"; rml:source "s.csv"; rml:referenceFormulation rml:CSV ];
      rml:subjectMap [ rml:template "urn:row:{id}" ];
      rml:predicateObjectMap [ rml:predicate <urn:p>;
        rml:objectMap [ eyrie:expression "REPLACE(?text, '^(a+)+(?=b)b\\\\1$', 'twice')" ] ] .`,
  );
  const { rejected, problems } = await engine.load(`id,text\n1,aba\n2,${ALMOST}\n3,abc\n`, { source: 's' });
  expect(rejected).toBe(1);
  expect(problems[0].at).toBe('input:3');
  expect(problems[0].message).toMatch(/takes over 100 ms on "a+!". Write it without back-references/);
  expect(await rowsOf(engine, 'SELECT ?o { ?s <urn:p> ?o } ORDER BY ?s')).toEqual([{ o: 'twice' }, { o: 'abc' }]);
});
