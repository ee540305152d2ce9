// Texts with one long run in them, for every parser. In a template, § stands for the run.

import { parse as parseGraphql } from 'graphql';
import { compileMapping } from '../../engine/mapping/compile-mapping.js';
import { jsonReader } from '../../engine/mapping/references.js';
import { EyrieError } from '../../engine/model/errors.js';
import { readGeometryLiteral } from '../../engine/model/geo/geometry-literal.js';
import { DEFAULT_LIMITS } from '../../engine/model/limits.js';
import { parseObservationIri, resolveId } from '../../engine/model/rdf/ids.js';
import { canonicalTerm, numberOf, parseNumber } from '../../engine/model/rdf/literals.js';
import { checkQueryText } from '../../engine/model/rdf/nesting.js';
import { literal } from '../../engine/model/rdf/term.js';
import { isAbsoluteIri, isLanguageTag } from '../../engine/model/rdf/term-syntax.js';
import { evidentTime } from '../../engine/model/rdf/time-literal.js';
import { NAMESPACES } from '../../engine/model/rdf/vocabulary.js';
import { didYouMean } from '../../engine/model/text/suggestion.js';
import { parseTextQuery } from '../../engine/model/text/text-query.js';
import { parseInterval } from '../../engine/model/time/interval.js';
import { readTime } from '../../engine/model/time/time.js';
import { storedUnit } from '../../engine/model/units/spellings.js';
import { parseRequest } from '../../engine/sparql/parse/parse.js';
import { readStreamQuery } from '../../engine/sparql/parse/stream-clauses.js';
import { fingerprintOf } from '../../engine/sparql/plan/fingerprint.js';
import { apiKeyIn } from '../../server/access/api-keys.js';
import { readLoadFlags } from '../../server/flags/load-flags.js';
import { mediaTypeOf, negotiator } from '../../server/http/requests/requests.js';
import { TopicRoute } from '../../server/mqtt/topics.js';
import { zipOf } from './zip.js';

// biome-ignore format: a table
export const RUNS = [
  'a', '0', '1', ' ', '\n', '\r', '"', "'", '.', '\\', '(', '[', '{', '<', '#', ':', '-', ',', '/', '%', '€',
  '\u0301\u0316', '\\"', 'a.', '1 ', '://', '","\n',
];

const NUMBER_TYPES = ['integer', 'decimal', 'double', 'duration', 'dateTime'].map((name) => NAMESPACES.xsd + name);
const RDF_XML = `<rdf:RDF xmlns:rdf="${NAMESPACES.rdf}" xmlns:e="a:"><e:T`;
const MAPPING = `@prefix rml: <http://w3id.org/rml/> . @prefix eyrie: <urn:eyrie:mapping:> .
  <m> rml:logicalSource [ rml:source "s.csv"; rml:referenceFormulation rml:CSV ]; rml:subjectMap`;

function workbook(text) {
  const [format, cell] = text.split('|');
  return zipOf({
    'xl/workbook.xml': '<workbook><sheet name="a" r:id="1"/></workbook>',
    'xl/_rels/workbook.xml.rels': '<R><R Id="1" Target="s.xml"/></R>',
    'xl/styles.xml': `<s><numFmt numFmtId="164" formatCode="${format}"/><cellXfs><xf numFmtId="164"/></cellXfs></s>`,
    'xl/s.xml': `<s><row><c t="str"><v>${cell}</v></c></row></s>`,
  });
}

/** Each is a name, a function that reads a text, and its templates. */
export function parsersOf(engine) {
  const load = (format) => (text) => engine.load(text, { format, preview: true });
  const header = (name, read) => (text) => read({ headers: { [name]: text } });
  // biome-ignore format: a table
  return [
    ['SPARQL queries', (text) => parseRequest(checkQueryText(text, DEFAULT_LIMITS), 'http://a/'),
      'ASK{§}', 'ASK{?s ?p "§', 'ASK{?s ?p """§', 'ASK{?s ?p xsd:§}', 'ASK{?s ?p <§>}', 'ASK{?s ?p 1.§1}', 'ASK{?§ no:p 1} #§'],
    ['SPARQL updates', (text) => parseRequest(text, undefined), 'INSERT§{}WHERE{}', 'DELETE§x'],
    ['the shapes of queries', fingerprintOf, 'ASK{§}', 'ASK{"§', 'ASK{} LIMIT§x', 'ASK{a§}', 'ASK{1§}'],
    ['live patterns', (text) => engine.matches(text).return(), '§ }', '?s ?p ?o§}', '} "§', 'PREFIX §'],
    ['stream clauses', readStreamQuery,
      'ASK FROM STREAM §', 'ASK FROM STREAM <a:> [RANGE §]{}', 'ASK FROM STREAM <a:> [RANGE 1 S]{"§', 'REGISTER QUERY § ASK'],
    ['GraphQL', (text) => parseGraphql(checkQueryText(text, DEFAULT_LIMITS)), '{§}', '{a(b:"§', '{a(b:"""§""")}', '{a(b:§)}'],
    ['Turtle', load('turtle'), '<a:s> <a:p> § .', '<a:s> <a:p> "§" .', '<a:s> <a:p> """§', '<a:s> <a:p> <a:§> .', '<a:s> <a:p> 1.§1 .'],
    ['TriG', load('trig'), '@prefix e: <a:> . e:g { e:§ }'],
    ['N-Triples', load('n-triples'), '<a:s> <a:p> "§" .\n', '<a:s> <a:p> <a:o>§x\n', '_:§'],
    ['N-Quads', load('n-quads'), '<a:s> <a:p> "a"@§ <a:g> .\n'],
    ['RDF/XML', load('rdf-xml'), `${RDF_XML} e:p="§"/></rdf:RDF>`, `${RDF_XML} §`, '<!DOCTYPE a [<!ENTITY§'],
    ['JSON-LD', load('json-ld'), '{"@id":"a:§","a:p":1}', '{"a:p":§}'],
    ['JSON', load('json'), '{"a":1234567890123456,"§\n', '[{"station":"§","time":"2024-01-01","v":1}]', '[{"§":§}]'],
    ['tables', load('csv'), '§', 'station,time,§\na,2024-01-01,1', 'station,time,v\n§,2024-01-01,1', 'station,time,v\na,§,1',
      'station,time,v\na,2024-01-01,1\na,2024-01-02,§x', 'station,time,v\na,2024-01-01,"§'],
    ['workbooks', (text) => engine.load(workbook(text), { preview: true }), '§|a', '0|§'],
    ['line protocol', load('line-protocol'), '§ v=1', 'm,station=a v=§x', 'm,station=a v="§', 'm,station=a v=1 §'],
    ['SenML', load('senml'), '[{"n":"§","v":1}]', '[{"n":"a","u":"§","v":1}]', '[{"n":"a","v":§}]'],
    ['GeoJSON', load('geojson'), '{"type":"Feature","id":"a","properties":{"name":"§"}}', '{"type":"Feature","id":"§"}', '{"type":"Feature","geometry":§}'],
    ['the detection of formats', load(undefined), '§', '<a:s> <a:p> "§', 'a b=§;'],
    ['WKT', (text) => readGeometryLiteral(literal(text)), 'POINT(§)', 'POINT§(1 1)', '<§', '§x', 'MULTIPOLYGON(((§)))'],
    ['GML', (text) => readGeometryLiteral(literal(text)), '<Point><pos>§</pos></Point>', '<Point srsName="§"><pos>1 1</pos></Point>', '<a§/>'],
    ['text queries', parseTextQuery, '§', 'a§*', '"§', '"§"~1', 'a~§'],
    ['numbers', parseNumber, '§x', '0.§x'],
    ['typed literals', (text) => NUMBER_TYPES.map((type) => numberOf(canonicalTerm(literal(text, type)))),
      '§', '§x', '0.§1', 'PT1.§1S', '2024-01-01T00:00:00.§1Z'],
    ['intervals', parseInterval, '§', '1§s'],
    ['times', (text) => evidentTime(literal(text)) ?? readTime(text), '§', '2024-01-01T00:00:00.§x'],
    ['units', storedUnit, '§', 'm/§s'],
    ['ids', (text) => resolveId('station', text), '§', 'http://§ ', '<urn:eyrie:blank:§>'],
    ['IRIs', (text) => isAbsoluteIri(text) && parseObservationIri(text), '§', 'a://§ ', 'a:?§ ', 'urn:eyrie:observation:§/p/2024-01-01'],
    ['language tags', isLanguageTag, 'en-§'],
    ['mappings', (text) => compileMapping('m', text),
      `§${MAPPING} [ rml:constant <a:s> ] .`, `${MAPPING} [ rml:template """a:§""" ] .`, `${MAPPING} [ eyrie:expression """§""" ] .`],
    ['JSONPath', jsonReader, '$§', '$["§', '$[?@.a==§]'],
    ['MQTT topics', (text) => new TopicRoute('a/{station}/#').optionsFor(text) && new TopicRoute(text), 'a/§/b'],
    ['Accept', header('accept', (request) => negotiator(request)(['text/csv', 'text/turtle'])), '§', 'a/b;§', 'a/b;c="§'],
    ['Content-Type', header('content-type', mediaTypeOf), '§', 'a/b;§'],
    ['Authorization', apiKeyIn, 'Basic §', 'Bearer§x', 'Bearer§x\n'],
    ['flags', (text) => readLoadFlags(new URLSearchParams(text)), 'unit=§', 'rename=a=§', 'missing=§', 'id=§', 'time-zone=§'],
    ['suggestions', (text) => didYouMean(text, ['station', 'sensor', 'property']), '§', 'stat§'],
  ];
}

export function withRun(template, run, length) {
  return template.replaceAll('§', () => run.repeat(length / run.length));
}

/** A text may be refused, but only as the user's fault. */
export async function readOrRefuse(read, text) {
  try {
    await read(text);
  } catch (error) {
    const isRefusal = error instanceof EyrieError || error.name === 'GraphQLError';
    if (!isRefusal) throw error;
  }
}
