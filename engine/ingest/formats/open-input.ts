import { pipeline } from 'node:stream/promises';
import { createGunzip } from 'node:zlib';
import { badInput, EyrieError, messageOf } from '../../model/errors.js';
import { checkedText } from '../../model/ids.js';
import { overLimit } from '../../model/limits.js';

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

async function* inPieces(chunks: Chunks, maxBytes: number): AsyncGenerator<Buffer> {
  let total = 0;
  for await (const chunk of chunks) {
    const bytes =
      typeof chunk === 'string'
        ? Buffer.from(checkedText(chunk))
        : Buffer.from(chunk.buffer, chunk.byteOffset, chunk.length);
    total += bytes.length;
    if (total > maxBytes)
      throw overLimit('The input', maxBytes / 2 ** 20, 'MiB once it is decompressed', 'inflatedMegabytes');
    for (let start = 0; start < bytes.length; start += MAX_CHUNK_BYTES)
      yield bytes.subarray(start, start + MAX_CHUNK_BYTES);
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

async function* gunzipped({ bytes }: OpenInput): AsyncGenerator<Buffer> {
  const gunzip = createGunzip({ chunkSize: MAX_CHUNK_BYTES });
  // A failure of either side surfaces in the loop below.
  pipeline(bytes, gunzip).catch(() => {});
  try {
    yield* gunzip;
  } catch (error) {
    const isDamaged = String((error as NodeJS.ErrnoException).code).startsWith('Z_');
    throw isDamaged ? badInput(`The gzip data is damaged or cut short: ${messageOf(error)}.`) : error;
  }
}

/** Decompresses what is gzip, whatever it is called. */
export async function openInput(chunks: Chunks, maxInflatedBytes = Number.POSITIVE_INFINITY): Promise<OpenInput> {
  const raw = await peek(inPieces(chunks, Number.POSITIVE_INFINITY));
  const isGzip = raw.head.length >= 2 && raw.head.readUInt16BE() === GZIP_MARK;
  return isGzip ? peek(inPieces(gunzipped(raw), maxInflatedBytes)) : raw;
}

/** For the formats that cannot be read as they arrive. */
export async function readWhole({ bytes }: OpenInput, what: string, maxMebibytes: number): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let length = 0;
  for await (const chunk of bytes) {
    chunks.push(Buffer.from(chunk));
    length += chunk.length;
    if (length > maxMebibytes * 2 ** 20)
      throw new EyrieError('LIMIT_EXCEEDED', `${what} can have at most ${maxMebibytes} MiB. Split it.`);
  }
  return Buffer.concat(chunks);
}
