// The form of a backup, which docs/storage.md describes. A change here needs a new format version.

import { createHash } from 'node:crypto';
import { pipeline as pipe, Readable } from 'node:stream';
import { createGunzip, createGzip } from 'node:zlib';
import { EyrieError, messageOf } from '../model/errors.js';
import type { Change } from '../model/log/commit.js';
import { decodeCommit, encodeCommit } from '../model/log/commit-codec.js';
import { FORMAT_VERSION, knownFormat } from '../model/log/stored-format.js';
import type { ExpiredSeries } from './expired-series.js';

const MAGIC = 'eyrie backup';
const FRAME_HEAD_BYTES = 5;
const KINDS = { header: 'H', change: 'C', expired: 'X', end: 'E' } as const;

export type ArchivePart = { readonly change: Change } | { readonly expired: ExpiredSeries };

function frame(kind: string, payload: readonly Uint8Array[]): Buffer {
  const bytes = Buffer.concat([Buffer.from(kind.padEnd(FRAME_HEAD_BYTES)), ...payload]);
  bytes.writeUInt32LE(bytes.length - FRAME_HEAD_BYTES, 1);
  return bytes;
}

async function* frames(parts: AsyncIterable<ArchivePart>): AsyncIterable<Buffer> {
  const digest = createHash('sha256');
  const counted = (bytes: Buffer): Buffer => digest.update(bytes) && bytes;
  const json = (value: unknown): Buffer[] => [Buffer.from(JSON.stringify(value))];
  yield counted(frame(KINDS.header, json({ is: MAGIC, format: FORMAT_VERSION })));
  for await (const part of parts) {
    yield counted(
      'change' in part
        ? frame(KINDS.change, [await encodeCommit({ ...part.change, sequence: 0, time: 0 })])
        : frame(KINDS.expired, json(part.expired)),
    );
  }
  yield frame(KINDS.end, [digest.digest()]);
}

/** Streams the parts as a compressed backup, with its digest at the end. */
export async function* writeArchive(parts: AsyncIterable<ArchivePart>): AsyncGenerator<Uint8Array> {
  // A failure destroys the compressor, whose reader then gets it.
  yield* pipe(Readable.from(frames(parts), { objectMode: false }), createGzip({ level: 3 }), () => {});
}

function damaged(cause: string): EyrieError {
  return new EyrieError('DAMAGED_DATA', `The backup cannot be used: ${cause}.`);
}

async function* splitFrames(input: AsyncIterable<Uint8Array>): AsyncIterable<Buffer> {
  let held: Buffer[] = [];
  let length: number = 0;
  let needed: number = FRAME_HEAD_BYTES;
  try {
    for await (const chunk of pipe(Readable.from(input), createGunzip(), () => {})) {
      held.push(chunk);
      for (length += chunk.length; length >= needed; ) {
        const bytes = Buffer.concat(held);
        if (!Object.values<string>(KINDS).includes(bytes.toString('latin1', 0, 1)))
          throw damaged('it is no backup of Eyrie');
        needed = FRAME_HEAD_BYTES + bytes.readUInt32LE(1);
        if (length < needed) break;
        yield bytes.subarray(0, needed);
        held = [bytes.subarray(needed)];
        length = length - needed;
        needed = FRAME_HEAD_BYTES;
      }
    }
  } catch (error) {
    throw error instanceof EyrieError ? error : damaged(messageOf(error));
  }
}

function readHeader(payload: Buffer): { readonly format?: unknown } {
  try {
    return JSON.parse(payload.toString());
  } catch {
    throw damaged('its header is not JSON');
  }
}

/** Resolves to the archive's digest, once all of it has been read and found whole. Only then may `take` be trusted. */
export async function readArchive(
  input: AsyncIterable<Uint8Array>,
  take?: (part: ArchivePart) => Promise<void>,
): Promise<string> {
  const digest = createHash('sha256');
  let isFirst: boolean = true;
  let end: string | undefined;
  for await (const bytes of splitFrames(input)) {
    const kind = bytes.toString('latin1', 0, 1);
    const payload = bytes.subarray(FRAME_HEAD_BYTES);
    if (isFirst !== (kind === KINDS.header) || (isFirst && !payload.includes(MAGIC)) || end)
      throw damaged('it is no backup of Eyrie');
    if (kind === KINDS.end) end = payload.toString('hex');
    else digest.update(bytes);
    if (isFirst) knownFormat('The backup', readHeader(payload).format);
    if (kind === KINDS.change) await take?.({ change: decodeCommit(payload) });
    if (kind === KINDS.expired) await take?.({ expired: JSON.parse(payload.toString()) });
    isFirst = false;
  }
  if (end !== digest.digest('hex')) throw damaged(end ? 'it fails its checksum' : 'it ends early');
  return end;
}
