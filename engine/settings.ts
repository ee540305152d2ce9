import { z } from 'zod';
import { badInput } from './model/errors.js';
import { type IndexedPredicates, withBuiltInPredicates } from './model/indexed-predicates.js';
import type { ObservationPattern } from './model/observation-patterns.js';
import { isAbsoluteIri } from './model/term-syntax.js';
import { NAMESPACES } from './model/vocabulary.js';
import type { AllowedAddress } from './state/outbound.js';

const DEFAULT_QUERY_TIMEOUT = 60;

const iri = z
  .string()
  .transform((text) =>
    text.replace(/^(\w+):/, (whole, prefix) =>
      Object.hasOwn(NAMESPACES, prefix) ? NAMESPACES[prefix as keyof typeof NAMESPACES] : whole,
    ),
  )
  .refine(
    (text) => isAbsoluteIri(text) && /^(?:urn:|tag:|[\w+.-]+:\/\/)/.test(text),
    'Expected a full IRI, or a name with a built-in prefix',
  );
const iris = z.union([iri.transform((one) => [one]), z.array(iri).min(1)]);

const SHAPE = z
  .strictObject({
    sensor: iri,
    inverseSensor: iri.optional(),
    property: iri,
    feature: iri.optional(),
    instantLink: iri.optional(),
    time: iris,
    resultLink: iri.optional(),
    valueLink: iri.optional(),
    value: iris,
    unit: iris.optional(),
  })
  .refine(
    ({ resultLink, valueLink }) => resultLink !== undefined || valueLink === undefined,
    'A valueLink needs a resultLink',
  )
  .refine(
    (shape) => new Set(Object.values(shape).flat()).size === Object.values(shape).flat().length,
    'A predicate can play only one part',
  )
  .transform(
    ({ time, value, unit = [], ...links }): ObservationPattern => ({
      ...links,
      times: time,
      values: value,
      units: unit,
    }),
  );

const SETTINGS = z.strictObject({
  /** Seconds until a SPARQL request is stopped. */
  queryTimeout: z.number().positive().max(2_000_000).default(DEFAULT_QUERY_TIMEOUT),
  /** The addresses that SERVICE and LOAD may reach. */
  outbound: z.array(z.union([z.string(), z.strictObject({ iri: z.string(), url: z.string() })])).default([]),
  /** Further ways of stating an observation. */
  shapes: z.array(SHAPE).default([]),
  /** Further predicates whose objects are names. */
  textPredicates: z.array(iri).default([]),
  /** Further predicates that state places. */
  spatialPredicates: z
    .strictObject({
      points: z.array(z.strictObject({ lat: iri, lon: iri })).default([]),
      geometries: z.array(iri).default([]),
      links: z.array(iri).default([]),
    })
    .prefault({}),
});

/** What a configuration file holds. */
export type Settings = z.input<typeof SETTINGS>;

export interface CheckedSettings {
  readonly timeoutSeconds: number;
  readonly outbound: readonly AllowedAddress[];
  readonly patterns: readonly ObservationPattern[];
  readonly predicates: IndexedPredicates;
}

export function checkSettings(settings: unknown): CheckedSettings {
  const { data, error } = SETTINGS.safeParse(settings);
  if (error)
    throw badInput(
      error.issues.map(({ path, message }) => `${z.core.toDotPath(path) || 'settings'}: ${message}.`).join(' '),
    );
  const { points, geometries, links } = data.spatialPredicates;
  const predicates = withBuiltInPredicates({ texts: data.textPredicates, points, geometries, placeLinks: links });
  return { timeoutSeconds: data.queryTimeout, outbound: data.outbound, patterns: data.shapes, predicates };
}
