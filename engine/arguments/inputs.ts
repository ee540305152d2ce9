// What writes take. Each of these may have further members, as when it is a row of the caller's own database.

import { isUint8Array } from 'node:util/types';
import { FORMAT_NAMES } from '../ingest/input/detect-format.js';
import type { LoadOptions } from '../ingest/input/load-options.js';
import type { LoadInput } from '../ingest/input/open-input.js';
import type { Message } from '../ingest/messages.js';
import type { AreaInput, StationInput } from '../ingest/write/places.js';
import type { AlertRuleInput } from '../live/alerts/alert-records.js';
import { checkedText } from '../model/rdf/ids.js';
import { EPOCH_UNIT_NAMES, type EpochUnit } from '../model/time/epoch.js';
import type { Instant } from '../model/time/time.js';
import type { GraphDocument } from '../update/graphs.js';
import type { Check } from './checks.js';
import {
  address,
  boolean,
  checkArgument,
  listOf,
  Mismatch,
  maybe,
  mismatch,
  number,
  objectOf,
  oneOf,
  optional,
  recordOf,
  satisfying,
  text,
} from './checks.js';
import { geometry, OBSERVATION_PATHS, observationFilter, point, refuseStrayConditions } from './filters.js';
import { optionsOf } from './requests.js';

export const stationInput = objectOf<StationInput>({ id: text, name: maybe(text), location: maybe(point) });
export const areaInput = objectOf<AreaInput>({ id: text, name: maybe(text), geometry });

/** A rule cannot filter by the first four, and its owner may well keep a `text` or a `to` of their own in it. */
const RULE_PATHS = OBSERVATION_PATHS.filter((path) => !['from', 'to', 'last', 'value', 'stations.text'].includes(path));

export const alertRuleInput = objectOf<AlertRuleInput>(
  {
    id: text,
    name: maybe(text),
    where: maybe(observationFilter),
    above: maybe(number),
    below: maybe(number),
    clearAt: maybe(number),
    for: maybe(text),
    silentFor: maybe(text),
    webhook: maybe(objectOf({ url: address, secret: text })),
  },
  refuseStrayConditions(RULE_PATHS),
);

const chunk = satisfying<string | Uint8Array>(
  'text or bytes',
  (value) => typeof value === 'string' || isUint8Array(value),
);

function isIterable(value: unknown): value is Iterable<unknown> {
  return typeof value === 'object' && value !== null && Symbol.iterator in value;
}

function isAsyncIterable(value: unknown): value is AsyncIterable<unknown> {
  return typeof value === 'object' && value !== null && Symbol.asyncIterator in value;
}

const bytes: Check<Uint8Array> = (value) => {
  const given = chunk(value);
  return typeof given === 'string' ? Buffer.from(checkedText(given)) : given;
};

async function* checkedChunks(chunks: Iterable<unknown> | AsyncIterable<unknown>): AsyncIterable<Uint8Array> {
  for await (const value of chunks) yield checkArgument('A chunk of the stream', bytes, value);
}

/** A stream's chunks are checked as they come. */
export const byteStream: Check<AsyncIterable<Uint8Array>> = (value) => {
  if (isUint8Array(value)) return checkedChunks([value]);
  if (Array.isArray(value)) return checkedChunks(listOf(chunk)(value));
  if (isAsyncIterable(value) || isIterable(value)) return checkedChunks(value);
  throw mismatch('text, bytes or a stream', value);
};

export const loadInput: Check<LoadInput> = (value) =>
  typeof value === 'string' || value instanceof Uint8Array ? value : byteStream(value);

const textOrNumber: Check<string> = (value) => (Number.isFinite(value) ? String(value) : text(value));

const delimiter: Check<string> = (value) => {
  if (text(value) === '') throw new Mismatch('It cannot be empty.');
  return value as string;
};

const names = optional(listOf(text));

export const loadOptions = optionsOf<LoadOptions>({
  name: optional(text),
  mediaType: optional(text),
  format: optional(oneOf(FORMAT_NAMES)),
  encoding: optional(text),
  base: optional(address),
  as: optional(oneOf(['stations', 'areas', 'observations'])),
  delimiter: optional(delimiter),
  sheet: optional(text),
  header: names,
  rename: optional(recordOf(text)),
  id: names,
  station: optional(text),
  sensor: optional(text),
  property: optional(text),
  time: names,
  timeZone: optional(text),
  dateOrder: optional(oneOf(['dmy', 'mdy', 'ymd'])),
  precision: optional(oneOf(Object.keys(EPOCH_UNIT_NAMES) as EpochUnit[])),
  decimal: optional(oneOf(['.', ','])),
  columns: names,
  units: optional(recordOf(text)),
  types: optional(recordOf(oneOf(['number', 'boolean', 'text']))),
  missing: names,
  repairTimes: optional(boolean),
  source: optional(text),
  preview: optional(boolean),
  key: optional(textOrNumber),
});

export const message = objectOf<Message>({
  origin: text,
  payload: bytes,
  options: loadOptions,
  arrival: maybe(objectOf<Instant>({ time: number, nanos: number })),
});

/** Null names the default graph. */
export const graphName = satisfying<string | null>(
  'an IRI as text, or null',
  (value) => value === null || typeof value === 'string',
);

const graphDocument = objectOf<GraphDocument>({
  input: loadInput,
  name: optional(text),
  mediaType: optional(text),
  base: optional(address),
});

function* checkedDocuments(documents: Iterable<unknown>): Iterable<GraphDocument> {
  let index = 0;
  for (const document of documents) {
    yield checkArgument(`documents[${index}]`, graphDocument, document);
    index++;
  }
}

/**
 * Checks documents. Those of an iterator are checked one by one, because it may open each file only when it is asked.
 */
export const graphDocuments: Check<Iterable<GraphDocument>> = (value) =>
  isIterable(value) && !Array.isArray(value) ? checkedDocuments(value) : listOf(graphDocument)(value);
