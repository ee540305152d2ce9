// A file of checksummed records, which docs/storage.md describes.

import { crc32 } from 'node:zlib';
import type { Damage } from '../../model/log/damage.js';

/** The payload's length, the payload's checksum, and a checksum of those two. */
const HEADER_BYTES = 12;
/** A disk writes a sector whole or not at all. */
const SECTOR_BYTES = 512;
/** A record can have fewer zeros than this in a row by chance. */
const MIN_UNWRITTEN_BYTES = 8;

/** Bytes that are not a whole record. */
export interface Fault {
  readonly start: number;
  /** How many records come before it. */
  readonly recordsBefore: number;
  /** True if only a header is bad. Its payload is then among the records. */
  readonly isPayloadWhole: boolean;
}

export interface RecordScan {
  readonly records: readonly Buffer[];
  readonly faults: readonly Fault[];
  /** What follows this offset is a write that a crash cut short. */
  readonly end: number;
}

function headerOf(payload: Uint8Array): Buffer {
  const header = Buffer.alloc(HEADER_BYTES);
  header.writeUInt32LE(payload.length, 0);
  header.writeUInt32LE(crc32(payload), 4);
  header.writeUInt32LE(crc32(header.subarray(0, 8)), 8);
  return header;
}

/** Puts the header with the length and the checksums before a payload. */
export function encodeRecord(payload: Uint8Array): Buffer {
  return Buffer.concat([headerOf(payload), payload]);
}

/** Where the record that starts here ends, if its header is whole. That may be past the end of the file. */
function statedEnd(bytes: Buffer, start: number): number | undefined {
  if (start + HEADER_BYTES > bytes.length) return undefined;
  const isHeaderWhole = crc32(bytes.subarray(start, start + 8)) === bytes.readUInt32LE(start + 8);
  return isHeaderWhole ? start + HEADER_BYTES + bytes.readUInt32LE(start) : undefined;
}

function payloadAt(bytes: Buffer, start: number): Buffer | undefined {
  const end = statedEnd(bytes, start);
  if (end === undefined || end > bytes.length) return undefined;
  const payload = bytes.subarray(start + HEADER_BYTES, end);
  return crc32(payload) === bytes.readUInt32LE(start + 4) ? payload : undefined;
}

/** The start of the record after a bad one, or else the end of the file. */
function nextStart(bytes: Buffer, badStart: number): number {
  const end = statedEnd(bytes, badStart);
  if (end !== undefined) return Math.min(end, bytes.length);
  for (let start = badStart + 1; start + HEADER_BYTES <= bytes.length; start++) {
    const fits = bytes.readUInt32LE(start) <= bytes.length - start;
    if (fits && payloadAt(bytes, start)) return start;
  }
  return bytes.length;
}

const isAllZeros = (bytes: Buffer): boolean => bytes.every((byte) => byte === 0);

/** After a power cut, a file can have its new length while some of its new sectors still read as zeros. */
function hasUnwrittenSector(bytes: Buffer, start: number, end: number): boolean {
  for (let sector = start - (start % SECTOR_BYTES); sector < end; sector += SECTOR_BYTES) {
    const piece = bytes.subarray(Math.max(sector, start), Math.min(sector + SECTOR_BYTES, end));
    if (piece.length >= MIN_UNWRITTEN_BYTES && isAllZeros(piece)) return true;
  }
  return false;
}

/** A crash leaves the last record short, or partly unwritten. It never leaves one that is all there and wrong. */
function isTornWrite(bytes: Buffer, start: number, next: number): boolean {
  const end = statedEnd(bytes, start) ?? start + HEADER_BYTES;
  if (end > bytes.length) return true;
  return isAllZeros(bytes.subarray(next)) && hasUnwrittenSector(bytes, start, next);
}

/** A header has two checksums, and either of them proves the payload whole. */
function payloadUnderBadHeader(bytes: Buffer, start: number, next: number): Buffer | undefined {
  const payload = bytes.subarray(start + HEADER_BYTES, next);
  if (payload.length === 0) return undefined;
  const expected = headerOf(payload);
  const isProved = [4, 8].some((offset) => expected.readUInt32LE(offset) === bytes.readUInt32LE(start + offset));
  return isProved ? payload : undefined;
}

/** Finds every whole record, also after damage. */
export function scanRecords(bytes: Buffer): RecordScan {
  const records: Buffer[] = [];
  const faults: Fault[] = [];
  let start = 0;
  while (start < bytes.length) {
    const payload = payloadAt(bytes, start);
    if (payload) {
      records.push(payload);
      start += HEADER_BYTES + payload.length;
      continue;
    }
    const next = nextStart(bytes, start);
    if (isTornWrite(bytes, start, next)) break;
    const rescued = payloadUnderBadHeader(bytes, start, next);
    faults.push({ start, recordsBefore: records.length, isPayloadWhole: rescued !== undefined });
    if (rescued) records.push(rescued);
    start = next;
  }
  return { records, faults, end: start };
}

/** Describes a bad record by its file and its offset. */
export function damageOfFault(file: string, { start }: Fault): Damage {
  return { file, message: `${file} is damaged at byte ${start}: a record fails its checksum.` };
}
