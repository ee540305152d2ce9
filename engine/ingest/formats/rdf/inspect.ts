import { memoised } from '../../../model/collections.js';
import { badInput, isBadInput, quote } from '../../../model/errors.js';
import { readLatitude, readLongitude } from '../../../model/geo/geometry.js';
import { readGeometryLiteral } from '../../../model/geo/geometry-literal.js';
import type { IndexedPredicates } from '../../../model/rdf/indexed-predicates.js';
import { parseNumber } from '../../../model/rdf/literals.js';
import { isLiteral, literal, type Quad, textOf } from '../../../model/rdf/term.js';
import { evidentTime, isWellTypedTime } from '../../../model/rdf/time-literal.js';
import { xsd } from '../../../model/rdf/vocabulary.js';
import { formatXsdDateTime } from '../../../model/time/time.js';
import { type Load, lineLabel } from '../../input/load-options.js';

/** Why a triple that states a place cannot be indexed. */
export function placeFault([, predicate, object]: Quad, { geometries, points }: IndexedPredicates): string | undefined {
  try {
    if (geometries.includes(predicate)) {
      if (!isLiteral(object)) throw badInput(`The geometry ${quote(object)} is not a literal.`);
      readGeometryLiteral(object);
    } else if (points.some(({ lat, lon }) => predicate === lat || predicate === lon)) {
      const text = isLiteral(object) ? textOf(object).trim() : object;
      const readCoordinate = points.some(({ lat }) => predicate === lat) ? readLatitude : readLongitude;
      readCoordinate(parseNumber(text) ?? text);
    }
    return undefined;
  } catch (error) {
    if (!isBadInput(error)) throw error;
    return `${error.message} The triple is kept, but locates nothing.`;
  }
}

/** Counts the times that are not typed as they should be, and repairs them if the load asks for it. */
export class MalformedTimes {
  readonly #load: Load;
  #count = 0;
  readonly #isWellTyped = memoised(isWellTypedTime);
  #first: { at: string; text: string } | undefined;

  constructor(load: Load) {
    this.#load = load;
  }

  inspect(quad: Quad, line: number): Quad {
    const [subject, predicate, object, graph] = quad;
    const time = this.#load.state.views.roles.times.has(predicate) && !this.#isWellTyped(object) && evidentTime(object);
    if (!time) return quad;
    this.#count++;
    this.#first ??= { at: lineLabel(this.#load, line), text: textOf(object) };
    return this.#load.options.repairTimes
      ? [subject, predicate, literal(formatXsdDateTime(time), xsd.dateTime), graph]
      : quad;
  }

  report(): void {
    if (!this.#first) return;
    const outcome = this.#load.options.repairTimes
      ? 'They were stored as xsd:dateTime.'
      : 'They are indexed by their evident meaning, and SPARQL sees them as stated. --repair-times stores them as xsd:dateTime.';
    this.#load.tally.warn(
      this.#first.at,
      `Malformed times: ${this.#count}, the first being ${quote(this.#first.text)}. ${outcome}`,
    );
  }
}
