import { isUtf8 } from 'node:buffer';
import { badInput } from '../../model/errors.js';
import { checkedText } from '../../model/ids.js';

type Chunks = Iterable<string | Uint8Array> | AsyncIterable<string | Uint8Array>;

/** Keeps a reader's work between two turns of the event loop short. */
const MAX_CHUNK_BYTES = 64 * 1024;
const NOT_TEXT = new Map([
  ['1f8b', 'gzip-compressed. Decompress it first'],
  ['504b0304', 'a zip archive or a workbook. Save it as CSV first'],
]);

async function* inPieces(chunks: Chunks): AsyncIterable<Buffer> {
  let held = Buffer.alloc(0);
  for await (const chunk of chunks) {
    held = Buffer.concat([held, typeof chunk === 'string' ? Buffer.from(checkedText(chunk)) : chunk]);
    // The first piece must be long enough to hold a mark.
    if (held.length < 4) continue;
    for (let start = 0; start < held.length; start += MAX_CHUNK_BYTES)
      yield held.subarray(start, start + MAX_CHUNK_BYTES);
    held = Buffer.alloc(0);
  }
  if (held.length > 0) yield held;
}

/** Where the last character starts, if the bytes end in the middle of it. */
function wholeLength(bytes: Buffer): number {
  for (let back = 1; back <= Math.min(3, bytes.length); back++) {
    const byte = bytes[bytes.length - back] ?? 0;
    if (byte < 0x80) break;
    if (byte >= 0xc0) return back < Math.clz32(~(byte << 24)) ? bytes.length - back : bytes.length;
  }
  return bytes.length;
}

function* decodeUtf8(bytes: Buffer): Iterable<string> {
  const text = bytes.toString();
  if (isUtf8(bytes)) {
    yield text;
    return;
  }
  yield text.slice(0, text.indexOf('\ufffd'));
  throw badInput('The text is not UTF-8 here. Save the file as UTF-8.');
}

/** Decodes UTF-8, or UTF-16 with a mark. Before it refuses a byte it yields all that precedes it. */
export async function* decodeText(chunks: Chunks): AsyncGenerator<string> {
  let carry: Buffer | undefined;
  let utf16: InstanceType<typeof TextDecoder> | undefined;
  for await (const piece of inPieces(chunks)) {
    let bytes = carry?.length ? Buffer.concat([carry, piece]) : piece;
    if (!carry) {
      const mark = bytes.toString('hex', 0, 4);
      for (const [magic, kind] of NOT_TEXT) if (mark.startsWith(magic)) throw badInput(`The input is ${kind}.`);
      if (/^(fffe|feff)/.test(mark)) utf16 = new TextDecoder(mark.startsWith('fffe') ? 'utf-16le' : 'utf-16be');
      else if (mark.startsWith('efbbbf')) bytes = bytes.subarray(3);
      else if (bytes.subarray(0, 4).includes(0))
        throw badInput('The input is binary, or UTF-16 without a mark. Save it as UTF-8.');
    }
    const whole = utf16 ? bytes.length : wholeLength(bytes);
    carry = bytes.subarray(whole);
    if (utf16) yield utf16.decode(bytes, { stream: true });
    else yield* decodeUtf8(bytes.subarray(0, whole));
  }
  if (carry?.length || utf16?.decode()) throw badInput('The text ends in the middle of a character.');
}
