import { once } from 'node:events';
import { StringDecoder } from 'node:string_decoder';
import { escapeCharacter, escapeControls } from '../../engine/model/text/escape-controls.js';

/** Keeps text from data on one line, and from moving the cursor or changing colours. */
export function printable(text: string): string {
  return text.replace(/\p{Cc}/gu, (character) =>
    character < ' ' ? JSON.stringify(character).slice(1, -1) : escapeCharacter(character),
  );
}

async function write(output: string | Uint8Array): Promise<void> {
  if (!process.stdout.write(output)) await once(process.stdout, 'drain');
}

/** A terminal gets control characters as escapes. A pipe or a file gets the text exactly. */
export function print(text: string): Promise<void> {
  return write(process.stdout.isTTY ? escapeControls(text) : text);
}

/** Prints a stream, whose chunks may end within a character, or between a CR and its LF. */
export async function printStream(chunks: AsyncIterable<string | Uint8Array>): Promise<void> {
  if (!process.stdout.isTTY) {
    for await (const chunk of chunks) await write(chunk);
    return;
  }
  const decoder = new StringDecoder();
  let held = '';
  for await (const chunk of chunks) {
    const text = held + decoder.write(chunk);
    held = text.endsWith('\r') ? '\r' : '';
    await print(text.slice(0, text.length - held.length));
  }
  await print(held + decoder.end());
}

/** Lays rows out in aligned columns, for a terminal. */
export function formatTable(header: readonly string[], rows: readonly (readonly string[])[]): string {
  const cells = [header, ...rows].map((row) => row.map(printable));
  const widths = header.map((_, column) => cells.reduce((most, row) => Math.max(most, row[column]?.length ?? 0), 0));
  cells.splice(
    1,
    0,
    widths.map((width) => '-'.repeat(Math.min(width, 80))),
  );
  return cells
    .map(
      (row) =>
        `${row
          .map((cell, column) => cell.padEnd(widths[column] ?? 0))
          .join('  ')
          .trimEnd()}\n`,
    )
    .join('');
}

const REDRAW_MILLISECONDS = 100;

/** Passes a file's bytes on, and shows on a terminal how far they have come. */
export async function* withProgress(
  chunks: AsyncIterable<Uint8Array>,
  name: string,
  size: number,
): AsyncIterable<Uint8Array> {
  let bytes = 0;
  let drawn = 0;
  const draw = (state: string): void => {
    if (process.stderr.isTTY) process.stderr.write(`\r\x1b[K${printable(name).slice(-50)}: ${state}`);
  };
  for await (const chunk of chunks) {
    bytes += chunk.length;
    if (performance.now() - drawn > REDRAW_MILLISECONDS) {
      drawn = performance.now();
      draw(`${(bytes / 1e6).toFixed(1)} MB read${size > 0 ? `, ${Math.floor((100 * bytes) / size)}%` : ''}`);
    }
    yield chunk;
  }
  draw('read, storing');
}

/** Takes the line of progress off the terminal. */
export function clearProgress(): void {
  if (process.stderr.isTTY) process.stderr.write('\r\x1b[K');
}

/** Resolves when the process is told to stop. */
export function untilStopped(): Promise<unknown> {
  return Promise.race(['SIGINT', 'SIGTERM'].map((signal) => once(process, signal)));
}
