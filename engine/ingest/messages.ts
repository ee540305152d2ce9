import { isUtf8 } from 'node:buffer';
import { randomUUID } from 'node:crypto';
import { text as readText } from 'node:stream/consumers';
import { badInput, EyrieError, quote } from '../model/errors.js';
import type { StoredRecord } from '../model/records.js';
import { RecordKind } from '../model/records.js';
import type { Instant } from '../model/time.js';
import type { State } from '../state/state.js';
import { decodeText } from './formats/decode-text.js';
import { detectFormat } from './formats/detect-format.js';
import type { LoadInput } from './formats/open-input.js';
import { openInput } from './formats/open-input.js';
import { loadWithoutRdf, newLoad } from './load.js';
import type { Load, LoadOptions } from './load-options.js';
import { isRdf, placeIn } from './load-options.js';
import { ReadingsWriter } from './readings-writer.js';
import type { LoadReport, Problem } from './report.js';
import { LoadError } from './report.js';
import { Header } from './table/header.js';
import { loadTable } from './table/load-table.js';
import { isNumber } from './table/numbers.js';
/** What a device sent. */
export interface Message {
  /** Where it came from, such as its topic. */
  readonly origin: string;
  readonly payload: Uint8Array;
  readonly options?: LoadOptions | undefined;
  /** Default now. Null for one that was kept for an unknown time, and so needs a time of its own. */
  readonly arrival?: Instant | null | undefined;
}

export interface RejectedMessage {
  /** Counts all that were ever rejected, from 1. */
  readonly number: number;
  readonly time: string;
  readonly origin: string;
  /** Its start, if it is long. Bytes that are not UTF-8 are given in base64. */
  readonly payload: string;
  readonly isBase64: boolean;
  readonly bytes: number;
  readonly problems: readonly Problem[];
}

type Rejection = Omit<RejectedMessage, 'number'>;
type MappedLoader = (input: LoadInput, options: LoadOptions) => Promise<LoadReport>;

const REJECTED_MESSAGES = new RecordKind<RejectedMessage>('rejected-message');
const KEPT_MESSAGES = 1000;
const KEPT_BYTES = 16 * 1024;
const KEPT_PROBLEMS = 10;

export function rejectedMessages(state: State, first = 100): RejectedMessage[] {
  if (!(first >= 0)) throw badInput(`first: ${first} is not a whole number from 0 up.`);
  return [...state.records.of(REJECTED_MESSAGES).values()].sort((a, b) => b.number - a.number).slice(0, first);
}

function rejectionOf({ origin, payload }: Message, problems: readonly Problem[]): Rejection {
  const [start, isBase64] = [Buffer.from(payload.subarray(0, KEPT_BYTES)), !isUtf8(payload)];
  return {
    time: new Date().toISOString(),
    origin,
    payload: start.toString(isBase64 ? 'base64' : 'utf8'),
    isBase64,
    bytes: payload.length,
    problems: problems.slice(-KEPT_PROBLEMS),
  };
}

function recordsOf(state: State, rejections: readonly Rejection[]): StoredRecord[] {
  if (rejections.length === 0) return [];
  const last = rejectedMessages(state, 1)[0]?.number ?? 0;
  const old = [...state.records.of(REJECTED_MESSAGES)].filter(
    ([, { number }]) => number <= last + rejections.length - KEPT_MESSAGES,
  );
  const added = rejections.map((rejection, index) =>
    REJECTED_MESSAGES.put(randomUUID(), { ...rejection, number: last + index + 1 }),
  );
  return [...old.map(([key]) => REJECTED_MESSAGES.put(key, null)), ...added.slice(-KEPT_MESSAGES)];
}

/** Reads messages into one commit. */
class MessageBatch {
  readonly #state: State;
  readonly writer: ReadingsWriter;
  /** The stations and properties that this batch has bare numbers for. */
  readonly #numeric = new Set<string>();

  constructor(state: State) {
    this.#state = state;
    this.writer = new ReadingsWriter(newLoad(state, {}));
  }

  async read({ origin, payload, options = {}, arrival }: Message): Promise<LoadReport> {
    const own = newLoad(this.#state, { ...options, name: origin });
    const load: Load = { ...own, isLive: true, now: arrival === undefined ? own.now : arrival };
    try {
      const input = await openInput([payload], load.limits, true);
      const format = detectFormat({ ...options, name: '' }, input.head);
      const isTable = options.format ?? options.header ?? options.delimiter;
      if (format === 'csv' && !isTable) await this.#readValue(load, await readText(decodeText(input, options)));
      else if (isRdf(format) || format === 'xlsx' || format === 'geojson')
        throw badInput('A message must be a bare value, JSON, SenML or line protocol.');
      else await loadWithoutRdf(load, input, format, this.writer);
      return load.tally.report();
    } catch (error) {
      if (!(error instanceof EyrieError)) throw error;
      return load.tally.report({ at: placeIn(load), message: error.message });
    }
  }

  async #readValue(load: Load, payload: string): Promise<void> {
    const { station, property, sensor } = load.options;
    const text = payload.trim().replace(/^"([^"]*)"$/, '$1');
    if (text === '') return;
    if (station === undefined || property === undefined)
      throw badInput(
        `${quote(text)} is no JSON, SenML or line protocol, and a bare value needs a topic with {station} and {property}.`,
      );
    const [term, measure] = [
      this.writer.sources.station(station),
      this.writer.sources.measure(property, sensor, undefined),
    ];
    const { definition } = this.writer.sources.source(term, measure, 'number', false);
    const key = `${definition.sensor} ${definition.property}`;
    // One value cannot show its type, so a word among numbers would pass for text.
    const isNumeric =
      this.#numeric.has(key) ||
      this.#state.series.inChannel(definition.sensor, definition.property).some(({ kind }) => kind === 'number');
    if (isNumber(text)) this.#numeric.add(key);
    const rows = [{ line: 1, cells: [text] }];
    const types =
      isNumeric && !/^[+-]?\d/.test(text)
        ? { [property]: 'number' as const, ...load.options.types }
        : load.options.types;
    await loadTable(
      { ...load, options: { ...load.options, types } },
      { header: new Header(['value']), line: 1, sample: rows, blocks: [rows] },
      this.writer,
    );
  }
}

async function storeAll(state: State, messages: readonly Message[], loadMapped: MappedLoader): Promise<number> {
  await state.sync();
  const batch = new MessageBatch(state);
  const rejections: Rejection[] = [];
  const readMapped = async ({ payload, options, origin }: Message): Promise<LoadReport> => {
    await batch.writer.flush();
    return loadMapped(payload, { ...options, name: origin }).catch((error: unknown) => {
      if (error instanceof LoadError && error.code !== 'UNAVAILABLE') return error.report;
      throw error;
    });
  };
  for (const message of messages) {
    const { rejected, problems } = await (message.options?.source === undefined
      ? batch.read(message)
      : readMapped(message));
    if (rejected > 0) rejections.push(rejectionOf(message, problems));
  }
  await batch.writer.flush(recordsOf(state, rejections));
  return rejections.length;
}

/** Stores the messages in order, and keeps each bad one with its problems. Resolves to how many were bad. */
export async function receiveMessages(
  state: State,
  messages: readonly Message[],
  loadMapped: MappedLoader,
): Promise<number> {
  try {
    return await storeAll(state, messages, loadMapped);
  } catch (error) {
    const [only] = messages;
    if (!(error instanceof EyrieError) || error.code === 'UNAVAILABLE' || !only) throw error;
    // A store refused the commit. One message must not cost the others.
    let bad = 0;
    if (messages.length > 1) {
      for (const message of messages) bad += await receiveMessages(state, [message], loadMapped);
      return bad;
    }
    await state.exclusive((commit) =>
      commit({ records: recordsOf(state, [rejectionOf(only, [{ at: only.origin, message: error.message }])]) }),
    );
    return 1;
  }
}
