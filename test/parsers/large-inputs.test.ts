// @module-tag slow

import fc from 'fast-check';
import N3 from 'n3';
import { expect, test } from 'vitest';
import { parseRdf } from '../../engine/ingest/formats/rdf/read-rdf.js';
import { readGeometryLiteral } from '../../engine/model/geo/geometry-literal.js';
import { literal } from '../../engine/model/rdf/term.js';
import { isAbsoluteIri } from '../../engine/model/rdf/term-syntax.js';
import { NAMESPACES } from '../../engine/model/rdf/vocabulary.js';
import { wordsOf } from '../../engine/model/text/text-query.js';
import { loaded } from '../support/loads.js';

const joined = (count, make, separator = '') =>
  Array.from({ length: count }, (_, index) => make(index)).join(separator);

async function* inPieces(text, length) {
  for (let start = 0; start < text.length; start += length) yield text.slice(start, start + length);
}

async function chunksOf(text, format, pieceLength = 65_536, position = { line: 1 }) {
  const chunks = [];
  for await (const chunk of parseRdf(inPieces(text, pieceLength), { format }, position)) chunks.push(chunk);
  return chunks;
}

test('long strings of Turtle have the values and the lines that N3 gives them when it reads the text whole', async () => {
  const part = fc.constantFrom(
    'x',
    'é$&',
    '\\n',
    '\\\\',
    '\\"',
    '\\u20ac',
    '\\U0001F600',
    "'x",
    '""x',
    '\r\n',
    '\n',
    '\\q',
  );
  const content = fc.array(fc.tuple(part, fc.integer({ min: 1, max: 3000 })), { minLength: 1, maxLength: 4 });
  const string = fc
    .tuple(fc.constantFrom('"""', '"""', '"', "'''"), content, fc.constantFrom('', '@en', '^^<a:t>'))
    .map(
      ([mark, parts, annotation]) =>
        mark + parts.map(([text, count]) => text.repeat(count)).join('') + mark + annotation,
    );
  await fc.assert(
    fc.asyncProperty(string, string, fc.integer({ min: 1100, max: 3000 }), async (first, second, pieceLength) => {
      const text = `<a:s> <a:p> (${first} ${second}) .\n<a:s> <a:p> <a:last> .`;
      const literalsOf = (terms) => terms.filter((term) => term.startsWith('"'));
      let expected;
      try {
        expected = literalsOf(new N3.Parser({ format: 'turtle' }).parse(text).map(({ object }) => object.id));
      } catch {
        await expect(chunksOf(text, 'turtle', pieceLength)).rejects.toThrow('Syntax error');
        return;
      }
      const quads = (await chunksOf(text, 'turtle', pieceLength)).flat();
      expect(literalsOf(quads.map(({ quad }) => quad[2]))).toEqual(expected);
      expect(quads.at(-1).line).toBe(text.split('\n').length);
    }),
    { seed: 19, numRuns: 300 },
  );
});

test.for(
  [`"${'x'.repeat(600_000)}"`, `<a:${'x'.repeat(600_000)}>`, `1 #${'x'.repeat(600_000)}\n`].map((text) => [
    text[0],
    text,
  ]),
)('what follows a long token that starts with %s is still read piece by piece', async ([, token]) => {
  const statement = '<a:s> <a:p> 1 .\n';
  const chunks = await chunksOf(`<a:s> <a:p> ${token} .\n${statement.repeat(40_000)}`, 'turtle');
  expect(chunks.flat()).toHaveLength(40_001);
  expect(Math.max(...chunks.map(({ length }) => length))).toBeLessThan((2 * 65_536) / statement.length);
});

test('a long prefix of Turtle cannot be multiplied without bound', async () => {
  const text = `@prefix a: <a:${'x'.repeat(200_000)}> . <a:s> <a:p> ${joined(5000, (index) => `a:${index}`, ',')} .`;
  await expect(chunksOf(text, 'turtle')).rejects.toThrow('can be at most 2000 times as long');
});

test.for([
  ['json-ld', '{"@graph":[', (index) => `{"@id":"a:${index}","a:p":"v"},\n`, '{}]}'],
  [
    'rdf-xml',
    `<r:RDF xmlns:r="${NAMESPACES.rdf}" xmlns:a="a:">`,
    (index) => `<r:Description r:about="a:${index}" a:p="v"/>\n`,
    '</r:RDF>',
  ],
])('long %s is read in a thread, which tells the line of an error', async ([format, start, item, end]) => {
  const items = joined(2500, item);
  let hasTurned = false;
  setImmediate(() => {
    hasTurned = true;
  });
  const quads = (await chunksOf(start + items + end, format)).flat().map(({ quad }) => quad);
  expect(hasTurned).toBe(true);
  expect(quads).toEqual(Array.from({ length: 2500 }, (_, index) => [`a:${index}`, 'a:p', '"v"', '']));
  const position = { line: 1 };
  await expect(chunksOf(`${start}${items}</x>${end}`, format, 65_536, position)).rejects.toThrow('Syntax error');
  expect(position.line).toBe(2501);
});

test('a long JSON value keeps its long integers, and the digits in its strings', async () => {
  const row = (index) => `{"time":${1_700_000_000 + index}000000001,"note":"\\\\\\" 1234567890123456 \\\\"}`;
  const { nodes } = await loaded(`{"station":"a","rows":[${joined(3000, row, ',')}]}`, { name: 'in.json' });
  expect(nodes).toHaveLength(3000);
  expect(new Set(nodes.map(({ time, value }) => time.slice(19) + value))).toEqual(
    new Set(['.000000001Z\\" 1234567890123456 \\']),
  );
});

test.for([
  ['in.csv', 'station,time,v\na,2024-01-01,1', '1,'.repeat(100_000), 'a,2024-01-02,2', 'cells'],
  ['in.lp', 'm,station=a v=1 1', `m ${'v=1,'.repeat(100_000)}v=1`, 'm,station=a v=2 2', 'fields'],
  [
    'in.jsonl',
    '{"station":"a","time":"2024-01-01","v":1}',
    `{${'"v":1,'.repeat(100_000)}"v":1}`,
    '{"station":"a","time":"2024-01-02","v":2}',
    'members',
  ],
])('a row of %s with too many parts is rejected alone', async ([name, before, wide, after, parts]) => {
  const { nodes, problems } = await loaded([before, wide, after].join('\n'), { name });
  expect(nodes.map(({ value }) => value)).toEqual([1, 2]);
  expect(problems).toEqual([expect.stringContaining(`has more than 100,000 ${parts}.`)]);
});

test('a table that is too wide is refused', async () => {
  await expect(loaded(`station,time${',v'.repeat(100_000)}`)).rejects.toThrow('at most 100,000 columns');
});

test('an IRI, a word and a ring may be long without overflowing the stack', () => {
  const word = 'я'.repeat(8_000_000);
  expect(isAbsoluteIri(`http://a/😀${word}?\u{f0000}`)).toBe(true);
  expect(isAbsoluteIri(`http://a/${word}\u{f0000}`)).toBe(false);
  expect(wordsOf(`a ${word}`).map(({ length }) => length)).toEqual([1, word.length]);
  const wkt = `MULTIPOLYGON Z (((0 0 0, ${'1 2 3,'.repeat(150_000)} 0 0 0)), ((0 0 0, 4 0 0, 4 4 0, 0 0 0), (2 1 0, 3 1 0, 3 2 0, 2 1 0)))`;
  const { coordinates } = readGeometryLiteral(literal(wkt));
  expect(coordinates.map((rings) => rings.map(({ length }) => length))).toEqual([[150_002], [4, 4]]);
});
