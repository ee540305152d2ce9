import type { Term } from '../model/rdf/term.js';
import type { ObservationPattern } from '../model/readings/observation-patterns.js';
import type { Instant } from '../model/time/time.js';

/** What a field of a row holds. CSV has only text. */
export type Field = string | number | boolean;

/** One CSV row, or one JSON value that an iterator found. */
export interface SourceRow {
  /** For CSV, the row's line. For JSON, the value's number, counted from 1. */
  readonly position: number;
  readonly data: unknown;
  /** For CSV, where each column is in `data`. */
  readonly columns?: ReadonlyMap<string, number>;
  /** Makes the labels of a row's own blank nodes differ from those of any other load. */
  readonly scope: string;
  /** Set before a stream's triples map is applied. */
  timestamp?: Instant;
  /** Hears what a row loses, or is assumed to mean, short of being rejected. */
  readonly warn: (message: string) => void;
}

/** A reference, a template or an expression. It gives no value where a field is missing. */
export interface Formula {
  /** Equal for formulas that say the same. */
  readonly text: string;
  /** The references that it reads. */
  readonly references: readonly string[];
  /** For a template, its text before the first reference. */
  readonly start?: string | undefined;
  values(row: SourceRow): readonly Field[];
}

export interface TermMap extends Omit<Formula, 'values'> {
  readonly constant?: Term;
  /** Whether it makes a new blank node for each row. */
  readonly isFresh?: boolean;
  /** If its literals are all `xsd:double`, what gives their digits. */
  readonly doubles?: Formula | undefined;
  terms(row: SourceRow): readonly Term[];
}

/** What makes a source a stream. */
export interface Stamping {
  readonly stream: Term;
  readonly timestamp: Formula;
  readonly timeZone: string | undefined;
  /** The milliseconds in one unit, if timestamps are numbers since 1970. */
  readonly epochUnit: number | undefined;
}

export interface LogicalSource {
  readonly name: string;
  /** The file or address that the mapping gives. */
  readonly path: string | undefined;
  readonly format: 'csv' | 'json';
  /** The JSONPath that finds the rows of a JSON source. */
  readonly iterator: string | undefined;
  /** Whether a reference that no row has is an error, as it always is in CSV. */
  readonly needsEveryField: boolean;
  readonly stamping: Stamping | undefined;
  /** How often the source is polled, in milliseconds. */
  readonly pollEvery: number | undefined;
  reference(text: string): Formula;
}

/** The subjects of another triples map, as objects. */
export interface Link {
  readonly parent: TriplesMap;
  /** Without any, the parent's subject is that of the same row. */
  readonly conditions: readonly { readonly child: Formula; readonly parent: Formula }[];
  /** Names what is remembered of the parent's rows. It changes when they would have to be read again. */
  readonly table: string;
}

export interface Statement {
  readonly predicate: TermMap;
  readonly object: TermMap | Link;
  readonly graphs: readonly TermMap[];
  readonly appliesIf: Formula | undefined;
}

export interface TriplesMap {
  /** How messages name it. */
  readonly label: string;
  readonly source: LogicalSource;
  readonly appliesIf: Formula | undefined;
  readonly subject: TermMap;
  /** What the map states of its subject, including the subject's classes. */
  readonly statements: Statement[];
}

export interface CompiledMapping {
  readonly maps: readonly TriplesMap[];
  /** The ways of stating an observation that it declares. */
  readonly patterns: readonly ObservationPattern[];
}

export function isLink(object: TermMap | Link): object is Link {
  return 'parent' in object;
}

function linksOf({ statements }: TriplesMap): Link[] {
  return statements.map(({ object }) => object).filter(isLink);
}

/** Lists the links of the maps that have a join condition. */
export function joinsOf(maps: readonly TriplesMap[]): Link[] {
  return maps.flatMap(linksOf).filter(({ conditions }) => conditions.length > 0);
}

/** Whether a row meets the `eyrie:appliesIf` of a triples map or a statement. */
export function applies({ appliesIf }: Pick<TriplesMap, 'appliesIf'>, row: SourceRow): boolean {
  return !appliesIf || !!appliesIf.values(row)[0];
}
