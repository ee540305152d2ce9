import { isAscii, isUtf8 } from 'node:buffer';
import { createRequire } from 'node:module';
import type * as iconv from 'iconv-lite';
import { badInput, quote } from '../../model/errors.js';
import { isPauseDue, pause } from '../../model/pacing/pacing.js';
import type { OpenInput } from './open-input.js';

export interface Decoding {
  /** A byte-order mark overrides it. */
  readonly encoding?: string | undefined;
  /** With it, text that looks like Windows-1252 is taken for that. It is told the first word that shows it. */
  readonly onWestern?: ((word: string) => void) | undefined;
}

const ADVICE = 'Name its code page with --encoding, as in windows-1252, windows-1251, gbk or shift_jis.';
const MAX_HELD_BYTES = 1024 * 1024;
const MAX_PIECE_LENGTH = 64 * 1024;
/** In other scripts, bytes above 127 come in runs. In Western ones they are accents in a word, or these symbols. */
const NOT_WESTERN =
  /[\x80-\xff]{4}|[\x81\x8d\x8f\x90\x9d]|(?<![a-z\x80-\xff])(?=[\x80-\xff]*[\xc0-\xff])[\x80-\xff]{2,}(?![a-z\x80-\xff])/i;

// Node's own TextDecoder lacks the Windows additions to several code pages.
const codePages = (): typeof iconv => createRequire(import.meta.url)('iconv-lite');

/** The Unicode encoding that a mark or the zero bytes show. */
function evidentEncoding(head: Buffer): string | undefined {
  const mark = head.toString('hex', 0, 4);
  if (mark.startsWith('efbbbf')) return 'utf-8';
  if (/^(?:fffe0000|0000feff)/.test(mark)) return 'utf-32';
  if (/^fffe/.test(mark)) return 'utf-16le';
  if (/^feff/.test(mark)) return 'utf-16be';
  const zeros = (parity: number): number => head.filter((byte, index) => byte === 0 && index % 2 === parity).length;
  if (!head.includes(0)) return undefined;
  const even = zeros(0);
  const odd = zeros(1);
  if (Math.abs(even - odd) < head.length / 8) return undefined;
  return odd > even ? 'utf-16le' : 'utf-16be';
}

/** The start as text, well enough to tell the format by. */
export function roughText(head: Buffer): string {
  const encoding = evidentEncoding(head) ?? 'utf-8';
  return encoding === 'utf-8' ? head.toString().replace(/^\ufeff/, '') : codePages().decode(head, encoding);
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

/** Joins the chunks that end no line to the next that does, so that a line which trickles in is not copied each time. */
async function* withLineEnds(chunks: AsyncIterable<Buffer>): AsyncIterable<Buffer> {
  const held: Buffer[] = [];
  let length = 0;
  for await (const chunk of chunks) {
    length += chunk.length;
    if (length <= MAX_HELD_BYTES && !chunk.includes(0x0a) && !chunk.includes(0x0d)) {
      held.push(Buffer.from(chunk));
      continue;
    }
    yield held.length === 0 ? chunk : Buffer.concat([...held.splice(0), chunk]);
    length = 0;
  }
  if (held.length > 0) yield Buffer.concat(held);
}

/** Cuts at line ends, so that what a line is taken for never depends on how its bytes arrive. */
async function* atLineEnds(chunks: AsyncIterable<Buffer>): AsyncIterable<Buffer> {
  let held: Buffer = Buffer.alloc(0);
  for await (const chunk of chunks) {
    // The line that was begun goes alone, which spares a copy of the chunk.
    const start = held.length > 0 ? chunk.indexOf(0x0a) + 1 : 0;
    if (start > 0) yield Buffer.concat([held, chunk.subarray(0, start)]);
    const bytes = start > 0 || held.length === 0 ? chunk.subarray(start) : Buffer.concat([held, chunk]);
    const lineEnd = bytes.lastIndexOf(0x0a) + 1 || bytes.lastIndexOf(0x0d) + 1;
    const cut = lineEnd === 0 && bytes.length > MAX_HELD_BYTES ? wholeLength(bytes) : lineEnd;
    held = Buffer.from(bytes.subarray(cut));
    if (cut > 0) yield bytes.subarray(0, cut);
  }
  if (held.length > 0) yield held;
}

async function* decodeUtf8(chunks: AsyncIterable<Buffer>, onWestern: Decoding['onWestern']): AsyncIterable<string> {
  let seen: 'utf-8' | 'western' | undefined;
  for await (const bytes of atLineEnds(withLineEnds(chunks))) {
    if (isAscii(bytes)) {
      yield bytes.toString('latin1');
    } else if (seen !== 'western' && isUtf8(bytes)) {
      seen = 'utf-8';
      yield bytes.toString();
    } else {
      for (const raw of bytes.toString('latin1').split(/(?<=[\r\n])/)) {
        const line = Buffer.from(raw, 'latin1');
        const kind = isAscii(line) ? seen : isUtf8(line) ? 'utf-8' : 'western';
        if (seen && kind !== seen)
          throw badInput('The text mixes UTF-8 with another encoding. Correct this line, or save the file as UTF-8.');
        if (kind === 'western' && (!onWestern || NOT_WESTERN.test(raw)))
          throw badInput(`The text is not UTF-8 here. ${ADVICE}`);
        const text = kind === 'western' ? codePages().decode(line, 'windows-1252') : line.toString();
        if (kind === 'western' && !seen) onWestern?.(/\w{0,30}[^\0-\x7f][\p{L}\d]{0,30}/u.exec(text)?.[0] ?? '');
        seen = kind;
        yield text;
      }
    }
  }
}

async function* decodeAs(chunks: AsyncIterable<Buffer>, encoding: string): AsyncIterable<string> {
  const library = codePages();
  const decoder =
    library.encodingExists(encoding) && !/^(?:base64|hex)$/i.test(encoding) && library.getDecoder(encoding);
  if (!decoder) throw badInput(`${quote(encoding)} is not a known encoding. ${ADVICE}`);
  let length = 0;
  let held = '';
  for await (const bytes of chunks) {
    length += bytes.length;
    const decoded = held + decoder.write(bytes);
    held = /[\ud800-\udbff]$/.exec(decoded.slice(-1))?.[0] ?? '';
    const text = held ? decoded.slice(0, -1) : decoded;
    const fault = text.search(/^utf/i.test(encoding) ? /\p{Cs}/u : /\ufffd/);
    yield fault < 0 ? text : text.slice(0, fault);
    if (fault >= 0) throw badInput(`The text is not ${encoding} here. ${ADVICE}`);
  }
  if (held || decoder.end() || (/^utf-?16/i.test(encoding) && length % 2 === 1))
    throw badInput('The text ends in the middle of a character.');
}

/** Streams an input as text. Before it refuses a line, it yields all that precedes it. */
export async function* decodeText(
  { head, bytes }: OpenInput,
  { encoding: given, onWestern }: Decoding = {},
): AsyncGenerator<string> {
  const encoding = evidentEncoding(head) ?? given;
  if (encoding === undefined && head.subarray(0, 16).includes(0))
    throw badInput('The input is binary, and in no format that can be loaded.');
  if (encoding !== undefined && !/^utf-?8$/i.test(encoding)) return yield* decodeAs(bytes, encoding);
  let isFirst = true;
  for await (const text of decodeUtf8(bytes, encoding === undefined ? onWestern : undefined)) {
    let start = isFirst && text.startsWith('\ufeff') ? 1 : 0;
    isFirst = false;
    // A long line was held until its encoding was known, and is too much for a reader to take at once.
    while (start < text.length) {
      if (isPauseDue()) await pause();
      const last = start + MAX_PIECE_LENGTH - 1;
      const end = last + ((text.codePointAt(last) ?? 0) > 0xffff ? 2 : 1);
      yield text.slice(start, end);
      start = end;
    }
  }
}
