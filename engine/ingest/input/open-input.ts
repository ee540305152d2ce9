import { pipeline } from 'node:stream/promises';
import { createGunzip } from 'node:zlib';
import { badInput, messageOf } from '../../model/errors.js';
import type { Limits } from '../../model/limits.js';
import { checkBodySize, DEFAULT_LIMITS, MEBIBYTE, overLimit } from '../../model/limits.js';
import { isPauseDue, pause } from '../../model/pacing/pacing.js';
import { checkedText } from '../../model/rdf/ids.js';

export type LoadInput = string | Uint8Array | AsyncIterable<string | Uint8Array>;
type Chunks = Iterable<string | Uint8Array> | AsyncIterable<string | Uint8Array>;

/** An input whose start has been looked at. Its bytes can be read once. */
export interface OpenInput {
  readonly head: Buffer;
  readonly bytes: AsyncIterable<Buffer>;
  close(): Promise<unknown>;
}

const HEAD_BYTES = 8192;
/** Keeps a reader's work between two turns of the event loop short. */
const MAX_CHUNK_BYTES = 64 * 1024;
const GZIP_MARK = 0x1f8b;

/** `check` is told how many bytes there have been. */
async function* inPieces(chunks: Chunks, check: (total: number) => void): AsyncGenerator<Buffer> {
  let total = 0;
  for await (const chunk of chunks) {
    const bytes =
      typeof chunk === 'string'
        ? Buffer.from(checkedText(chunk))
        : Buffer.from(chunk.buffer, chunk.byteOffset, chunk.length);
    total += bytes.length;
    check(total);
    for (let start = 0; start < bytes.length; start += MAX_CHUNK_BYTES) {
      // Bytes that are already in memory arrive without a turn of the event loop.
      if (isPauseDue()) await pause();
      yield bytes.subarray(start, start + MAX_CHUNK_BYTES);
    }
  }
}

async function peek(chunks: AsyncGenerator<Buffer>): Promise<OpenInput> {
  const held: Buffer[] = [];
  let failure: { error: unknown } | undefined;
  try {
    for (let length = 0; length < HEAD_BYTES; ) {
      const next = await chunks.next();
      if (next.done) break;
      held.push(Buffer.from(next.value));
      length += next.value.length;
    }
  } catch (error) {
    if (held.length === 0) throw error;
    // Raised once the reader is there, and can name the line.
    failure = { error };
  }
  const start = Buffer.concat(held);
  async function* bytes(): AsyncIterable<Buffer> {
    yield start;
    if (failure) throw failure.error;
    yield* chunks;
  }
  return { head: start.subarray(0, HEAD_BYTES), bytes: bytes(), close: () => chunks.return(undefined) };
}

async function* gunzipped({ bytes, close }: OpenInput): AsyncGenerator<Buffer> {
  const gunzip = createGunzip({ chunkSize: MAX_CHUNK_BYTES });
  // A failure of either side surfaces in the loop below.
  pipeline(bytes, gunzip).catch(() => {});
  try {
    yield* gunzip;
  } catch (error) {
    const isDamaged = String((error as NodeJS.ErrnoException).code).startsWith('Z_');
    throw isDamaged ? badInput(`The gzip data is damaged or cut short: ${messageOf(error)}.`) : error;
  } finally {
    // Not awaited, since the sender may be silent.
    close().catch(() => {});
  }
}

/** Refuses what decompression has made too large. */
export function checkInflation(packed: number, inflated: number, limits: Limits): void {
  const { inflatedMegabytes, compressionRatio, bodyMegabytes } = limits;
  if (inflated > inflatedMegabytes * MEBIBYTE)
    throw overLimit('The input', inflatedMegabytes, 'MiB once it is decompressed', 'inflatedMegabytes');
  if (inflated > Math.max(bodyMegabytes * MEBIBYTE, packed * compressionRatio))
    throw overLimit(
      'The input',
      compressionRatio,
      'bytes for each compressed one',
      'compressionRatio',
      'Send it uncompressed.',
    );
}

/** Decompresses what is gzip, whatever it is called. With `isHeld`, all of it will be in memory at once. */
export async function openInput(
  chunks: Chunks,
  limits: Limits = DEFAULT_LIMITS,
  { isHeld = false } = {},
): Promise<OpenInput> {
  const checkHeld = (total: number): void => (isHeld ? checkBodySize(total, limits) : undefined);
  let packed = 0;
  const raw = await peek(
    inPieces(chunks, (total) => {
      packed = total;
      checkHeld(total);
    }),
  );
  if (raw.head.length < 2 || raw.head.readUInt16BE() !== GZIP_MARK) return raw;
  return peek(
    inPieces(gunzipped(raw), (total) => {
      checkHeld(total);
      checkInflation(packed, total, limits);
    }),
  );
}

/** Reads all of an input, for the formats that cannot be read as they arrive. */
export async function readWhole({ bytes }: OpenInput, limits: Limits): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let length = 0;
  for await (const chunk of bytes) {
    chunks.push(Buffer.from(chunk));
    length += chunk.length;
    checkBodySize(length, limits);
  }
  return Buffer.concat(chunks);
}
