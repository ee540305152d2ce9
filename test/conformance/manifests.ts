import { existsSync, readFileSync } from 'node:fs';
import { fileURLToPath, pathToFileURL } from 'node:url';
import * as N3 from 'n3';
import { SaxesParser } from 'saxes';
import { oracleOf, parseQuads } from '../support/oracle.js';

export const read = (url) => readFileSync(fileURLToPath(url), 'utf8');
export const localName = (iri) => iri.replace(/.*[#/]/, '');
export const formatOf = (url) => (url.endsWith('.rdf') ? 'application/rdf+xml' : 'text/turtle');

/** A node of an RDF graph, whose properties are found by their local names. */
function nodeIn(store, term) {
  const all = (name) =>
    store
      .getQuads(term, null, null, null)
      .filter(({ predicate }) => localName(predicate.value) === name)
      .map(({ object }) => nodeIn(store, object));
  const items = () => (all('first').length > 0 ? [all('first')[0], ...all('rest')[0].items()] : []);
  return { term, value: term.value, all, one: (name) => all(name)[0], items };
}

/** The entries of a manifest and of those that it includes. */
export function entriesOf(path) {
  const url = path.startsWith('file:') ? path : pathToFileURL(path).href;
  if (!existsSync(fileURLToPath(url))) return [];
  const store = new N3.Store(new N3.Parser({ baseIRI: url }).parse(read(url)));
  const listed = (name) =>
    store
      .getObjects(null, `http://www.w3.org/2001/sw/DataAccess/tests/test-manifest#${name}`, null)
      .flatMap((list) => nodeIn(store, list).items());
  const folder = url.split('/').slice(-3, -1).join('/');
  return [
    ...listed('entries').map((entry) => ({ ...entry, id: `${folder}/${localName(entry.value)}` })),
    ...listed('include').flatMap(({ value }) => entriesOf(value)),
  ];
}

export function parseXmlResults(xml) {
  const answer = { head: { vars: [] }, results: { bindings: [] } };
  let name;
  let term;
  let isBoolean = false;
  const parser = new SaxesParser();
  parser.on('opentag', ({ name: tag, attributes }) => {
    isBoolean = tag === 'boolean';
    if (tag === 'variable') answer.head.vars.push(attributes.name);
    if (tag === 'result') answer.results.bindings.push({});
    if (tag === 'binding') name = attributes.name;
    if (!['uri', 'bnode', 'literal'].includes(tag)) return;
    term = { type: tag, value: '', ...attributes };
    answer.results.bindings.at(-1)[name] = term;
  });
  for (const event of ['text', 'cdata']) {
    parser.on(event, (text) => {
      if (term) term.value += text;
      else if (isBoolean) answer.boolean = text.trim() === 'true';
    });
  }
  parser.on('closetag', () => {
    term = undefined;
    isBoolean = false;
  });
  parser.write(xml).close();
  return answer;
}

function toJsonTerm({ termType, value, language, datatype }) {
  if (termType !== 'Literal') return { type: termType === 'NamedNode' ? 'uri' : 'bnode', value };
  return { type: 'literal', value, ...(language ? { 'xml:lang': language } : { datatype: datatype.value }) };
}

export function quadsIn(url) {
  const store = oracleOf();
  store.load(read(url), { format: formatOf(url), base_iri: url });
  return parseQuads(store.dump({ format: 'application/n-quads' }));
}

export function parseTsvResults(text) {
  const [header, ...lines] = text.replace(/\r?\n$/, '').split(/\r?\n/);
  const vars = header.split('\t').map((name) => name.slice(1));
  const term = (cell) => toJsonTerm(new N3.Parser({ blankNodePrefix: '' }).parse(`<a:s> <a:p> ${cell} .`)[0].object);
  return {
    head: { vars },
    results: {
      bindings: lines.map((line) =>
        Object.fromEntries(line.split('\t').flatMap((cell, index) => (cell ? [[vars[index], term(cell)]] : []))),
      ),
    },
  };
}

/** Reads a results file of any format as SPARQL JSON results. */
export function resultsIn(url) {
  if (url.endsWith('.srj')) return JSON.parse(read(url));
  if (url.endsWith('.srx')) return parseXmlResults(read(url));
  if (url.endsWith('.tsv')) return parseTsvResults(read(url));
  const store = new N3.Store(quadsIn(url));
  const set = nodeIn(
    store,
    store.getSubjects(null, 'http://www.w3.org/2001/sw/DataAccess/tests/result-set#ResultSet', null)[0],
  );
  if (set.one('boolean')) return { boolean: set.one('boolean').value === 'true' };
  const solutions = set.all('solution').sort((a, b) => a.one('index')?.value - b.one('index')?.value);
  const bindings = solutions.map((solution) =>
    Object.fromEntries(
      solution.all('binding').map((binding) => [binding.one('variable').value, toJsonTerm(binding.one('value').term)]),
    ),
  );
  return { head: { vars: set.all('resultVariable').map(({ value }) => value) }, results: { bindings } };
}

/** Has Oxigraph put each literal in canonical form, as it does with all that it stores. */
export function canonicalResults(answer) {
  if ('boolean' in answer) return { boolean: answer.boolean };
  const store = oracleOf();
  const canonical = (term) => {
    if (term.type === 'uri' || term.type === 'bnode') return term;
    const text =
      JSON.stringify(term.value) +
      (term['xml:lang'] ? `@${term['xml:lang']}` : term.datatype ? `^^<${term.datatype}>` : '');
    return JSON.parse(store.query(`SELECT ?x { VALUES ?x { ${text} } }`, { results_format: 'json' })).results
      .bindings[0].x;
  };
  const bindings = answer.results.bindings.map((row) =>
    Object.fromEntries(Object.entries(row).map(([name, term]) => [name, canonical(term)])),
  );
  return { head: answer.head, results: { bindings } };
}
