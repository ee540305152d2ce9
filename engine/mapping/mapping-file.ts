import { readFile } from 'node:fs/promises';
import { parse } from 'node:path';
import { badInput, isBadInput, messageOf } from '../model/errors.js';
import type { Mapping } from './mappings.js';

/** Stores the mapping under the file's name without its ending. */
export async function putMappingFile(
  store: { putMapping(id: string, text: string): Promise<Mapping> },
  file: string,
): Promise<Mapping> {
  const text = await readFile(file, 'utf8').catch((error: unknown) => {
    throw badInput(`The mapping ${file} cannot be read (${messageOf(error)}).`);
  });
  return store.putMapping(parse(file).name, text).catch((error: unknown) => {
    throw isBadInput(error) ? badInput(`${file}: ${error.message}`) : error;
  });
}
