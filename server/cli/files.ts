import { existsSync, statSync } from 'node:fs';
import { readFile, writeFile } from 'node:fs/promises';
import { pathToFileURL } from 'node:url';
import { badInput, EyrieError, messageOf } from '../../engine/model/errors.js';
import { writeWhole } from '../../engine/stores/files/durable-files.js';

/** The argument itself, or the file that it names. */
export async function queryText(argument: string): Promise<string> {
  if (existsSync(argument) && !statSync(argument).isDirectory())
    return (await readFile(argument, 'utf8')).replace(/^\ufeff/, '');
  if (/^[^\s{<]+$/.test(argument)) throw badInput(`There is no file ${argument}, and it is no query either.`);
  return argument;
}

/** What a file's relative IRIs are resolved against. */
export function fileBase(file: string): string {
  return pathToFileURL(file).href.replace(/[[\]|^]/g, encodeURIComponent);
}

/** The file is replaced only once its successor is whole. */
export async function writeOutput(file: string, content: AsyncIterable<string | Uint8Array>): Promise<void> {
  await writeWhole(file, (handle) => writeFile(handle, content)).catch((error: unknown) => {
    throw error instanceof EyrieError
      ? error
      : new EyrieError('UNAVAILABLE', `${file} was not written: ${messageOf(error)}`);
  });
}
