import type { Explanation, LoadReport } from '../../engine/index.js';
import type { ContinuousOptions } from '../../engine/live/continuous/continuous.js';
import type { WindowEvent } from '../../engine/live/continuous/window-feed.js';
import type { Mapping } from '../../engine/mapping/mappings.js';
import type { Stats } from '../../engine/query/stats.js';

export interface TargetFlags {
  readonly data: string;
  readonly url?: string | undefined;
  readonly key?: string | undefined;
  readonly config?: string | undefined;
}

export interface Answer {
  readonly mediaType: string;
  readonly body: AsyncIterable<string>;
  readonly missingDevices: readonly string[];
}

export type QuerySwitches = Readonly<Record<'reasoning' | 'partial', boolean>>;

/** Where a command's work is done: in a data folder, or by a server. */
export interface Target {
  /** A fatal error in the input is part of the report. */
  load(input: AsyncIterable<Uint8Array>, flags: URLSearchParams): Promise<LoadReport>;
  /** Answers in the first of the media types that suits the query. */
  query(text: string, mediaTypes: readonly string[], switches: QuerySwitches): Promise<Answer>;
  explain(text: string, switches: QuerySwitches): Promise<Explanation>;
  continuous(text: string, options: ContinuousOptions): AsyncIterable<WindowEvent>;
  putMapping(id: string, text: string): Promise<Mapping>;
  mappings(): Promise<Mapping[]>;
  /** Resolves to how many resources the index then holds. */
  reindex(): Promise<number>;
  export(flags: URLSearchParams): Promise<AsyncIterable<string | Uint8Array>>;
  stats(): Promise<Stats>;
  backup(): Promise<AsyncIterable<Uint8Array>>;
  close(): Promise<void>;
}
