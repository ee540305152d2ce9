import fc from 'fast-check';
import oxigraph from 'oxigraph';
import { expect, test } from 'vitest';
import {
  defaultSensor,
  observationIri,
  parseObservationIri,
  publicId,
  resolveId,
  resolveSensorId,
} from '../../engine/model/rdf/ids.js';
import { canonicalTerm } from '../../engine/model/rdf/literals.js';
import { literal } from '../../engine/model/rdf/term.js';
import { isAbsoluteIri, isLanguageTag } from '../../engine/model/rdf/term-syntax.js';
import { termFromText, termToText } from '../../engine/model/rdf/term-text.js';
import { NAMESPACES } from '../../engine/model/rdf/vocabulary.js';

const RUNS = { seed: 7, numRuns: 1500 };
const store = new oxigraph.Store();
const throughOxigraph = (term) =>
  termFromText(
    store.query(`SELECT ?x { VALUES ?x { ${termToText(term)} } }`, { results_format: 'tsv' }).split('\n')[1],
  );
const accepts = (make) => {
  try {
    return Boolean(make());
  } catch {
    return false;
  }
};

test.each([
  ['double', /^[+-]?\d{0,4}\.?\d{0,5}([eE][+-]?\d{1,2})?$/],
  ['float', /^[+-]?\d{1,3}\.?\d{0,3}(e-?\d)?$/],
  ['decimal', /^[+-]?\d{0,22}\.?\d{0,20}$/],
  ['int', /^[+-]?\d{1,20}$/],
  ['boolean', /^(0|1|true|false|TRUE)$/],
  ['dateTime', /^20\d\d-[01]\d-[0-3]\dT[0-2]\d:[03]0:[05]0(\.\d{1,9})?(Z|[+-][01][04]:[03]0)?$/],
  ['date', /^2024-0[1-9]-1\d(Z|[+-]0[01]:00)?$/],
  ['duration', /^-?P(\d{1,2}Y)?(\d{1,2}M)?(\d{1,2}D)?(T(\d{1,2}H)?(\d{1,3}M)?(\d{1,3}(\.\d{1,2})?S)?)?$/],
])('an xsd:%s takes the form that Oxigraph gives it', (type, pattern) => {
  fc.assert(
    fc.property(fc.stringMatching(pattern), (text) => {
      const term = literal(text, NAMESPACES.xsd + type);
      expect(canonicalTerm(term)).toBe(throughOxigraph(term));
    }),
    RUNS,
  );
});

test('an IRI or language tag is valid just when Oxigraph takes it', () => {
  const pieces = fc.array(fc.constantFrom(...'a1/:?#@%[] <|é.-', '//', '%2F', '[::1]', '\ue000', '😀'), {
    maxLength: 7,
  });
  fc.assert(
    fc.property(fc.constantFrom('http://', 'urn:', 'a', ''), pieces, (start, rest) => {
      const iri = start + rest.join('');
      expect(isAbsoluteIri(iri), iri).toBe(accepts(() => oxigraph.namedNode(iri)));
    }),
    RUNS,
  );
  fc.assert(
    fc.property(fc.stringMatching(/^[a-z]{1,9}(-[abx12]{1,9}){0,3}$/), (tag) => {
      expect(isLanguageTag(tag), tag).toBe(accepts(() => oxigraph.literal('', tag)));
    }),
    RUNS,
  );
});

test.each([
  ['01001', 'urn:eyrie:station:01001'],
  ['aa:bb:cc', 'urn:eyrie:station:aa%3Abb%3Acc'],
  ['Zürich Süd', 'urn:eyrie:station:Z%C3%BCrich%20S%C3%BCd'],
  ['https://example.org/s', 'https://example.org/s'],
  ['urn:dev:1', 'urn:dev:1'],
  ['<tag:example.org,2024:s>', 'tag:example.org,2024:s'],
])('the id %s stands for %s, and comes back as it was', (id, iri) => {
  expect(resolveId('station', id)).toBe(iri);
  expect(publicId('station', iri)).toBe(id);
});

test('generated IRIs are spelt the same for good', () => {
  const station = 'urn:eyrie:station:a%20b';
  const property = 'urn:eyrie:property:temp';
  expect(defaultSensor(station, property)).toBe('urn:eyrie:sensor:a%20b:temp');
  expect(resolveSensorId('http://example.org/s', 'probe 1')).toBe(
    'urn:eyrie:sensor:http%3A%2F%2Fexample.org%2Fs:probe%201',
  );
  expect(observationIri('urn:eyrie:sensor:a%20b:temp', property, { time: 0, nanos: 0 })).toBe(
    'urn:eyrie:observation:a%20b:temp/temp/1970-01-01T00:00:00.000Z',
  );
  expect(observationIri('http://example.org/x', 'http://example.org/p', { time: 1, nanos: 5 })).toBe(
    'urn:eyrie:observation:http%3A%2F%2Fexample.org%2Fx/http%3A%2F%2Fexample.org%2Fp/1970-01-01T00:00:00.001000005Z',
  );
});

test("a generated observation IRI leads back to its reading's identity", () => {
  const id = fc.oneof(
    fc.string({ minLength: 1, unit: 'grapheme' }).filter((text) => !text.startsWith('<')),
    fc.constantFrom('http://example.org/a#b', '<tag:x>'),
  );
  fc.assert(
    fc.property(
      id,
      id,
      id,
      fc.integer({ min: -1e12, max: 1e13 }),
      fc.nat(999_999),
      (station, sensorId, propertyId, time, nanos) => {
        const identity = {
          sensor: resolveSensorId(resolveId('station', station), sensorId),
          property: resolveId('property', propertyId),
          time,
          nanos,
        };
        const iri = observationIri(identity.sensor, identity.property, identity);
        expect(isAbsoluteIri(iri)).toBe(true);
        expect(parseObservationIri(iri)).toEqual(identity);
      },
    ),
    RUNS,
  );
});
