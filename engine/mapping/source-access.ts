import { readFile, realpath, stat } from 'node:fs/promises';
import { isAbsolute, relative, resolve, sep } from 'node:path';
import { badInput, EyrieError, messageOf, quote } from '../model/errors.js';
import type { Limits } from '../model/limits.js';
import { MEBIBYTE, overLimit } from '../model/limits.js';
import { shownAddress } from '../model/secrets.js';
import type { Outbound } from '../system/outbound.js';

export const isAddress = (path: string): boolean => /^[a-z][a-z\d+.-]*:\/\//i.test(path);

function isInside(folder: string, file: string): boolean {
  const way = relative(folder, file);
  return way.split(sep)[0] !== '..' && !isAbsolute(way);
}

/** The only way in which a mapping makes Eyrie open a file or an address. */
export class SourceAccess {
  readonly #outbound: Outbound;
  readonly #folders: readonly string[];
  readonly #megabytes: number;

  constructor(outbound: Outbound, folders: readonly string[], { fetchedMegabytes }: Limits) {
    this.#megabytes = fetchedMegabytes;
    this.#outbound = outbound;
    this.#folders = folders.map((folder) => resolve(folder));
  }

  /** Refuses what the configuration does not list. A relative path starts at the first folder. */
  locate(path: string): string {
    if (isAddress(path)) return this.#outbound.resolve('The polled source', path);
    const file = resolve(this.#folders[0] ?? '', path);
    if (!this.#folders.some((folder) => isInside(folder, file))) throw this.#refusal(path);
    return file;
  }

  async read(path: string, signal: AbortSignal): Promise<Buffer> {
    try {
      if (isAddress(path))
        return Buffer.from(await (await this.#outbound.fetch('The polled source', path, { signal })).arrayBuffer());
      // A link must not lead out of the folders.
      const file = await realpath(this.locate(path));
      const folders = await Promise.all(this.#folders.map((folder) => realpath(folder).catch(() => folder)));
      if (!folders.some((folder) => isInside(folder, file))) throw this.#refusal(path);
      if ((await stat(file)).size > this.#megabytes * MEBIBYTE)
        throw overLimit('A polled file', this.#megabytes, 'MiB', 'fetchedMegabytes');
      return await readFile(file, { signal });
    } catch (error) {
      if (error instanceof EyrieError) throw error;
      throw new EyrieError(
        'UNAVAILABLE',
        `The polled source ${quote(isAddress(path) ? shownAddress(path) : path)} cannot be read: ${messageOf(error)}`,
      );
    }
  }

  #refusal(path: string): EyrieError {
    return badInput(
      `The polled file ${quote(path)} is not in a folder listed under "sourceFolders" in the configuration.`,
    );
  }
}
