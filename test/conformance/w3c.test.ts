// @module-tag slow

import { join } from 'node:path';
import oxigraph from 'oxigraph';
import { isomorphic } from 'rdf-isomorphic';
import { beforeAll, expect, test } from 'vitest';
import { BUILT_IN_PATTERNS, rolesOf } from '../../engine/model/readings/observation-patterns.js';
import { Planner } from '../../engine/sparql/plan/planner.js';
import { CORPUS, describeWithCorpus, newEngine } from '../support/engines.js';
import {
  allQuads,
  answerText,
  asOxigraphReads,
  oracleOf,
  parseQuads,
  sameBlankNodes,
  sameResults,
} from '../support/oracle.js';
import { newServer } from '../support/servers.js';
import {
  canonicalResults,
  entriesOf,
  formatOf,
  localName,
  parseTsvResults,
  parseXmlResults,
  quadsIn,
  read,
  resultsIn,
} from './manifests.js';
import { EXCEPTIONS } from './w3c-exceptions.js';

const RESULT_TYPES = { srx: 'application/sparql-results+xml', tsv: 'text/tab-separated-values', csv: 'text/csv' };

/** The dataset that a case describes, as N-Quads. */
function datasetOf(node, query = '', base = '') {
  const store = oracleOf();
  const load = (url, graph) =>
    store.load(read(url), {
      format: formatOf(url),
      base_iri: url,
      ...(graph && { to_graph_name: oxigraph.namedNode(graph) }),
    });
  for (const { value } of node.all('data')) load(value);
  const graphs = new Map(
    node
      .all('graphData')
      .map((graph) => [graph.one('label')?.value ?? graph.value, (graph.one('graph') ?? graph).value]),
  );
  for (const [, name] of query.matchAll(/^[^#\n]*?FROM\s+(?:NAMED\s+)?<([^>]*)>/gim))
    graphs.set(new URL(name, base).href, new URL(name, base).href);
  for (const [name, url] of graphs) load(url, name);
  return store.dump({ format: 'application/n-quads' });
}

/** The dataset that an engine has, until an update. Many cases in a row ask about the same. */
const datasets = new WeakMap();

function eyrieUnderTest(engine, pushDown) {
  const planner = new Planner({ views: { roles: rolesOf(BUILT_IN_PATTERNS) } });
  return {
    parse: async (text, base) => planner.plan(text, base),
    async reset(quads) {
      if (datasets.get(engine) === quads) return;
      datasets.delete(engine);
      await engine.update('DROP ALL');
      if (quads) await engine.load(quads, { mediaType: 'application/n-quads' });
      datasets.set(engine, quads);
    },
    query: (text, base, mediaType) => answerText(engine, text, mediaType, { base, pushDown }),
    update(text, base) {
      datasets.delete(engine);
      return engine.update(text, { base, pushDown });
    },
    quads: () => allQuads(engine),
  };
}

function plainOxigraph() {
  let store = oracleOf();
  return {
    async parse(text, base_iri, isUpdate) {
      try {
        isUpdate ? oracleOf().update(text, { base_iri }) : oracleOf().query(text, { base_iri });
      } catch (error) {
        if (/^error at|^Error while parsing/i.test(error.message)) throw error;
      }
    },
    async reset(quads) {
      store = oracleOf(quads, 'application/n-quads');
    },
    query: async (text, base_iri, results_format) => store.query(text, { base_iri, results_format }),
    update: async (text, base_iri) => store.update(text, { base_iri }),
    quads: async () => parseQuads(store.dump({ format: 'application/n-quads' })),
  };
}

async function checkQuery(system, entry) {
  const action = entry.one('action');
  const { value: resultUrl } = entry.one('result');
  const base = action.one('query').value;
  const text = read(base);
  await system.reset(datasetOf(action, text, base));
  const ending = resultUrl.split('.').at(-1);
  if (/^[^#\n]*\b(CONSTRUCT|DESCRIBE)\b/im.test(text.replace(/<[^>]*>/g, ''))) {
    return isomorphic(asOxigraphReads(await system.query(text, base, 'application/n-triples')), quadsIn(resultUrl));
  }
  const answer = await system.query(text, base, RESULT_TYPES[ending] ?? 'application/sparql-results+json');
  if (ending === 'csv') {
    // SELECT * leaves the order of the columns open.
    const cells = (csv) => {
      const rows = csv
        .trim()
        .split(/\r?\n/)
        .map((line) => line.split(/,(?=(?:[^"]*"[^"]*")*[^"]*$)/));
      return rows.map((row) =>
        rows[0]
          .toSorted()
          .map((name) => row[rows[0].indexOf(name)])
          .map((cell) => (cell.startsWith('_:') ? '_' : Number(cell) || cell)),
      );
    };
    return JSON.stringify(cells(answer)) === JSON.stringify(cells(read(resultUrl)));
  }
  const parsed =
    ending === 'srx' ? parseXmlResults(answer) : ending === 'tsv' ? parseTsvResults(answer) : JSON.parse(answer);
  const [actual, expected] = [parsed, resultsIn(resultUrl)].map(canonicalResults);
  if (entry.one('resultCardinality')) {
    for (const { results } of [actual, expected])
      results.bindings = [
        ...new Map(results.bindings.map((row) => [JSON.stringify(Object.entries(row).sort()), row])).values(),
      ];
  }
  return sameResults(actual, expected, { ordered: /ORDER\s+BY[^}]*$/i.test(text) }) && sameBlankNodes(actual, expected);
}

async function passes(system, entry) {
  const kind = localName(entry.one('type').value);
  const action = entry.one('action');
  if (kind.includes('Syntax')) {
    const parses = await system.parse(read(action.value), action.value, action.value.endsWith('.ru')).then(
      () => true,
      () => false,
    );
    return parses === kind.startsWith('Positive');
  }
  if (kind !== 'UpdateEvaluationTest') return checkQuery(system, entry);
  await system.reset(datasetOf(action));
  await system.update(read(action.one('request').value), action.one('request').value);
  return isomorphic(await system.quads(), parseQuads(datasetOf(entry.one('result'))));
}

/** Each endpoint is a real server on loopback. One may call the next, as the nested cases need. */
async function engineWithServices(entry) {
  const outbound = [];
  for (const service of entry
    .one('action')
    .all('serviceData')
    .sort((a, b) => b.one('endpoint').value.localeCompare(a.one('endpoint').value))) {
    const server = await newServer({ outbound: [...outbound] });
    await server.send('/ingest', 'application/n-quads', datasetOf(service));
    outbound.push({ iri: service.one('endpoint').value, url: `${server.url}/sparql` });
  }
  return newEngine({ outbound });
}

describeWithCorpus('the W3C SPARQL suites', () => {
  const manifests = ['sparql10/manifest.ttl', 'sparql11/manifest.ttl', 'sparql11/manifest-sparql11-fed.ttl'];
  const all = manifests.flatMap((manifest) => entriesOf(join(CORPUS, 'w3c-sparql', manifest)));
  const entries = [...new Map(all.map((entry) => [entry.id, entry])).values()].filter((entry) =>
    /Syntax|Evaluation|CSV/.test(entry.one('type')?.value),
  );
  let shared;
  beforeAll(async () => {
    shared = await newEngine();
  });

  test('has all its cases', () => expect(entries.length).toBeGreaterThanOrEqual(987));

  test.each(entries.map((entry) => [entry.id, entry]))('%s', async (id, entry) => {
    const engine = entry.one('action').one('serviceData') ? await engineWithServices(entry) : shared;
    for (const pushDown of [true, false]) {
      const outcome = await passes(eyrieUnderTest(engine, pushDown), entry).catch((error) => error);
      if (!EXCEPTIONS.has(id))
        expect(
          outcome,
          `plain Oxigraph passes: ${outcome === true || (await passes(plainOxigraph(), entry).catch(() => false))}`,
        ).toBe(true);
      else expect(outcome, 'it passes, so take it off the list').not.toBe(true);
    }
    if (EXCEPTIONS.has(id))
      expect(await passes(plainOxigraph(), entry).catch(() => false), 'plain Oxigraph passes it').toBe(false);
  });
});
