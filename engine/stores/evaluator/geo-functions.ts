import type { Geometry } from 'geojson';
import oxigraph from 'oxigraph';
import { getOrCreate, itemAt } from '../../model/collections.js';
import { metresInUnit } from '../../model/geo/distance-units.js';
import { linesOf, verticesOf } from '../../model/geo/geometry.js';
import { readGeometryLiteral, referenceSystemOf, wktLiteral } from '../../model/geo/geometry-literal.js';
import { boundaryOf, dimensionOf, OVERLAYS, overlay, relate } from '../../model/geo/planar.js';
import { metresBetween } from '../../model/geo/region.js';
import { fitsPattern, RELATIONS } from '../../model/geo/topology.js';
import { wholeTurf } from '../../model/geo/turf.js';
import { formatNumber, numberOf } from '../../model/rdf/literals.js';
import { datatypeOf, literal, type Term, textOf } from '../../model/rdf/term.js';
import { termFromText, termToText } from '../../model/rdf/term-text.js';
import { geo, NAMESPACES, xsd } from '../../model/rdf/vocabulary.js';

// The GeoSPARQL functions that Oxigraph lacks, and its own on the literals and geometries that it cannot take.

type Read = (term: Term | undefined) => Geometry | undefined;
type GeoFunction = (args: readonly Term[], read: Read) => Term | undefined;

const GEOMETRY_TYPES: readonly (string | undefined)[] = [geo.wktLiteral, geo.gmlLiteral, geo.geoJSONLiteral];
const BUFFER_STEPS = 16;

const boolean = (value: boolean): Term => literal(String(value), xsd.boolean);
const wkt = (geometry: Geometry | undefined): Term =>
  geometry ? wktLiteral(geometry) : literal('GEOMETRYCOLLECTION EMPTY', geo.wktLiteral);

function metresFromVertices(from: Geometry, to: Geometry): number {
  let minimum = Number.POSITIVE_INFINITY;
  for (const vertex of verticesOf(from)) {
    for (const coordinates of linesOf(to)) {
      const [lon = 0, lat = 0] = coordinates[0] ?? [];
      const metres =
        coordinates.length === 1
          ? metresBetween(vertex, { lat, lon })
          : wholeTurf().pointToLineDistance(
              [vertex.lon, vertex.lat],
              { type: 'LineString', coordinates },
              { units: 'meters', method: 'geodesic' },
            );
      minimum = Math.min(minimum, metres);
    }
  }
  return minimum;
}

const FUNCTIONS = new Map<string, GeoFunction>([
  ...[...RELATIONS].map(([name, patterns]): [string, GeoFunction] => [
    name,
    ([first, second], read) => {
      const a = read(first);
      const b = read(second);
      if (!a && !b && /equals/i.test(name)) return boolean(true);
      const matrix = relate(a, b);
      return boolean(patterns(dimensionOf(a), dimensionOf(b)).some((pattern) => fitsPattern(matrix, pattern)));
    },
  ]),
  ...OVERLAYS.map((name): [string, GeoFunction] => [name, ([a, b], read) => wkt(overlay(name, read(a), read(b)))]),
  [
    'relate',
    ([a, b, pattern = ''], read) =>
      /^[TF012*]{9}$/i.test(textOf(pattern))
        ? boolean(fitsPattern(relate(read(a), read(b)), textOf(pattern)))
        : undefined,
  ],
  ['boundary', ([a], read) => wkt(boundaryOf(read(a)))],
  ['asWKT', ([a], read) => wkt(read(a))],
  [
    'getSRID',
    ([a = ''], read) => {
      read(a);
      return literal(referenceSystemOf(a), xsd.anyURI);
    },
  ],
  [
    'buffer',
    ([a, radius = '', unit = ''], read) => {
      const geometry = read(a);
      const metres = (numberOf(radius) ?? Number.NaN) * (metresInUnit(unit) ?? Number.NaN);
      if (Number.isNaN(metres)) return undefined;
      const buffered = geometry && wholeTurf().buffer(geometry, metres, { units: 'meters', steps: BUFFER_STEPS });
      return wkt(
        buffered &&
          ('features' in buffered
            ? overlay(
                'union',
                {
                  type: 'GeometryCollection',
                  geometries: (buffered.features as { geometry: Geometry }[]).map((part) => part.geometry),
                },
                undefined,
              )
            : buffered.geometry),
      );
    },
  ],
  [
    'distance',
    ([first, second, unit = ''], read) => {
      const a = read(first);
      const b = read(second);
      const scale = metresInUnit(unit);
      if (!a || !b || !scale) return undefined;
      const metres = fitsPattern(relate(a, b), 'FF*FF****')
        ? Math.min(metresFromVertices(a, b), metresFromVertices(b, a))
        : 0;
      return literal(formatNumber(metres / scale), xsd.double);
    },
  ],
]);

const scratch = new oxigraph.Store();

/** Oxigraph's own function, with its geometries as WKT in CRS84. */
function inOxigraph(name: Term): GeoFunction {
  return (args, read) => {
    const plain = args.map((arg) => termToText(GEOMETRY_TYPES.includes(datatypeOf(arg)) ? wkt(read(arg)) : arg));
    const [, cell] = (
      scratch.query(`SELECT (<${name}>(${plain}) AS ?value) {}`, { results_format: 'tsv' }) as string
    ).split('\n');
    return cell ? termFromText(cell) : undefined;
  };
}

/** Applies a function to each row, which lists its arguments by their index in `terms`. Null is SPARQL's error. */
export function computeRows(name: Term, terms: readonly Term[], rows: readonly (readonly number[])[]): (Term | null)[] {
  const compute = FUNCTIONS.get(name.slice(NAMESPACES.geof.length)) ?? inOxigraph(name);
  const geometries = new Map<Term, [Geometry | undefined]>();
  const read: Read = (term = '') => {
    if (!GEOMETRY_TYPES.includes(datatypeOf(term))) throw new TypeError('Not a geometry literal.');
    return getOrCreate(geometries, term, (): [Geometry | undefined] => [readGeometryLiteral(term)])[0];
  };
  return rows.map((row) => {
    try {
      return (
        compute(
          row.map((index) => itemAt(terms, index)),
          read,
        ) ?? null
      );
    } catch {
      // An invalid geometry is an error in this row alone, as in any SPARQL expression.
      return null;
    }
  });
}
