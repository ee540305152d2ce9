import { badInput, isBadInput } from '../../model/errors.js';
import type { Limits } from '../../model/limits.js';
import type { ValueKind } from '../../model/readings/reading.js';
import type { EpochUnit } from '../../model/time/epoch.js';
import type { Instant } from '../../model/time/time.js';
import type { ReadState } from '../../state/state.js';
import type { BatchWriter } from './checkpoint.js';
import type { Tally } from './report.js';

const RDF_FORMATS = ['turtle', 'n-triples', 'n-quads', 'trig', 'rdf-xml', 'json-ld'] as const;
export type RdfFormat = (typeof RDF_FORMATS)[number];
export type Format = 'csv' | 'xlsx' | 'json' | 'geojson' | 'line-protocol' | 'senml' | 'senml-cbor' | 'isd' | RdfFormat;

export const isRdf = (format: Format): format is RdfFormat => RDF_FORMATS.includes(format as RdfFormat);

export type DateOrder = 'dmy' | 'mdy' | 'ymd';
export type DecimalMark = '.' | ',';

export interface LoadOptions {
  /** Names the input in problems, and suggests its format by its ending. */
  readonly name?: string | undefined;
  /** Overrides what the name and the content suggest. */
  readonly mediaType?: string | undefined;
  /** Overrides the media type too. */
  readonly format?: Format | undefined;
  /** The code page of text that is not Unicode. */
  readonly encoding?: string | undefined;
  /** What relative IRIs in RDF are resolved against. */
  readonly base?: string | undefined;
  readonly as?: 'stations' | 'areas' | 'observations' | undefined;
  /** What separates a table's cells. A space stands for aligned columns. */
  readonly delimiter?: string | undefined;
  /** A workbook's sheet. Default the first. */
  readonly sheet?: string | undefined;
  /** The columns' names, for a table that has none. */
  readonly header?: readonly string[] | undefined;
  /** New names for columns, fields or properties. An empty one leaves it out. */
  readonly rename?: Readonly<Record<string, string>> | undefined;
  /** The columns, tags or GeoJSON properties that are concatenated into the id. */
  readonly id?: readonly string[] | undefined;
  /** The station of all readings. */
  readonly station?: string | undefined;
  /** The sensor of readings that name none. */
  readonly sensor?: string | undefined;
  /** The property of a lone `value` column. */
  readonly property?: string | undefined;
  /** The column of the time, or those of its parts. `now` stamps the rows as they are loaded. */
  readonly time?: readonly string[] | undefined;
  /** The zone of a table's times that state none. Default UTC. */
  readonly timeZone?: string | undefined;
  /** How to read a date such as 01/02/2024. */
  readonly dateOrder?: DateOrder | undefined;
  /** The unit of times that count from 1970. */
  readonly precision?: EpochUnit | undefined;
  readonly decimal?: DecimalMark | undefined;
  /** The properties to load. Default all. */
  readonly columns?: readonly string[] | undefined;
  /** Units by property. */
  readonly units?: Readonly<Record<string, string>> | undefined;
  /** Types by property, where the values would suggest another. */
  readonly types?: Readonly<Record<string, ValueKind>> | undefined;
  /** Values that mean that there is none: `9999.9`, `*s` for any with that ending, or `SLP=9999.9` in one column. */
  readonly missing?: readonly string[] | undefined;
  /** Stores malformed times in RDF as `xsd:dateTime`. */
  readonly repairTimes?: boolean | undefined;
  /** Reads the input as rows of this source of the stored mappings. */
  readonly source?: string | undefined;
  /** Adds to the report how the input was understood. */
  readonly preview?: boolean | undefined;
  /** Makes the load safe to repeat: with the same key, input and options, it stores only what is not yet stored. */
  readonly key?: string | undefined;
}

/** What a reader of any format needs: the options, where it is in the input, and where its problems go. */
export interface LoadContext {
  readonly limits: Limits;
  readonly name: string;
  readonly options: LoadOptions;
  readonly tally: Tally;
  /** When the input arrived. Null if that says nothing of when it was made. */
  readonly now: Instant | null;
  /** A device's message: its rows need no time. */
  readonly isLive?: boolean;
  /** The station of readings that name none. */
  readonly defaultStation?: string;
  /** How far the reader has come, which is where a fatal error is reported. */
  line: number;
  /** Tells apart the items of a list, which may all be on one line. */
  item?: number | undefined;
}

/** One load in progress. */
export interface Load extends LoadContext {
  readonly state: ReadState;
  /** Stores one batch. */
  readonly write: BatchWriter;
}

/** Says where a problem is, as in `file.csv:12`: at the given line, or else where the load has come to. */
export function lineLabel({ name, line: current, item }: LoadContext, line?: number): string {
  return `${name}:${line ?? current}${line === undefined && item !== undefined ? `, item ${item}` : ''}`;
}

/** Rejects the row that the reader is at if the error is its fault, and else throws it. */
export function rejectRow(load: LoadContext, error: unknown): void {
  if (!isBadInput(error)) throw error;
  load.tally.reject(lineLabel(load), error.message);
}

/** Looks up a user's name in a record, without finding inherited members such as `constructor`. */
export function optionFor<T>(byName: Readonly<Record<string, T>> | undefined, name: string): T | undefined {
  return byName && Object.hasOwn(byName, name) ? byName[name] : undefined;
}

/** The time of what states none. */
export function arrivalOf({ now }: LoadContext): Instant {
  if (!now) throw badInput('The message was retained by the broker and states no time, so its age is not known.');
  return now;
}

/** A charset that the media type names counts as the flag does. */
export function encodingOf({ encoding, mediaType }: LoadOptions): string | undefined {
  return encoding ?? /charset="?([\w-]+)/i.exec(mediaType ?? '')?.[1];
}
