// @module-tag slow

import { request } from 'node:http';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { isomorphic } from 'rdf-isomorphic';
import { beforeAll, expect, test } from 'vitest';
import { CORPUS, describeWithCorpus } from '../support/engines.js';
import { asOxigraphReads, oracleOf } from '../support/oracle.js';
import { newServer } from '../support/servers.js';
import { entriesOf, localName, parseXmlResults, read } from './manifests.js';

const STATUSES = {
  OK: /200/,
  Created: /201/,
  NoContent: /204/,
  NotFound: /404/,
  StatusCode2xx: /2../,
  StatusCode3xx: /3../,
  StatusCode4xx: /4../,
};
const FORMATS = {
  boolean: /sparql-results\+(json|xml)/,
  tabular: /sparql-results|text\/(csv|tab)/,
  RDF: /turtle|rdf\+xml|n-triples|ld\+json/,
};

const headersOf = (node) =>
  Object.fromEntries(
    (node.one('headers')?.items() ?? []).map((header) => [
      header.one('fieldName').value.toLowerCase(),
      header.one('fieldValue').value,
    ]),
  );

/** Not `fetch`, which would add a content type where a case leaves it out. */
function send(url, method, headers, body) {
  return new Promise((resolve, reject) => {
    request(url, { method, headers }, async (response) =>
      resolve({ status: response.statusCode, headers: response.headers, body: await text(response) }),
    )
      .on('error', reject)
      .end(body);
  });
}

async function converse(server, entry) {
  let location = '';
  for (const step of entry.one('action').one('requests').items()) {
    const path = step
      .one('absolutePath')
      .value.replace(/^\/sparql\//, '/sparql')
      .replace(/^\/gsp/, '/store')
      .replace('$LOCATION$', encodeURIComponent(location));
    const body = step.one('body');
    const bytes =
      body &&
      Buffer.from(body.one('chars').value, body.one('characterEncoding')?.value === 'UTF-16' ? 'utf16le' : 'utf8');
    const response = await send(server.url + path, step.one('methodName').value, headersOf(step), bytes);
    const wanted = step.one('resp');
    const statuses = wanted.all('expectedStatus').map(({ value }) => STATUSES[localName(value)].source);
    expect(String(response.status), response.body).toMatch(new RegExp(statuses.join('|')));
    if (wanted.one('expectedLocation')) location = response.headers.location;
    const type = response.headers['content-type'];
    if (wanted.one('expectedFormat')) expect(type).toMatch(FORMATS[wanted.one('expectedFormat').value]);
    if (wanted.one('expectedBoolean')) {
      expect(String((type.includes('json') ? JSON.parse(response.body) : parseXmlResults(response.body)).boolean)).toBe(
        wanted.one('expectedBoolean').value,
      );
    }
    expect(response.headers).toMatchObject(headersOf(wanted));
    if (wanted.one('body')) {
      expect(
        isomorphic(
          asOxigraphReads(response.body, 'text/turtle'),
          asOxigraphReads(wanted.one('body').one('chars').value, 'text/turtle'),
        ),
      ).toBe(true);
    }
  }
}

describeWithCorpus('the W3C protocol suites, over HTTP', () => {
  const entries = ['protocol', 'graph-store-protocol'].flatMap((suite) =>
    entriesOf(join(CORPUS, 'w3c-sparql/sparql11', suite, 'manifest.ttl')),
  );
  let server;
  beforeAll(async () => {
    server = await newServer();
  });

  test('has all its cases', () => expect(entries).toHaveLength(34 + 13));

  test.each(entries.map((entry) => [entry.id, entry]))('%s', async (_, entry) => {
    await server.send('/sparql', 'application/sparql-update', 'DROP ALL');
    for (const graph of entry.all('graphData')) {
      await server.send(
        `/store?graph=${encodeURIComponent(graph.one('label').value)}`,
        'text/turtle',
        read(graph.one('graph').value),
        'PUT',
      );
    }
    await converse(server, entry);
  });

  test('the endpoint describes itself', async () => {
    const response = await fetch(`${server.url}/sparql`, { headers: { accept: 'application/rdf+xml' } });
    const description = oracleOf(await response.text(), 'application/rdf+xml');
    const ask = `PREFIX sd: <http://www.w3.org/ns/sparql-service-description#> ASK { ?s a sd:Service ; sd:endpoint <${server.url}/sparql> ; sd:supportedLanguage sd:SPARQL11Update }`;
    expect(description.query(ask)).toBe(true);
  });
});
