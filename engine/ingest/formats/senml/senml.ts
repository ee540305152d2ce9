// Sensor Measurement Lists, RFC 8428. cborg and the JSON parser decode a pack, and this file resolves its records.

import { decode, decodeFirst, Tokenizer, Type } from 'cborg';
import { badInput, messageOf, quote } from '../../../model/errors.js';
import type { Limits } from '../../../model/limits.js';
import { parseJsonPaced } from '../../../model/pacing/large-json.js';
import { runInSlices, type Steps } from '../../../model/pacing/steps.js';
import { checkedText } from '../../../model/rdf/ids.js';
import { JsonNesting } from '../../../model/rdf/nesting.js';
import type { Value } from '../../../model/readings/reading.js';
import { tooManyMembers } from '../../input/json-members.js';
import { optionFor } from '../../input/load-options.js';

export interface SenmlRecord {
  readonly baseName: string;
  readonly name: string;
  readonly unit: string | undefined;
  /** Seconds since 1970, or from now if it is under 2 ** 28. */
  readonly time: number;
  readonly value: Value | undefined;
  readonly sum: number | undefined;
}

const VERSION = 10;
const CBOR_LABELS = new Map<unknown, string>(
  ['bs', 'bv', 'bu', 'bt', 'bn', 'bver', 'n', 'u', 'v', 'vs', 'vb', 's', 't', 'ut', 'vd'].map((name, index) => [
    index - 6,
    name,
  ]),
);
const DECIMAL_FRACTION_TAG = 4;
const CBOR_BREAK = 0xff;
const TYPES = {
  bn: 'string',
  bu: 'string',
  bt: 'number',
  bv: 'number',
  bs: 'number',
  bver: 'number',
  n: 'string',
  u: 'string',
  t: 'number',
  v: 'number',
  vs: 'string',
  vb: 'boolean',
  vd: 'string',
  s: 'number',
} as const;

type Fields = {
  -readonly [Name in keyof typeof TYPES]?: { string: string; number: number; boolean: boolean }[(typeof TYPES)[Name]];
};

const CBOR_OPTIONS = {
  useMaps: true,
  tags: {
    [DECIMAL_FRACTION_TAG]: (read: () => unknown): number => {
      const [exponent, mantissa] = read() as number[];
      return Number(`${mantissa}e${exponent}`);
    },
  },
};

function jsonValueOf(value: unknown): unknown {
  if (value instanceof Uint8Array) return Buffer.from(value).toString('base64url');
  return typeof value === 'bigint' ? Number(value) : value;
}

function jsonRecordOf(record: unknown): object | null {
  if (!(record instanceof Map)) return null;
  return Object.fromEntries([...record].map(([label, value]) => [CBOR_LABELS.get(label) ?? label, jsonValueOf(value)]));
}

/** Decodes one record at a time, since a whole pack would hold the main thread. Null if the bytes hold no list. */
function* cborRecords(bytes: Uint8Array): Steps<unknown[] | null> {
  const tokenizer = new Tokenizer(bytes, { allowBigInt: true });
  const list = tokenizer.done() ? undefined : tokenizer.next();
  if (!list || !Type.equals(list.type, Type.array)) {
    decode(bytes, CBOR_OPTIONS);
    return null;
  }
  const records: unknown[] = [];
  const isOpenEnded = list.value === Number.POSITIVE_INFINITY;
  let rest = bytes.subarray(tokenizer.pos());
  while (isOpenEnded ? rest[0] !== CBOR_BREAK : records.length < list.value) {
    const [record, after] = decodeFirst(rest, CBOR_OPTIONS);
    records.push(jsonRecordOf(record));
    rest = after;
    yield;
  }
  if (rest.length > (isOpenEnded ? 1 : 0)) throw new Error('more bytes follow the pack');
  return records;
}

/** Gives a pack in CBOR the labels and the values that it has in JSON. */
export async function decodeCborPack(bytes: Uint8Array): Promise<unknown> {
  try {
    return await runInSlices(cborRecords(bytes));
  } catch (error) {
    throw badInput(`This is not valid CBOR: ${messageOf(error).replace('CBOR decode error: ', '')}.`);
  }
}

/** Parses a pack in JSON, within the limits. */
export async function decodeJsonPack(text: string, limits: Limits): Promise<unknown> {
  const nesting = new JsonNesting(limits);
  await nesting.checkPaced(text);
  const fault = tooManyMembers(nesting);
  if (fault) throw badInput(fault);
  try {
    return await parseJsonPaced(text);
  } catch (error) {
    throw badInput(`This is not valid JSON: ${messageOf(error).replace(/\.$/, '')}.`);
  }
}

function checkedFields(record: unknown): Fields {
  if (typeof record !== 'object' || record === null || Array.isArray(record))
    throw badInput('A record must be an object.');
  for (const [label, value] of Object.entries(record)) {
    if (label.endsWith('_')) throw badInput(`The field ${quote(label)} must be understood, and is not known.`);
    const type = optionFor(TYPES, label);
    if (type && (typeof value !== type || (type === 'number' && !Number.isFinite(value))))
      throw badInput(`The field ${quote(label)} must be a ${type}.`);
    if (type === 'string') checkedText(value);
  }
  return record;
}

/** Adds two numbers as the decimals that they were written as. */
const sumOf = (base: number | undefined, own: number): number => (base ? Number((base + own).toPrecision(15)) : own);

/** Carries a pack's base fields from record to record. */
export class BaseFields {
  readonly #base: Fields = {};
  #fault: string | undefined;

  /** Undefined for a record that has only base fields. */
  resolve(record: unknown): SenmlRecord | undefined {
    const base = this.#base;
    if (this.#fault) throw badInput(this.#fault);
    const hasBase = Object.keys(record ?? {}).some((label) => /^b(?:[ntuvs]|ver)$/.test(label));
    // Without these base fields, the later records would be given another's name or time.
    if (hasBase) this.#fault = 'The record depends on the base fields of one that was rejected.';
    const { bn, bt, bu, bv, bs, bver = VERSION, n = '', u, t = 0, v, vs, vb, vd, s } = checkedFields(record);
    if (bver > VERSION) throw badInput(`The pack has version ${bver} of SenML, and only ${VERSION} is known.`);
    this.#fault = undefined;
    Object.assign(base, {
      bn: bn ?? base.bn,
      bt: bt ?? base.bt,
      bu: bu ?? base.bu,
      bv: bv ?? base.bv,
      bs: bs ?? base.bs,
    });
    const values = [v === undefined ? v : sumOf(base.bv, v), vs, vb, vd].filter((value) => value !== undefined);
    if (values.length > 1) throw badInput('The record has more than one value.');
    const value = values[0] ?? (s === undefined && n !== '' ? base.bv : undefined);
    if (value === undefined && s === undefined) {
      if (hasBase && n === '') return undefined;
      throw badInput('The record has no value.');
    }
    return {
      baseName: base.bn ?? '',
      name: n,
      unit: u ?? base.bu,
      time: (base.bt ?? 0) + t,
      value,
      sum: s === undefined ? s : sumOf(base.bs, s),
    };
  }
}
