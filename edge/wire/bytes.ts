import { isUtf8 } from 'node:buffer';
import type { EyrieError } from '../../engine/model/errors.js';
import { badInput } from '../../engine/model/errors.js';

export const malformed = (cause: string): EyrieError => badInput(`The message is malformed: ${cause}.`);

const MAX_VARINT_BYTES = 20;

/** Fixed-size numbers are big-endian. Others are LEB128, and zigzag first if they may be negative. */
export class ByteWriter {
  #bytes = Buffer.allocUnsafe(128);
  length = 0;

  byte(value: number): this {
    this.#room(1).writeUInt8(value);
    return this;
  }

  fixed(value: number, size: number): this {
    this.#room(size).writeUIntBE(value, 0, size);
    return this;
  }

  varint(value: number | bigint): this {
    let rest = BigInt(value);
    for (; rest >= 0x80n; rest >>= 7n) this.byte(Number(rest & 0x7fn) | 0x80);
    return this.byte(Number(rest));
  }

  signed(value: bigint): this {
    return this.varint(value < 0n ? -2n * value - 1n : 2n * value);
  }

  double(value: number): this {
    this.#room(8).writeDoubleBE(value);
    return this;
  }

  raw(bytes: Uint8Array): this {
    this.#room(bytes.length).set(bytes);
    return this;
  }

  text(value: string): this {
    return this.varint(Buffer.byteLength(value)).raw(Buffer.from(value));
  }

  done(): Buffer {
    return this.#bytes.subarray(0, this.length);
  }

  #room(size: number): Buffer {
    if (this.length + size > this.#bytes.length) this.#bytes = Buffer.concat([this.done()], 2 * (this.length + size));
    this.length += size;
    return this.#bytes.subarray(this.length - size);
  }
}

/** Reads the values of a message in order. */
export class ByteReader {
  readonly #bytes: Buffer;
  #position = 0;

  constructor(bytes: Buffer) {
    this.#bytes = bytes;
  }

  get isDone(): boolean {
    return this.#position === this.#bytes.length;
  }

  raw(size = this.#bytes.length - this.#position): Buffer {
    if (this.#position + size > this.#bytes.length) throw malformed('it ends early');
    this.#position += size;
    return this.#bytes.subarray(this.#position - size, this.#position);
  }

  byte(): number {
    return this.fixed(1);
  }

  fixed(size: number): number {
    return this.raw(size).readUIntBE(0, size);
  }

  /** A count or a length. */
  varint(max = 2 ** 32): number {
    const value = this.#bigVarint();
    if (value > max) throw malformed('a number is too large');
    return Number(value);
  }

  signed(): bigint {
    const value = this.#bigVarint();
    return value & 1n ? -(value + 1n) / 2n : value / 2n;
  }

  double(): number {
    return this.raw(8).readDoubleBE();
  }

  text(): string {
    const bytes = this.raw(this.varint());
    if (!isUtf8(bytes)) throw malformed('a text is not UTF-8');
    return bytes.toString();
  }

  /** Reads items until the end. */
  all<Item>(read: () => Item): Item[] {
    const items: Item[] = [];
    while (!this.isDone) items.push(read());
    return items;
  }

  #bigVarint(): bigint {
    let value = 0n;
    for (let index = 0; index < MAX_VARINT_BYTES; index++) {
      const byte = this.byte();
      value |= BigInt(byte & 0x7f) << BigInt(7 * index);
      if (byte < 0x80) return value;
    }
    throw malformed('a number is too long');
  }
}

/** What a message may hold, so that a datagram stays under IPv6's 1,280 bytes with every header and signature. */
export const MAX_PAYLOAD_BYTES = 1024;

/** Groups encoded items into as few payloads as hold them. */
export function inPayloads(items: readonly Buffer[], room: number): Buffer[][] {
  const groups: Buffer[][] = [];
  let used = Number.POSITIVE_INFINITY;
  for (const item of items) {
    if (used + item.length > room) {
      groups[groups.length] = [];
      used = 0;
    }
    groups.at(-1)?.push(item);
    used += item.length;
  }
  return groups;
}
