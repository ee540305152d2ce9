import RBush, { type BBox } from 'rbush';
import { type Box, type LatLon, toBBox } from '../../model/geo/geometry.js';
import { plainPoint } from '../../model/geo/geometry-literal.js';
import type { Quad } from '../../model/rdf/term.js';

export interface StatedPoint extends LatLon {
  readonly quad: Quad;
}

/**
 * The triples of one geometry predicate, by place. The search index has one geometry for each resource, and a standard
 * query must find every literal that is stated.
 */
export class StatedPoints {
  /** Those whose object is no plain point. */
  readonly others: Quad[] = [];
  readonly #tree = new RBush<BBox & { point: StatedPoint }>();

  constructor(quads: Iterable<Quad>) {
    const entries: (BBox & { point: StatedPoint })[] = [];
    for (const quad of quads) {
      const at = plainPoint(quad[2]);
      if (!at) this.others.push(quad);
      else
        entries.push({
          minX: at.lon,
          minY: at.lat,
          maxX: at.lon,
          maxY: at.lat,
          point: { lat: at.lat, lon: at.lon, quad },
        });
    }
    this.#tree.load(entries);
  }

  inBoxes(boxes: readonly Box[]): Set<StatedPoint> {
    return new Set(boxes.flatMap((box) => this.#tree.search(toBBox(box)).map(({ point }) => point)));
  }
}
