import type { State } from '../state/state.js';
import type { Writer } from './checkpoint.js';
import type { Tally } from './report.js';

export type RdfFormat = 'turtle' | 'n-triples' | 'n-quads' | 'trig' | 'rdf-xml' | 'json-ld';
export type Format = 'csv' | 'geojson' | RdfFormat;

export interface LoadOptions {
  /** Names the input in problems, and suggests its format by its ending. */
  readonly name?: string | undefined;
  /** Overrides what the name and the content suggest. */
  readonly mediaType?: string | undefined;
  /** What relative IRIs in RDF are resolved against. */
  readonly base?: string | undefined;
  readonly as?: 'stations' | 'areas' | 'observations' | undefined;
  /** The columns, or GeoJSON properties, that are concatenated into the id. */
  readonly id?: readonly string[] | undefined;
  /** The column of the time, or those of the date and the time of day. */
  readonly time?: readonly string[] | undefined;
  /** The zone of a table's times that state none. Default UTC. */
  readonly timeZone?: string | undefined;
  /** The properties to load. Default all. */
  readonly columns?: readonly string[] | undefined;
  /** UCUM codes by property. */
  readonly units?: Readonly<Record<string, string>> | undefined;
  /** Values that mean that there is none, such as 9999.9. */
  readonly missing?: readonly string[] | undefined;
  /** Stores malformed times in RDF as `xsd:dateTime`. */
  readonly repairTimes?: boolean | undefined;
  /** Reads the input as rows of this source of the stored mappings. */
  readonly source?: string | undefined;
  /** Makes the load safe to repeat: with the same key, input and options, it stores only what is not yet stored. */
  readonly key?: string | undefined;
}

/** One load in progress. */
export interface Load {
  readonly state: State;
  readonly name: string;
  readonly options: LoadOptions;
  readonly tally: Tally;
  /** Stores one batch. */
  readonly write: Writer;
  /** How far the reader has come, which is where a fatal error is reported. */
  line: number;
}

export function placeIn(load: Load, line: number = load.line): string {
  return `${load.name}:${line}`;
}
