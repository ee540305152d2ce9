import { booleanIntersects } from '@turf/boolean-intersects';
import { booleanPointInPolygon } from '@turf/boolean-point-in-polygon';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { GeometryIndex } from '../../engine/model/geo/geometry-index.js';
import { runAtOnce } from '../../engine/model/pacing/steps.js';
import { randomSource } from '../support/engines.js';

const indexOf = (geometry) => runAtOnce(GeometryIndex.of(geometry));
const list = (item, minLength, maxLength) => fc.array(item, { minLength, maxLength, size: 'max' });

/** Walks on a grid, so that vertices, edges and points often coincide. Tenths and thirds are not exact in binary. */
function shapesOn(unit) {
  const cell = fc.integer({ min: -30, max: 30 });
  const position = fc.tuple(cell, cell).map((cells) => cells.map((index) => index * unit));
  const move = fc.tuple(fc.integer({ min: -3, max: 3 }), fc.integer({ min: -3, max: 3 }));
  const line = fc.tuple(cell, cell, list(move, 3, 90)).map(([startX, startY, moves]) => {
    let x = startX;
    let y = startY;
    return moves.map(([east, north]) => {
      x += east;
      y += north;
      return [x * unit, y * unit];
    });
  });
  const rings = list(
    line.map((positions) => [...positions, positions[0]]),
    1,
    3,
  );
  const typed = (type, coordinates) => fc.record({ type: fc.constant(type), coordinates });
  const polygonal = fc.oneof(typed('Polygon', rings), typed('MultiPolygon', list(rings, 1, 3)));
  const single = fc.oneof(polygonal, typed('LineString', line), typed('MultiPoint', list(position, 1, 20)));
  const collection = fc.record({ type: fc.constant('GeometryCollection'), geometries: list(single, 1, 2) });
  return { position, polygonal, any: fc.oneof(single, collection) };
}

test.each([1, 0.1, 1 / 3])('on a grid of %d, a point is inside just where Turf says so', (unit) => {
  const { position, polygonal } = shapesOn(unit);
  const answers = { true: 0, false: 0 };
  const agrees = (polygon, others) => {
    const index = indexOf(polygon);
    const vertices = polygon.coordinates.flat(polygon.type === 'Polygon' ? 1 : 2);
    const between = vertices.slice(1).map(([x, y], at) => [(x + vertices[at][0]) / 2, (y + vertices[at][1]) / 2]);
    const points = [...others, ...vertices, ...between, ...vertices.map(([x, y]) => [x + unit, y])];
    const expected = points.map((point) => booleanPointInPolygon(point, polygon));
    for (const answer of expected) answers[answer]++;
    expect(points.map((point) => index.contains(point))).toEqual(expected);
  };
  fc.assert(fc.property(polygonal, list(position, 50, 50), agrees), { seed: 1, numRuns: 100 });
  expect(Math.min(answers.true, answers.false)).toBeGreaterThan(2000);
});

test.each([1, 0.1, 1 / 3])('on a grid of %d, geometries intersect just where Turf says so', (unit) => {
  const { polygonal, any } = shapesOn(unit);
  const answers = { true: 0, false: 0 };
  const agrees = (area, other) => {
    const expected = booleanIntersects(area, other);
    answers[expected]++;
    expect(runAtOnce(indexOf(area).intersects(indexOf(other)))).toBe(expected);
  };
  fc.assert(fc.property(polygonal, any, agrees), { seed: 2, numRuns: 250 });
  expect(Math.min(answers.true, answers.false)).toBeGreaterThan(30);
});

test('large geometries intersect just where Turf says so, also where only their edges cross', { tags: 'slow' }, () => {
  const random = randomSource(1);
  // A thin spike has no vertex in its middle, and a rough base that makes it large.
  const spike = () => {
    const [x, y, tipX, tipY] = Array.from({ length: 4 }, () => random.next() * 10);
    const base = Array.from({ length: 1100 }, (_, index) => [x + index / 1e5, y + random.next() / 1e3]);
    return { type: 'Polygon', coordinates: [[[tipX, tipY], ...base, [tipX, tipY]]] };
  };
  const pairs = Array.from({ length: 30 }, () => [spike(), spike()]);
  const expected = pairs.map(([a, b]) => booleanIntersects(a, b));
  expect(new Set(expected).size).toBe(2);
  expect(pairs.map(([a, b]) => runAtOnce(indexOf(a).intersects(indexOf(b))))).toEqual(expected);
});

test('edges that cross count, though no vertex of either shape is inside the other', () => {
  const bar = (width, height) => ({
    type: 'Polygon',
    coordinates: [
      [
        [-width, -height],
        [width, -height],
        [width, height],
        [-width, height],
        [-width, -height],
      ],
    ],
  });
  expect(runAtOnce(indexOf(bar(5, 1)).intersects(indexOf(bar(1, 5))))).toBe(true);
});

test('a question reads a few edges of a large polygon, and not all', () => {
  const corners = Array.from({ length: 50_000 }, (_, index) => (index / 50_000) * 2 * Math.PI);
  const ring = [...corners, 0].map((angle) => [Math.cos(angle), Math.sin(angle)]);
  let reads = 0;
  const counted = new Proxy(ring, {
    get(target, key) {
      reads++;
      return target[key];
    },
  });
  const index = indexOf({ type: 'Polygon', coordinates: [counted] });
  reads = 0;
  expect([index.contains([0.6, 0.799]), index.contains([0.6, 0.801])]).toEqual([true, false]);
  expect(reads).toBeLessThan(200);
});
