import { geoJSONToWkt, wktToGeoJSON } from 'betterknown';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import {
  geometryLiteralSteps,
  readGeometryLiteral,
  wktLiteral,
  wktLiteralSteps,
} from '../../engine/model/geo/geometry-literal.js';
import { readPolygonalWkt } from '../../engine/model/geo/long-wkt.js';
import { runAtOnce } from '../../engine/model/pacing/steps.js';
import { withBuiltInPredicates } from '../../engine/model/rdf/indexed-predicates.js';
import { literal } from '../../engine/model/rdf/term.js';
import { geo } from '../../engine/model/rdf/vocabulary.js';
import { Descriptions } from '../../engine/state/views/descriptions.js';

const degrees = (limit) =>
  fc
    .oneof(fc.double({ min: -limit, max: limit, noNaN: true }), fc.integer({ min: -limit, max: limit }))
    .map((value) => value + 0);
const ring = fc
  .array(fc.tuple(degrees(180), degrees(90)), { minLength: 3, maxLength: 6 })
  .map((positions) => [...positions, positions[0]]);
const rings = fc.array(ring, { minLength: 1, maxLength: 3 });
const polygonal = fc.oneof(
  rings.map((coordinates) => ({ type: 'Polygon', coordinates })),
  fc.array(rings, { minLength: 1, maxLength: 3 }).map((coordinates) => ({ type: 'MultiPolygon', coordinates })),
);

function circle(count) {
  const positions = Array.from({ length: count }, (_, index) => [
    Math.cos((index / count) * 2 * Math.PI),
    Math.sin((index / count) * 2 * Math.PI),
  ]);
  return { type: 'Polygon', coordinates: [[...positions, positions[0]]] };
}

function outcomeOf(read) {
  try {
    return read();
  } catch (error) {
    return error.message;
  }
}

test('polygons are written and read as the library does it', () => {
  const agrees = (geometry) => {
    expect(runAtOnce(wktLiteralSteps(geometry))).toBe(wktLiteral(geometry));
    for (const text of [geoJSONToWkt(geometry), geoJSONToWkt(geometry).replaceAll(',', ', ').toLowerCase()])
      expect(runAtOnce(readPolygonalWkt(text))).toEqual(wktToGeoJSON(text));
  };
  fc.assert(fc.property(polygonal, agrees), { seed: 1, numRuns: 100 });
  agrees(circle(2500));
});

test('a text with a changed character has the same outcome in steps as at once', () => {
  const change = fc.constantFrom('', ' ', ',', '(', ')', '-', '.', 'e', '9', ' 5', 'Z', '\n');
  const agrees = (geometry, at, inserted, removed) => {
    const text = geoJSONToWkt(geometry);
    const index = at % text.length;
    const term = literal(text.slice(0, index) + inserted + text.slice(index + removed), geo.wktLiteral);
    expect(outcomeOf(() => runAtOnce(geometryLiteralSteps(term)))).toEqual(outcomeOf(() => readGeometryLiteral(term)));
  };
  fc.assert(fc.property(polygonal, fc.nat(), change, fc.nat(1), agrees), { seed: 2, numRuns: 1000 });
});

test('a long outline is parsed in steps and once, until it is deleted', () => {
  const descriptions = new Descriptions(withBuiltInPredicates({}));
  const quad = ['urn:a', geo.asWKT, wktLiteral(circle(5000)), ''];
  const invalid = ['urn:b', geo.asWKT, quad[2].replace('((1 0', '((200 0'), ''];
  const countSteps = () => [...descriptions.readLongGeometries([quad])].length;
  descriptions.add(quad);
  descriptions.add(invalid);
  expect(countSteps()).toBeGreaterThan(50);
  expect(countSteps()).toBe(0);
  expect(descriptions.geometryOn('urn:a')).toEqual(circle(5000));
  expect(descriptions.geometryOn('urn:b')).toBeUndefined();
  descriptions.deleteAll([quad]);
  expect(descriptions.geometryOn('urn:a')).toBeUndefined();
  expect(countSteps()).toBeGreaterThan(50);
});
