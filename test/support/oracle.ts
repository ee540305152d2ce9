import { createHash } from 'node:crypto';
import * as N3 from 'n3';
import oxigraph from 'oxigraph';
import { isomorphic } from 'rdf-isomorphic';
import { expect } from 'vitest';
import { NAMESPACES } from '../../engine/model/rdf/vocabulary.js';
import { textOf } from './engines.js';

// Plain Oxigraph is the oracle: these compare Eyrie's answers with its own.

export const PREFIXES = Object.entries({
  ...NAMESPACES,
  ex: 'http://example.org/',
  om: 'http://knoesis.wright.edu/ssw/ont/sensor-observation.owl#',
  old: 'http://purl.oclc.org/NET/ssnx/ssn#',
})
  .map(([prefix, iri]) => `PREFIX ${prefix}: <${iri}> `)
  .join('');

export function oracleOf(text = '', format = 'application/trig') {
  const store = new oxigraph.Store();
  store.load(text, { format });
  return store;
}

export const parseQuads = (text) => new N3.Parser({ format: 'application/n-quads' }).parse(text);

/** Passes quads through Oxigraph, which puts their literals in its canonical form. */
export const asOxigraphReads = (text, format = 'application/n-quads') =>
  parseQuads(oracleOf(text, format).dump({ format: 'application/n-quads' }));

export async function answerText(engine, query, mediaType, options = {}) {
  return textOf((await engine.streamSparql(query, { ...options, negotiate: () => mediaType })).body);
}

export async function allQuads(engine) {
  const { results } = await engine.sparql('SELECT * { { ?s ?p ?o } UNION { GRAPH ?g { ?s ?p ?o } } }');
  const { namedNode, blankNode, literal, quad, defaultGraph } = N3.DataFactory;
  const term = (json) => {
    if (!json) return defaultGraph();
    if (json.type !== 'literal') return json.type === 'uri' ? namedNode(json.value) : blankNode(json.value);
    return literal(json.value, json['xml:lang'] ?? (json.datatype && namedNode(json.datatype)));
  };
  return results.bindings.map(({ s, p, o, g }) => quad(term(s), term(p), term(o), term(g)));
}

/** Colours each blank node by its surroundings. For graphs too large for a search, equal colourings stand for isomorphism. */
export function colouredLines(quads) {
  let colours = new Map();
  const show = (term) => (term.termType === 'BlankNode' ? `_:${colours.get(term.value) ?? ''}` : term.id);
  const line = ({ subject, predicate, object, graph }) => [subject, predicate, object, graph].map(show).join(' ');
  for (let round = 0; round < 3; round++) {
    const around = new Map();
    for (const quad of quads) {
      for (const [side, term] of [quad.subject, quad.object].entries()) {
        if (term.termType === 'BlankNode')
          around.set(term.value, [...(around.get(term.value) ?? []), side + line(quad)]);
      }
    }
    colours = new Map(
      [...around].map(([node, lines]) => [node, createHash('md5').update(lines.sort().join()).digest('hex')]),
    );
  }
  return quads.map(line).sort();
}

export function expectSameGraph(actual, expected, message = undefined) {
  expect(colouredLines(actual), message).toEqual(colouredLines(expected));
}

const NUMERIC = /#(double|float|decimal)$/;

/** Blank nodes lose their labels, and numbers the digits that summing in another order can change. */
function cellOf(term) {
  if (!term) return null;
  if (term.type === 'bnode') return '_';
  return NUMERIC.test(term.datatype) && Number.isFinite(Number(term.value))
    ? [term.datatype, Number(term.value)]
    : JSON.stringify([term.type, term.value, term.datatype, term['xml:lang']]);
}

function sameRow(a, b) {
  return a.every((cell, index) => {
    const other = b[index];
    if (!Array.isArray(cell) || !Array.isArray(other)) return cell === other;
    return (
      cell[0] === other[0] &&
      Math.abs(cell[1] - other[1]) <= (cell[0].endsWith('float') ? 1e-4 : 1e-6) * Math.max(1, Math.abs(cell[1]))
    );
  });
}

/** Compares two SPARQL JSON results as bags of rows, or as lists. */
export function sameResults(actual, expected, { ordered = false } = {}) {
  if ('boolean' in expected) return actual.boolean === expected.boolean;
  const names = [...new Set([...expected.head.vars, ...actual.head.vars])];
  const [ours, theirs] = [actual, expected].map(({ results }) =>
    results.bindings.map((row) => names.map((name) => cellOf(row[name]))),
  );
  if (ours.length !== theirs.length) return false;
  if (ordered) return ours.every((row, index) => sameRow(row, theirs[index]));
  return ours.every((row) => {
    const index = theirs.findIndex((other) => sameRow(row, other));
    return index >= 0 && theirs.splice(index, 1);
  });
}

/** Also requires the same pattern of blank nodes across the rows. */
export function sameBlankNodes(actual, expected) {
  const { blankNode, namedNode, quad } = N3.DataFactory;
  const quadsOf = ({ results }) =>
    (results?.bindings ?? []).flatMap((row, index) =>
      Object.entries(row).flatMap(([name, { type, value }]) =>
        type === 'bnode' ? quad(blankNode(`row${index}`), namedNode(`urn:${name}`), blankNode(`node${value}`)) : [],
      ),
    );
  return isomorphic(quadsOf(actual), quadsOf(expected));
}

export async function expectSameAnswer(engine, oracle, query, { ordered = false, message = '', ...options } = {}) {
  const expected = JSON.parse(oracle.query(PREFIXES + query, { results_format: 'json' }));
  const actual = await engine.sparql(PREFIXES + query, options).catch((error) => {
    throw new Error(`${query}\n${message}`, { cause: error });
  });
  const rows = ({ results, boolean }) =>
    results?.bindings.map((row) =>
      Object.keys(row)
        .sort()
        .map((name) => `${name}=${row[name].value}${row[name].datatype?.replace(/.*#/, '^') ?? ''}`)
        .join(' '),
    ) ?? [boolean];
  if (!sameResults(actual, expected, { ordered })) {
    expect(ordered ? rows(actual) : rows(actual).sort(), `${query}\n${message}`).toEqual(
      ordered ? rows(expected) : rows(expected).sort(),
    );
    expect.fail(`The answers differ in their terms: ${query}`);
  }
  return actual;
}
