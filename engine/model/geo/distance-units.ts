import { isLiteral, type Term, textOf } from '../rdf/term.js';
import { NAMESPACES } from '../rdf/vocabulary.js';
import { earthRadius } from './turf.js';

export const METRES_IN = {
  metre: 1,
  kilometre: 1000,
  mile: 1609.344,
  degree: (earthRadius * Math.PI) / 180,
  radian: earthRadius,
} as const;

const SPELLINGS = new Map<string, number>([
  ...Object.entries(METRES_IN),
  ['meter', METRES_IN.metre],
  ['m', METRES_IN.metre],
  ['kilometer', METRES_IN.kilometre],
  ['km', METRES_IN.kilometre],
  ['statutemile', METRES_IN.mile],
  ['mi', METRES_IN.mile],
]);

/** Takes an OGC unit's IRI, or its name, singular or plural. Angles are arcs of a great circle. */
export function metresInUnit(unit: Term): number | undefined {
  const name = (isLiteral(unit) ? textOf(unit) : unit).replace(NAMESPACES.units, '');
  return SPELLINGS.get(name.toLowerCase().replace(/(?<=..)s$/, ''));
}
