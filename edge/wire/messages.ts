import type { Term } from '../../engine/model/rdf/term.js';
import type { Operator } from '../../engine/model/readings/edge.js';
import type { ByteReader } from './bytes.js';
import { ByteWriter, inPayloads, MAX_PAYLOAD_BYTES, malformed } from './bytes.js';
import type { Cell } from './cells.js';
import { checkedTerm, hashOf, readCell, writeCell } from './cells.js';
import { encodeOperator, readOperator } from './operators.js';

export const PATHS = {
  join: 'j',
  query: 'q',
  changed: 'c',
  answer: 'a',
  strings: 's',
  rollCall: 'w',
  page: 'p',
} as const;

export interface QueryHead {
  readonly id: number;
  /** How long it is kept, unless it is sent again. */
  readonly lifetimeSeconds: number;
  /** How long the receiver may wait for its children. */
  readonly budgetMilliseconds: number;
  /** How often a change is reported. 0 for never. */
  readonly intervalMilliseconds: number;
}

export interface QueryFragment extends QueryHead {
  /** How many operators the query has, and the number of the first that is here. */
  readonly total: number;
  readonly first: number;
  readonly operators: readonly Operator[];
}

/** A subtree's answer. */
export interface Answer {
  readonly isUndecided: boolean;
  /** It has more rows than a device holds, and so has none. */
  readonly isTooLarge: boolean;
  /** How many devices are in it, and the sum of their marks. */
  readonly devices: number;
  readonly marks: number;
  readonly rows: readonly Cell[][];
}

/** A device, as its parent tells of it. Once it has been told in full, its mark stands for it. */
export type Member = { readonly ageSeconds: number } & (
  | { readonly mark: number }
  | { readonly id: string; readonly parent: string; readonly address: string }
);

export interface Heartbeat {
  readonly id: string;
  /** The sender has not been acknowledged since it started, or was asked to tell everything again. */
  readonly isFresh: boolean;
  readonly intervalMilliseconds: number;
  readonly members: readonly Member[];
}

const TICK_MILLISECONDS = 50;
const MAX_TICKS = (2 ** 31 - 1) / TICK_MILLISECONDS;
const MAX_LIFETIME_SECONDS = 3600;
const MAX_HEAD_BYTES = 24;
export const MAX_ID_BYTES = 100;
export const MAX_ROWS = 1_000_000;

const ticks = (milliseconds: number): number => Math.ceil(milliseconds / TICK_MILLISECONDS);
const readTicks = (input: ByteReader): number => input.varint(Math.floor(MAX_TICKS)) * TICK_MILLISECONDS;

/** 32 bits that stand for a device. */
export const markOf = (id: string): number => Number.parseInt(hashOf(id).slice(1, 9), 16);

export const sumOfMarks = (marks: readonly number[]): number => marks.reduce((sum, mark) => (sum + mark) >>> 0, 0);

export const encodeId = (id: number): Buffer => new ByteWriter().fixed(id, 4).done();

/** One payload, or several that are cut between operators. */
export function encodeQuery(head: QueryHead, operators: readonly Operator[]): Buffer[] {
  let first = 0;
  return inPayloads(operators.map(encodeOperator), MAX_PAYLOAD_BYTES - MAX_HEAD_BYTES).map((group) => {
    const out = new ByteWriter()
      .fixed(head.id, 4)
      .varint(head.lifetimeSeconds)
      .varint(ticks(head.budgetMilliseconds))
      .varint(ticks(head.intervalMilliseconds));
    out.byte(operators.length).byte(first);
    first += group.length;
    return out.raw(Buffer.concat(group)).done();
  });
}

/** Decodes a query's message. */
export function readQuery(input: ByteReader): QueryFragment {
  const head = {
    id: input.fixed(4),
    lifetimeSeconds: input.varint(MAX_LIFETIME_SECONDS),
    budgetMilliseconds: readTicks(input),
    intervalMilliseconds: readTicks(input),
  };
  const total = input.byte();
  const first = input.byte();
  const operators = input.all(() => readOperator(input));
  if (operators.length === 0 || first + operators.length > total)
    throw malformed('it has the wrong number of operators');
  return { ...head, total, first, operators };
}

/** Encodes an answer's message. */
export function encodeAnswer({ isUndecided, isTooLarge, devices, marks, rows }: Answer): Buffer {
  const out = new ByteWriter()
    .varint(devices * 4 + (isUndecided ? 1 : 0) + (isTooLarge ? 2 : 0))
    .fixed(marks, 4)
    .varint(rows.length);
  for (const row of rows) for (const cell of row) writeCell(out, cell);
  return out.done();
}

/** Decodes an answer's message. */
export function readAnswer(input: ByteReader, width: number): Answer {
  const head = input.varint();
  const marks = input.fixed(4);
  const rows = Array.from({ length: input.varint(MAX_ROWS) }, () =>
    Array.from({ length: width }, () => readCell(input)),
  );
  if (!input.isDone) throw malformed('its rows are too wide');
  return { isUndecided: (head & 1) > 0, isTooLarge: (head & 2) > 0, devices: Math.floor(head / 4), marks, rows };
}

/** One payload, or several that each stand alone. */
export function encodeHeartbeat({ id, isFresh, intervalMilliseconds, members }: Heartbeat): Buffer[] {
  const encoded = members.map((member) => {
    const out = new ByteWriter().varint(2 * member.ageSeconds + ('id' in member ? 1 : 0));
    return (
      'id' in member ? out.text(member.id).text(member.parent).text(member.address) : out.fixed(member.mark, 4)
    ).done();
  });
  const groups = inPayloads(encoded, MAX_PAYLOAD_BYTES - MAX_ID_BYTES - MAX_HEAD_BYTES);
  return (groups.length > 0 ? groups : [[]]).map((group) =>
    new ByteWriter()
      .text(id)
      .varint(2 * ticks(intervalMilliseconds) + (isFresh ? 1 : 0))
      .raw(Buffer.concat(group))
      .done(),
  );
}

/** Decodes a heartbeat's message. */
export function readHeartbeat(input: ByteReader): Heartbeat {
  const name = (): string => {
    const text = input.text();
    if (text === '' || Buffer.byteLength(text) > MAX_ID_BYTES) throw malformed('a name is empty or too long');
    return text;
  };
  const id = name();
  const head = input.varint();
  const members = input.all((): Member => {
    const kind = input.varint();
    const ageSeconds = Math.floor(kind / 2);
    return kind % 2 === 1
      ? { ageSeconds, id: name(), parent: name(), address: name() }
      : { ageSeconds, mark: input.fixed(4) };
  });
  return { id, isFresh: head % 2 === 1, intervalMilliseconds: Math.floor(head / 2) * TICK_MILLISECONDS, members };
}

/** Each string says how many bytes it shares with the one before, since IRIs of one device start alike. */
export function encodeStrings(terms: readonly Term[]): Buffer {
  const out = new ByteWriter();
  let previous = Buffer.alloc(0);
  for (const bytes of terms.map((term) => Buffer.from(term))) {
    let shared = 0;
    while (shared < bytes.length && bytes[shared] === previous[shared]) shared++;
    out
      .varint(shared)
      .varint(bytes.length - shared)
      .raw(bytes.subarray(shared));
    previous = bytes;
  }
  return out.done();
}

export function readStrings(input: ByteReader, count: number): Term[] {
  let previous = Buffer.alloc(0);
  return Array.from({ length: count }, () => {
    previous = Buffer.concat([previous.subarray(0, input.varint(previous.length)), input.raw(input.varint())]);
    return checkedTerm(previous.toString());
  });
}
