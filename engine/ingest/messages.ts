import { isUtf8 } from 'node:buffer';
import { randomUUID } from 'node:crypto';
import { badInput, EyrieError } from '../model/errors.js';
import type { StoredRecord } from '../model/log/records.js';
import { RecordKind } from '../model/log/records.js';
import type { Instant } from '../model/time/time.js';
import { instantAt } from '../model/time/time.js';
import type { WriteState } from '../state/state.js';
import type { Views } from '../state/views/views.js';
import type { LoadOptions } from './input/load-options.js';
import type { LoadInput } from './input/open-input.js';
import type { LoadReport, Problem } from './input/report.js';
import { LoadError } from './input/report.js';
import { newLoad } from './load.js';
import { readMessage } from './read-message.js';
import { BatchCommitter } from './write/batch-committer.js';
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

/** Lists the messages that were rejected, newest first. */
export function rejectedMessages(views: Views, first = 100): RejectedMessage[] {
  if (!(first >= 0)) throw badInput(`first: ${first} is not a whole number from 0 up.`);
  return [...views.records.of(REJECTED_MESSAGES).values()].sort((a, b) => b.number - a.number).slice(0, first);
}

function rejectionOf({ origin, payload }: Message, problems: readonly Problem[]): Rejection {
  const start = Buffer.from(payload.subarray(0, KEPT_BYTES));
  const isBase64 = !isUtf8(payload);
  return {
    time: new Date().toISOString(),
    origin,
    payload: start.toString(isBase64 ? 'base64' : 'utf8'),
    isBase64,
    bytes: payload.length,
    problems: problems.slice(-KEPT_PROBLEMS),
  };
}

function recordsOf(views: Views, rejections: readonly Rejection[]): StoredRecord[] {
  if (rejections.length === 0) return [];
  const last = rejectedMessages(views, 1)[0]?.number ?? 0;
  const old = [...views.records.of(REJECTED_MESSAGES)].filter(
    ([, { number }]) => number <= last + rejections.length - KEPT_MESSAGES,
  );
  const added = rejections.map((rejection, index) =>
    REJECTED_MESSAGES.put(randomUUID(), { ...rejection, number: last + index + 1 }),
  );
  return [...old.map(([key]) => REJECTED_MESSAGES.put(key, null)), ...added.slice(-KEPT_MESSAGES)];
}

async function storeAll(state: WriteState, messages: readonly Message[], loadMapped: MappedLoader): Promise<number> {
  await state.commits.sync();
  const sink = new BatchCommitter(newLoad(state, {}));
  const read = ({ origin, payload, options = {}, arrival = instantAt(Date.now()) }: Message): Promise<LoadReport> =>
    readMessage({ name: origin, options, limits: state.limits, now: arrival }, payload, sink);
  const rejections: Rejection[] = [];
  const readMapped = async ({ payload, options, origin }: Message): Promise<LoadReport> => {
    await sink.flush();
    return loadMapped(payload, { ...options, name: origin }).catch((error: unknown) => {
      if (error instanceof LoadError && error.code !== 'UNAVAILABLE') return error.report;
      throw error;
    });
  };
  for (const message of messages) {
    const { rejected, problems } = await (message.options?.source === undefined ? read(message) : readMapped(message));
    if (rejected > 0) rejections.push(rejectionOf(message, problems));
  }
  await sink.flush(recordsOf(state.views, rejections));
  if (rejections.length === 0) sink.release();
  return rejections.length;
}

/** Stores the messages in order, and keeps each bad one with its problems. Resolves to how many were bad. */
export async function receiveMessages(
  state: WriteState,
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
    await state.pipeline.withWriteLock((commit) =>
      commit({ records: recordsOf(state.views, [rejectionOf(only, [{ at: only.origin, message: error.message }])]) }),
    );
    return 1;
  }
}
