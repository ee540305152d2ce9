import { totalmem } from 'node:os';
import { z } from 'zod';
import { itemAt } from '../model/collections.js';
import { badInput, messageOf, quote } from '../model/errors.js';
import type { Limits } from '../model/limits.js';
import { DEFAULT_LIMITS, MEBIBYTE } from '../model/limits.js';
import { type IndexedPredicates, withBuiltInPredicates } from '../model/rdf/indexed-predicates.js';
import type { Term } from '../model/rdf/term.js';
import { isAbsoluteIri } from '../model/rdf/term-syntax.js';
import { NAMESPACES } from '../model/rdf/vocabulary.js';
import type { ObservationPattern } from '../model/readings/observation-patterns.js';
import { didYouMean } from '../model/text/suggestion.js';
import type { Interval } from '../model/time/interval.js';
import { parseInterval } from '../model/time/interval.js';
import { DAY, MINUTE } from '../model/time/time.js';
import type { AllowedAddress } from '../system/outbound.js';

const DEFAULT_QUERY_TIMEOUT = 60;

/** Refuses a name that it does not know, and suggests the nearest. */
function settingsOf<Members extends z.ZodRawShape>(members: Members): z.ZodObject<Members, z.core.$strict> {
  const explain = (name: string): string => {
    const misplaced = Object.hasOwn(DEFAULT_LIMITS, name) ? ` Did you mean "limits.${name}"?` : '';
    return `There is no setting ${quote(name)}.${didYouMean(name, Object.keys(members)) || misplaced}`;
  };
  return z.strictObject(members, {
    error: (issue) => (issue.code === 'unrecognized_keys' ? issue.keys.map(explain).join(' ') : undefined),
  });
}

/** In a small container, one query gets a quarter of the memory. */
const queryMegabytes = Math.min(
  DEFAULT_LIMITS.queryMegabytes,
  Math.floor(Math.min(totalmem(), process.constrainedMemory() || Number.POSITIVE_INFINITY) / MEBIBYTE / 4),
);

const LIMITS = Object.fromEntries(
  Object.entries({ ...DEFAULT_LIMITS, queryMegabytes }).map(([name, limit]) => [
    name,
    z.number().positive().default(limit),
  ]),
) as Record<keyof Limits, z.ZodDefault<z.ZodNumber>>;

const origin = z
  .string()
  .transform((text) => text.replace(/\/$/, ''))
  .refine(
    (text) => text === '*' || /^[a-z][\w+.-]*:\/\/[^/A-Z\s*]+$/.test(text),
    'Expected an origin such as https://example.org, in lower case and with no path',
  );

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

const SHAPE = settingsOf({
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

const interval = z.string().transform((text, context) => {
  try {
    return parseInterval(text);
  } catch (error) {
    context.addIssue(messageOf(error).replace(/\.$/, ''));
    return z.NEVER;
  }
});

const TIERS = z
  .array(
    interval.transform((tier) =>
      tier.kind === 'months' || (tier.kind === 'days' && tier.origin) ? Number.NaN : tier.length,
    ),
  )
  .refine(
    (widths) => widths.every((width) => width >= MINUTE && width <= 31 * DAY),
    'Each is from 1m to 31d, in minutes, hours or days',
  )
  .refine(
    (widths) =>
      widths.slice(1).every((width, index) => width > itemAt(widths, index) && width % itemAt(widths, index) === 0),
    'Each must be a multiple of the one before',
  );

const SETTINGS = settingsOf({
  /** Seconds until a SPARQL request is stopped. */
  queryTimeout: z.number().positive().max(2_000_000).default(DEFAULT_QUERY_TIMEOUT),
  /** The addresses that SERVICE and LOAD may reach. */
  outbound: z.array(z.union([z.string(), settingsOf({ iri: z.string(), url: z.string() })])).default([]),
  /** The addresses that alerts may be posted to. */
  webhooks: z.array(z.string()).default([]),
  /** Further ways of stating an observation. */
  shapes: z.array(SHAPE).default([]),
  /** Further predicates whose objects are names. */
  textPredicates: z.array(iri).default([]),
  /** Further predicates that state places. */
  spatialPredicates: settingsOf({
    points: z.array(settingsOf({ lat: iri, lon: iri })).default([]),
    geometries: z.array(iri).default([]),
    links: z.array(iri).default([]),
  }).prefault({}),
  /** The widths of the roll-ups, finest first. The default is those that the store has, or an hour and a day. */
  rollups: TIERS.optional(),
  /** How long raw readings are kept. The default is for ever. */
  retention: interval.optional(),
  /** How much of the change log is kept, for subscribers that resume and processes that fall behind. */
  changeLogMegabytes: z.number().positive().default(64),
  /** Continuous queries. */
  streams: settingsOf({
    /** Each further name, with the stream that it stands for. */
    names: z.record(iri, iri).default({}),
    latenessSeconds: z.number().min(0).max(86_400).default(1),
    maxReplay: z.int().min(0).default(100_000),
  }).prefault({}),
  /** Files of mappings, which are stored at the start, each under its name without the ending. */
  mappings: z.array(z.string()).default([]),
  /** The folders in which a mapping may poll a file. */
  sourceFolders: z.array(z.string()).default([]),
  /** The broker whose messages the server stores. */
  mqtt: settingsOf({
    url: z.string().optional(),
    topics: z.array(z.string()).optional(),
    clientId: z.string().min(1).optional(),
  }).optional(),
  /** The network of devices. */
  edge: settingsOf({
    /** Graph patterns whose matches each lie on one device. */
    model: z.array(z.string()).default([]),
    devicePredicates: z.array(iri).default([]),
    timeoutSeconds: z.number().positive().max(3600).default(5),
    retryMilliseconds: z.number().min(1).default(500),
  }).prefault({}),
  limits: settingsOf(LIMITS).prefault({}),
  /** Whether a server that has API keys answers reads without one. */
  publicRead: z.boolean().default(false),
  /** Whether a server without API keys may listen on more than loopback. */
  allowNoKeys: z.boolean().default(false),
  /** The origins of the web pages that may call the server, or `*`. */
  origins: z.array(origin).default([]),
  /** The names that the server may be called by. */
  hosts: z.array(z.string()).default([]),
  /** Raster tiles for the console's map, instead of its outlines of the countries. */
  console: settingsOf({
    tiles: z
      .string()
      .regex(/^https?:\/\/[\w.:-]+\/.*\{z\}/, 'Expected an address such as https://tiles.example/{z}/{x}/{y}.png')
      .optional(),
    attribution: z.string().optional(),
  }).prefault({}),
  logLevel: z.enum(['silent', 'error', 'warn', 'info']).default('warn'),
  /** A query that takes this long is logged. */
  slowSeconds: z.number().min(0).default(1),
  /** How long uploads in progress may take once the server is told to stop. */
  shutdownSeconds: z.number().min(0).default(25),
  /** The queue of uploads. */
  uploads: settingsOf({
    waiting: z.int().positive().default(100),
    megabytes: z.number().positive().default(1024),
    concurrency: z.int().positive().default(1),
  }).prefault({}),
}).refine(({ rollups, retention }) => !retention || rollups?.length !== 0, {
  path: ['retention'],
  message: 'It needs roll-ups',
});

/** What a configuration file holds. */
export type Settings = z.input<typeof SETTINGS>;

export interface StreamSettings {
  readonly names: ReadonlyMap<Term, Term>;
  /** In milliseconds. */
  readonly lateness: number;
  readonly maxReplay: number;
}

/** The settings with their defaults, in the forms and units that the engine uses. */
export interface CheckedSettings {
  readonly edge: z.output<typeof SETTINGS>['edge'];
  readonly server: Pick<
    z.output<typeof SETTINGS>,
    'publicRead' | 'allowNoKeys' | 'origins' | 'hosts' | 'console' | 'logLevel' | 'slowSeconds' | 'shutdownSeconds'
  >;
  readonly limits: Limits;
  readonly streams: StreamSettings;
  readonly mappings: readonly string[];
  readonly sourceFolders: readonly string[];
  readonly timeoutSeconds: number;
  readonly outbound: readonly AllowedAddress[];
  readonly webhooks: readonly string[];
  readonly patterns: readonly ObservationPattern[];
  readonly predicates: IndexedPredicates;
  readonly tiers: readonly number[] | undefined;
  readonly retention: Interval | undefined;
  readonly changeLogBytes: number;
  readonly uploads: { readonly waiting: number; readonly megabytes: number; readonly concurrency: number };
}

/** Checks the settings, and fills in their defaults. One refusal lists every fault. */
export function checkSettings(settings: unknown): CheckedSettings {
  const { data, error } = SETTINGS.safeParse(settings);
  if (error)
    throw badInput(
      error.issues
        .map(({ path, message }) => `${z.core.toDotPath(path) || 'settings'}: ${message.replace(/(?<![.?])$/, '.')}`)
        .join(' '),
    );
  const { points, geometries, links } = data.spatialPredicates;
  const predicates = withBuiltInPredicates({ texts: data.textPredicates, points, geometries, placeLinks: links });
  const { names, latenessSeconds, maxReplay } = data.streams;
  return {
    limits: data.limits,
    edge: data.edge,
    server: data,
    timeoutSeconds: data.queryTimeout,
    outbound: data.outbound,
    patterns: data.shapes,
    predicates,
    tiers: data.rollups,
    retention: data.retention,
    changeLogBytes: Math.ceil(data.changeLogMegabytes * MEBIBYTE),
    uploads: data.uploads,
    webhooks: data.webhooks,
    streams: { names: new Map(Object.entries(names)), lateness: latenessSeconds * 1000, maxReplay },
    mappings: data.mappings,
    sourceFolders: data.sourceFolders,
  };
}
