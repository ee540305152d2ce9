// Turf looks at every edge of a polygon for each question. This index finds the few edges that matter, and gives
// Turf's own answers: wherever rounding could decide, it asks Turf.

import type { Geometry, Polygon, Position } from 'geojson';
import RBush, { type BBox } from 'rbush';
import { itemAt } from '../collections.js';
import { ITEMS_PER_STEP, type Steps } from '../pacing/steps.js';
import { type Chain, chainOf, leafOf, leavesIn, overlaps, verticesIn } from './chains.js';
import { type Box, linesOf, partsOf } from './geometry.js';
import { booleanIntersects, booleanPointInPolygon } from './turf.js';

/** A whole ring, line or point. */
interface Path extends Chain {
  /** Undefined unless it is a ring. */
  readonly polygon: Polygon | undefined;
}

/** Whether a ray from a point to the west crosses some edges an odd number of times, unless the point may be on one. */
type Crossings = 'even' | 'odd' | 'boundary' | 'unsure';

/** Well above the relative error of a difference of two products of doubles. */
const ROUNDING = 1e-15;
const PATHS_PER_LOAD = 10_000;
/** Turf compares two geometries with this many vertices together in some milliseconds. */
const MAX_VERTICES_FOR_TURF = 2000;

const polygonOf = (...coordinates: Position[][]): Polygon => ({ type: 'Polygon', coordinates });

function edgeCrossings(from: Position, to: Position, x: number, y: number): Crossings {
  const fromY = (from[1] as number) - y;
  const toY = (to[1] as number) - y;
  if ((fromY > 0 && toY > 0) || (fromY < 0 && toY < 0)) return 'even';
  const left = ((to[0] as number) - x) * fromY;
  const right = ((from[0] as number) - x) * toY;
  if (Math.abs(left - right) > ROUNDING * (Math.abs(left) + Math.abs(right)))
    return fromY > 0 !== toY > 0 && left > right === toY > 0 ? 'odd' : 'even';
  // A ring that runs there and back has a boundary, and nothing inside.
  if (booleanPointInPolygon([x, y], polygonOf([from, to, from]))) return 'boundary';
  return fromY === 0 && toY === 0 ? 'even' : 'unsure';
}

function combine(a: Crossings, b: Crossings): Crossings {
  if (a === 'boundary' || b === 'boundary') return 'boundary';
  if (a === 'unsure' || b === 'unsure') return 'unsure';
  return a === b ? 'even' : 'odd';
}

function crossings(chain: Chain, x: number, y: number): Crossings {
  if (y < chain.minY || y > chain.maxY || x < chain.minX) return 'even';
  const { line, first, last, halves } = chain;
  // A chain that is all to the west crosses an odd number of times just if its ends lie on different sides.
  if (x > chain.maxX)
    return (itemAt(line, first)[1] as number) > y !== (itemAt(line, last)[1] as number) > y ? 'odd' : 'even';
  if (halves) return combine(crossings(halves[0], x, y), crossings(halves[1], x, y));
  let found: Crossings = 'even';
  for (let index = first; index < last; index++)
    found = combine(found, edgeCrossings(line[index] as Position, line[index + 1] as Position, x, y));
  return found;
}

/**
 * Turf's test of whether edges cross, alone. `booleanIntersects` applies nothing else to holes, so each edge is passed
 * as a hole in a polygon that lies off the map.
 */
function edgesCross(a: Chain, b: Chain): boolean {
  const asHole = (edge: Chain, offMap: Position): Polygon =>
    polygonOf([offMap, offMap], [...verticesIn(edge), itemAt(edge.line, edge.first)]);
  return booleanIntersects(asHole(a, [1000, 1000]), asHole(b, [2000, 2000]));
}

function edgesOf({ line, first, last }: Chain): Chain[] {
  return Array.from({ length: last - first }, (_, offset) => leafOf(line, first + offset, first + offset + 1));
}

/** Whether both ends of `b` lie on one side of `a`, by more than rounding. */
function isBeside(a: Chain, b: Chain): boolean {
  const [x = 0, y = 0] = itemAt(a.line, a.first);
  const [endX = 0, endY = 0] = itemAt(a.line, a.last);
  const sideOf = ([pointX = 0, pointY = 0]: Position): number => {
    const left = (endX - x) * (pointY - y);
    const right = (endY - y) * (pointX - x);
    return Math.abs(left - right) > 1e-9 * (Math.abs(left) + Math.abs(right)) ? Math.sign(left - right) : 0;
  };
  return sideOf(itemAt(b.line, b.first)) * sideOf(itemAt(b.line, b.last)) > 0;
}

function mayCross(a: Chain, b: Chain): boolean {
  return overlaps(a, b) && !isBeside(a, b) && !isBeside(b, a);
}

/** An index of one geometry's edges, for many tests of points or of other geometries against it. */
export class GeometryIndex {
  readonly #paths = new RBush<Path>();
  readonly #geometry: Geometry;
  #vertexCount = 0;

  private constructor(geometry: Geometry) {
    this.#geometry = geometry;
  }

  static *of(geometry: Geometry): Steps<GeometryIndex> {
    const index = new GeometryIndex(geometry);
    let paths: Path[] = [];
    for (const part of partsOf(geometry)) {
      const polygon = part.type === 'Polygon' ? part : undefined;
      for (const line of linesOf(part)) {
        const { minX, minY, maxX, maxY, first, last, halves } = yield* chainOf(line);
        paths.push({ minX, minY, maxX, maxY, line, first, last, halves, polygon });
        index.#vertexCount += line.length;
        if (paths.length % ITEMS_PER_STEP === 0) yield;
        if (paths.length < PATHS_PER_LOAD) continue;
        index.#paths.load(paths);
        paths = [];
      }
    }
    index.#paths.load(paths);
    return index;
  }

  get box(): Box {
    const { minX, minY, maxX, maxY } = this.#bounds;
    return { south: minY, west: minX, north: maxY, east: maxX };
  }

  /** As `booleanPointInPolygon`, for any of the geometry's polygons. */
  contains([x = 0, y = 0]: Position): boolean {
    const byPolygon = new Map<Polygon, Crossings>();
    // A ring whose box does not hold the point is crossed an even number of times.
    for (const path of this.#paths.search({ minX: x, minY: y, maxX: x, maxY: y })) {
      const { polygon } = path;
      if (polygon) byPolygon.set(polygon, combine(byPolygon.get(polygon) ?? 'even', crossings(path, x, y)));
    }
    for (const [polygon, found] of byPolygon)
      if (found === 'unsure' ? booleanPointInPolygon([x, y], polygon) : found !== 'even') return true;
    return false;
  }

  /** As `booleanIntersects`. This geometry must be polygonal. */
  *intersects(other: GeometryIndex): Steps<boolean> {
    return (yield* this.#holdsVertexOf(other)) || (yield* other.#holdsVertexOf(this)) || (yield* this.#crosses(other));
  }

  get #bounds(): BBox {
    return this.#paths.toJSON();
  }

  *#holdsVertexOf(other: GeometryIndex): Steps<boolean> {
    const bounds = this.#bounds;
    const paths = other.#paths.search(bounds);
    const outlines = paths.filter(({ polygon, line }) => !polygon || polygon.coordinates[0] === line);
    for (const leaf of leavesIn(outlines, bounds)) {
      for (const vertex of verticesIn(leaf)) {
        if (this.contains(vertex)) return true;
        yield;
      }
    }
    return false;
  }

  /**
   * Turf's sweep can overlook a touch or a crossing where vertices share a longitude exactly, depending on all other
   * edges. So Turf decides on the whole geometries where it can do that quickly, and else on each pair of edges.
   */
  *#crosses(other: GeometryIndex): Steps<boolean> {
    const isSmall = this.#vertexCount + other.#vertexCount <= MAX_VERTICES_FOR_TURF;
    for (const leaf of this.#leavesIn(other.#bounds)) {
      const near = other.#leavesIn(leaf);
      const edges = near.length > 0 ? edgesOf(leaf) : [];
      for (const otherLeaf of near) {
        for (const b of edgesOf(otherLeaf)) {
          const candidates = edges.filter((a) => mayCross(a, b));
          if (isSmall && candidates.length > 0) return booleanIntersects(this.#geometry, other.#geometry);
          if (candidates.some((a) => edgesCross(a, b))) return true;
        }
        yield;
      }
      yield;
    }
    return false;
  }

  #leavesIn(box: BBox): Chain[] {
    return leavesIn(this.#paths.search(box), box);
  }
}
