// The factorized form of sensor data, which docs/factorized.md describes.

import { groupBy } from '../collections.js';
import type { Term } from '../rdf/term.js';
import { rdf } from '../rdf/vocabulary.js';
import type { ObservationPattern } from './observation-patterns.js';

export const FACTORIZED = 'urn:eyrie:factorized:';
export const HAS_OBSERVATION: Term = `${FACTORIZED}hasObservation`;
export const MOLECULE_PREFIX = `${FACTORIZED}molecule:`;

export const isMolecule = (term: Term): boolean => term.startsWith(MOLECULE_PREFIX);

/** Which predicates go into which molecule. The factorizer and the translator must agree on this. */
export interface MoleculeLayout {
  /** For each link to a result, the predicates of the measurement molecule behind it. */
  readonly ofMeasurement: ReadonlyMap<Term, ReadonlySet<Term>>;
  readonly ofObservation: ReadonlySet<Term>;
  /** Both kinds. A node that is factorized keeps none of these, so patterns on one node all match the same way. */
  readonly moved: ReadonlySet<Term>;
}

/** Works out which of the patterns' predicates go into which molecule. */
export function moleculeLayout(patterns: readonly ObservationPattern[]): MoleculeLayout {
  const links = new Set(patterns.flatMap(({ resultLink, inverseSensor }) => [resultLink, inverseSensor]));
  const movable = (predicates: readonly (Term | undefined)[]): Set<Term> =>
    new Set([rdf.type, ...predicates.flatMap((predicate) => (predicate && !links.has(predicate) ? predicate : []))]);
  const measured = ({ values, units }: ObservationPattern): Term[] => [...values, ...units];
  const ofObservation = movable(
    patterns.flatMap((one) => [one.sensor, one.property, one.feature, ...(one.resultLink ? [] : measured(one))]),
  );
  const withResult = patterns.filter(({ resultLink, valueLink }) => resultLink && !valueLink);
  const ofMeasurement = new Map(
    [...groupBy(withResult, ({ resultLink = '' }) => resultLink)].map(([link, group]) => [
      link,
      movable(group.flatMap(measured)),
    ]),
  );
  const moved = new Set([ofObservation, ...ofMeasurement.values()].flatMap((predicates) => [...predicates]));
  return { ofObservation, ofMeasurement, moved };
}
