import type { Term } from '../rdf/term.js';
import { duls, oldSsn, om, omOwl, owlTime, qudt, qudt11, rdf, sosa, wgs84 } from '../rdf/vocabulary.js';

/** Where one vocabulary states each part of an observation. Shapes are what these patterns find in the data. */
export interface ObservationPattern {
  readonly sensor: Term;
  /** Leads from the sensor to the observation. */
  readonly inverseSensor?: Term | undefined;
  readonly property: Term;
  readonly feature?: Term | undefined;
  /** With a link, the time is stated on an instant, or on the end of an interval. Those stay in the plain graph. */
  readonly instantLink?: Term | undefined;
  readonly times: readonly Term[];
  /** A second time, which is folded where it repeats the first or names a node. */
  readonly secondTime?: Term | undefined;
  /** With a link, the value and unit are stated on a result node. */
  readonly resultLink?: Term | undefined;
  /** With this too, they are stated on a node below the result. */
  readonly valueLink?: Term | undefined;
  readonly values: readonly Term[];
  readonly units: readonly Term[];
}

export const INSTANT_TIMES: readonly Term[] = [owlTime.inXSDDateTime, owlTime.inXSDDateTimeStamp, owlTime.inXSDDate];
const QUANTITY_VALUES = [qudt.numericValue, qudt11.numericValue, om.hasNumericalValue, qudt.value, rdf.value];
const UNITS = [qudt.ucumCode, qudt.unit, qudt.hasUnit, qudt11.unit, om.hasUnit];

type Timing = Pick<ObservationPattern, 'instantLink' | 'times' | 'secondTime'>;
type Valuing = Pick<ObservationPattern, 'resultLink' | 'valueLink' | 'values'>;

function variants(
  common: Omit<ObservationPattern, 'times' | 'values'>,
  timings: Timing[],
  valuings: Valuing[],
): ObservationPattern[] {
  return timings.flatMap((timing) => valuings.map((valuing) => ({ ...common, ...timing, ...valuing })));
}

const SOSA = variants(
  {
    sensor: sosa.madeBySensor,
    inverseSensor: sosa.madeObservation,
    property: sosa.observedProperty,
    feature: sosa.hasFeatureOfInterest,
    units: UNITS,
  },
  [
    { times: [sosa.resultTime], secondTime: sosa.phenomenonTime },
    { times: [sosa.phenomenonTime] },
    { instantLink: sosa.phenomenonTime, times: INSTANT_TIMES },
    { instantLink: sosa.resultTime, times: INSTANT_TIMES },
  ],
  [{ resultLink: sosa.hasResult, values: QUANTITY_VALUES }, { values: [sosa.hasSimpleResult] }],
);

const DUL_VALUES = duls.flatMap((dul) => [dul.hasRegionDataValue, dul.hasDataValue]);

const OLD_SSN = variants(
  {
    sensor: oldSsn.observedBy,
    inverseSensor: oldSsn.madeObservation,
    property: oldSsn.observedProperty,
    feature: oldSsn.featureOfInterest,
    units: [...UNITS, ...duls.map((dul) => dul.isClassifiedBy)],
  },
  [oldSsn.observationResultTime, oldSsn.observationSamplingTime].flatMap((time) => [
    { times: [time] },
    { instantLink: time, times: [...INSTANT_TIMES, ...DUL_VALUES] },
  ]),
  [
    { resultLink: oldSsn.observationResult, valueLink: oldSsn.hasValue, values: [...QUANTITY_VALUES, ...DUL_VALUES] },
    { resultLink: oldSsn.observationResult, values: [oldSsn.hasValue, ...QUANTITY_VALUES, ...DUL_VALUES] },
  ],
);

const OM_OWL: ObservationPattern = {
  sensor: omOwl.procedure,
  inverseSensor: omOwl.generatedObservation,
  property: omOwl.observedProperty,
  feature: omOwl.featureOfInterest,
  instantLink: omOwl.samplingTime,
  times: INSTANT_TIMES,
  resultLink: omOwl.result,
  values: [omOwl.floatValue, omOwl.booleanValue],
  units: [omOwl.uom],
};

/** The vocabularies that Eyrie knows. The first pattern that fits an observation is taken. */
export const BUILT_IN_PATTERNS: readonly ObservationPattern[] = [...SOSA, OM_OWL, ...OLD_SSN];

/** The predicates of a set of patterns, by the part that they play. */
export interface Roles {
  readonly patterns: readonly ObservationPattern[];
  /** Every predicate that can change how a node folds. */
  readonly all: ReadonlySet<Term>;
  readonly sensors: ReadonlySet<Term>;
  readonly inverseSensors: ReadonlySet<Term>;
  /** To a result, or from there to its value node. */
  readonly resultLinks: ReadonlySet<Term>;
  /** To an instant or interval, or from an interval to its end. */
  readonly instantLinks: ReadonlySet<Term>;
  readonly values: ReadonlySet<Term>;
  readonly times: ReadonlySet<Term>;
  /** What gives an instant or an interval its time. */
  readonly instantTimes: ReadonlySet<Term>;
}

/** Sorts the patterns' predicates by the part that they play. */
export function rolesOf(patterns: readonly ObservationPattern[]): Roles {
  const collect = (pick: (pattern: ObservationPattern) => readonly (Term | undefined)[]): Set<Term> =>
    new Set(patterns.flatMap(pick).filter((term) => term !== undefined));
  const values = collect((pattern) => pattern.values);
  return {
    patterns,
    all: collect((pattern) => [rdf.type, wgs84.lat, wgs84.long, owlTime.hasEnd, ...Object.values(pattern).flat()]),
    sensors: collect((pattern) => [pattern.sensor]),
    inverseSensors: collect((pattern) => [pattern.inverseSensor]),
    resultLinks: collect((pattern) => [pattern.resultLink, pattern.valueLink]),
    instantLinks: collect((pattern) => [pattern.instantLink, owlTime.hasEnd]),
    values,
    times: collect((pattern) => pattern.times.filter((time) => !values.has(time))),
    instantTimes: collect((pattern) => (pattern.instantLink ? [...pattern.times, owlTime.hasEnd] : [])),
  };
}
