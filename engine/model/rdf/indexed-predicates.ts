import type { Term } from './term.js';
import { geo, omOwl, rdfs, wgs84 } from './vocabulary.js';

/** The predicates whose triples are indexed by place and text, each list in order of preference. */
export interface IndexedPredicates {
  /** Their objects name the subject. */
  readonly texts: readonly Term[];
  readonly points: readonly { readonly lat: Term; readonly lon: Term }[];
  /** Their objects are WKT, GeoJSON or GML. */
  readonly geometries: readonly Term[];
  /** Their objects carry the subject's coordinates. */
  readonly placeLinks: readonly Term[];
}

/** Adds the user's predicates after the built-in ones. */
export function withBuiltInPredicates({
  texts = [],
  points = [],
  geometries = [],
  placeLinks = [],
}: Partial<IndexedPredicates>): IndexedPredicates {
  return {
    texts: [...new Set([rdfs.label, ...texts])],
    points: [{ lat: wgs84.lat, lon: wgs84.long }, ...points],
    geometries: [...new Set([geo.asWKT, geo.asGeoJSON, geo.asGML, ...geometries])],
    placeLinks: [
      ...new Set([geo.hasDefaultGeometry, geo.hasGeometry, wgs84.location, omOwl.processLocation, ...placeLinks]),
    ],
  };
}
