import { LexerBuilder } from '@traqula/core';
import { lex } from '@traqula/rules-sparql-1-1';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parseRequest } from '../../engine/sparql/parse/parse.js';
import { withSlowParsesInThread } from '../../engine/sparql/parse/slow-parses.js';
import { readStreamQuery } from '../../engine/sparql/parse/stream-clauses.js';
import { linearTokens } from '../../engine/sparql/parse/tokens.js';

const times = (count, make) => Array.from({ length: count }, (_, index) => make(index)).join(' ');

test("the tokens of a text are those that Traqula's own patterns find", () => {
  const tokenizer = (vocabulary) => {
    const lexer = LexerBuilder.create()
      .add(...vocabulary)
      .build({ positionTracking: 'onlyOffset', skipValidations: true });
    return (text) => {
      const { tokens, errors } = lexer.tokenize(text);
      return [tokens.map(({ tokenType, image }) => `${tokenType.name} ${image}`), errors[0]?.offset];
    };
  };
  const ours = tokenizer(linearTokens());
  const theirs = tokenizer(lex.sparql11LexerBuilder.tokenVocabulary);
  // biome-ignore format: a table
  const piece = fc.constantFrom(
    ...'aaé語𝒜·×1._-:::?$<>#%\\"\' \n', '\u{f0000}', '\u0301', '"""', "'''", '_:', '%4f', '\\n', '\\.', 'true', 'insert', 'delete', 'data', 'where',
  );
  fc.assert(
    fc.property(fc.string({ unit: piece, maxLength: 12 }), (text) => {
      expect(ours(text)).toEqual(theirs(text));
    }),
    { seed: 19, numRuns: 20_000 },
  );
});

test('a string or a name may be as long as a request', () => {
  const long = 'é€'.repeat(1_000_000);
  for (const object of [`"${long}"`, `'''${long}'''`, `<a:${long}>`, `xsd:${'a.'.repeat(1_000_000)}a`])
    expect(parseRequest(`ASK { ?s ?p ${object} }`, undefined).query.select.patterns[0].object.length).toBeGreaterThan(
      2e6,
    );
});

test('a long prefix cannot be multiplied without bound', () => {
  const query = `PREFIX a: <a:${'a'.repeat(500_000)}> ASK { ?s ?p ${times(300, (index) => `a:${index},`)} 1 }`;
  expect(() => parseRequest(query, undefined)).toThrow(/Written out in full, the IRIs of a request can have at most/);
});

test('among many stream clauses, the one with an unknown prefix is named', () => {
  const clauses = times(500, (index) => `\nFROM STREAM ${index === 321 ? 'no' : 'e'}:s${index} [RANGE 1 S]`);
  expect(() => readStreamQuery(`PREFIX e: <a:> ASK ${clauses} {}`)).toThrow(
    /clause at line 323, column 1: .* no: is not/,
  );
});

const LONG_REQUESTS = [
  `SELECT * { VALUES (?a ?b) { ${times(3000, (index) => `(${index} UNDEF)`)} } } OFFSET 1`,
  `WITH <g> DELETE { ${times(3000, (index) => `<s${index}> <p> "null\\n${index}"@en .`)} } WHERE { [] <p>+ ?o }`,
  `ASK ${'{'.repeat(90)} ?s ?p (${times(150, String)}) ${'}'.repeat(90)}`,
];

test.for([...LONG_REQUESTS.keys()])('long request %i is parsed in a thread, to the same tree', async (index) => {
  const parse = () => parseRequest(LONG_REQUESTS[index], 'http://a/');
  let hasTurned = false;
  setImmediate(() => {
    hasTurned = true;
  });
  const request = await withSlowParsesInThread(parse);
  expect(hasTurned).toBe(true);
  expect(request).toEqual(parse());
});

test('a syntax error in a thread has its place', async () => {
  const query = `ASK { ${times(5000, () => '?s ?p ?o .\n')}?s ?p }`;
  await expect(withSlowParsesInThread(() => parseRequest(query, undefined))).rejects.toMatchObject({
    code: 'BAD_USER_INPUT',
    message: 'Syntax error at line 5001, column 7: "}" is not expected here.',
  });
});

test('parses that run or wait stop at their signal, and the next one works', async () => {
  // Traqula compares each variable of a SELECT with each.
  const query = `SELECT ${times(200_000, (index) => `?v${index}`)} {}`;
  const signal = AbortSignal.timeout(300);
  const stopped = [1, 2, 3].map(() => withSlowParsesInThread(() => parseRequest(query, undefined), signal));
  const outcomes = await Promise.allSettled(stopped);
  expect(outcomes.map(({ reason }) => reason?.name)).toEqual(Array(3).fill('TimeoutError'));
  const { query: next } = await withSlowParsesInThread(() => parseRequest(LONG_REQUESTS[0], undefined));
  expect(next.select.patterns[0].rows).toHaveLength(3000);
});
