import { createReadStream } from 'node:fs';
import { open, readdir, rm, stat, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { DamageError, damageIn } from '../../engine/model/log/damage.js';
import { PRIVATE_FILE_MODE } from '../../engine/stores/files/durable-files.js';
import type { UploadStore } from '../definitions/job.js';

const ENDING = '.body';

/** Keeps the body of each queued upload as a file beside its job. */
export class FolderUploads implements UploadStore {
  readonly #folder: string;

  constructor(folder: string) {
    this.#folder = folder;
  }

  async write(id: string, chunks: AsyncIterable<Uint8Array>): Promise<void> {
    const file = await open(this.#pathOf(id), 'wx', PRIVATE_FILE_MODE);
    try {
      await writeFile(file, chunks);
      await file.sync();
    } finally {
      await file.close();
    }
  }

  async *read(id: string): AsyncIterable<Uint8Array> {
    try {
      yield* createReadStream(this.#pathOf(id));
    } catch (error) {
      throw (error as NodeJS.ErrnoException).code === 'ENOENT' ? this.damaged(id, 'it is missing') : error;
    }
  }

  damaged(id: string, cause: string): DamageError {
    return new DamageError(damageIn(this.#pathOf(id), cause));
  }

  remove(id: string): Promise<void> {
    return rm(this.#pathOf(id), { force: true });
  }

  async list(): ReturnType<UploadStore['list']> {
    const names = (await readdir(this.#folder)).filter((name) => name.endsWith(ENDING));
    // One may be removed meanwhile.
    const found = await Promise.all(names.map((name) => stat(join(this.#folder, name)).catch(() => undefined)));
    return names.flatMap((name, index) => {
      const file = found[index];
      return file ? { id: name.slice(0, -ENDING.length), bytes: file.size, changedAt: file.mtimeMs } : [];
    });
  }

  #pathOf(id: string): string {
    return join(this.#folder, encodeURIComponent(id) + ENDING);
  }
}
