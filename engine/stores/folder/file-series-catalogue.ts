import { existsSync } from 'node:fs';
import { stat, writeFile } from 'node:fs/promises';
import type { Commit } from '../../model/log/commit.js';
import { changesCatalogue } from '../../model/log/commit.js';
import { DamageError, damageIn } from '../../model/log/damage.js';
import { jsonBytes } from '../../model/pacing/large-json.js';
import { isPauseDue, pause } from '../../model/pacing/pacing.js';
import { PRIVATE_FILE_MODE, writeWhole } from '../files/durable-files.js';
import type { FolderPart } from '../ports/folder-part.js';
import type { CatalogueContents, SeriesCatalogue } from '../ports/series-catalogue.js';
import type { FileEntry } from './catalogue-entries.js';
import { compactedEntries, contentsOf, decodeEntry, encodeEntry, entryOf, lostEntries } from './catalogue-entries.js';
import type { DataFolder } from './data-folder.js';
import { emptyContents, keepTornTail, RecordFile, readRecordFile } from './record-file.js';
import { encodeRecord } from './record-format.js';

/** Records are replaced again and again, so the file is rewritten once it has doubled and gained this much. */
const SLACK_BYTES = 1024 * 1024;

/** How many bytes the last compaction wrote. It finds the member without parsing each entry. */
function compactedBytes(records: readonly Buffer[]): number {
  const count = records.findIndex((record) => !record.subarray(-20).includes('"continues":true}')) + 1;
  return records.slice(0, count).reduce((sum, record) => sum + record.length, 0);
}

/** Keeps the series and the small records in one file of a data folder. */
export class FileSeriesCatalogue implements SeriesCatalogue {
  applied: number;
  readonly #part: FolderPart;
  /** Undefined while the file is being replaced, and after that has failed. */
  #file: RecordFile | undefined;
  #compactedBytes: number;

  private constructor(part: FolderPart, file: RecordFile, applied: number, compacted: number) {
    this.#part = part;
    this.#file = file;
    this.applied = applied;
    this.#compactedBytes = compacted;
  }

  static async open(folder: DataFolder): Promise<FileSeriesCatalogue> {
    const part = folder.part('catalogue');
    const { path } = part;
    const contents = existsSync(path) ? await readRecordFile(path, part) : emptyContents(path);
    const last = contents.records.slice(-1).map(decodeEntry)[0];
    const damage = lostEntries(path, last, part.notedProgress);
    if (damage) throw new DamageError(damage);
    await keepTornTail(contents, folder.cutOffFolder);
    const file = await RecordFile.open(contents);
    const applied = last?.sequence ?? 0;
    part.noteProgress(applied);
    return new FileSeriesCatalogue(part, file, applied, compactedBytes(contents.records));
  }

  async contents(): Promise<CatalogueContents> {
    const { path } = this.#part;
    const entries: FileEntry[] = [];
    for (const record of (await readRecordFile(path, this.#part)).records) {
      if (isPauseDue()) await pause();
      entries.push(decodeEntry(record));
    }
    // Compacting a file that was cut short while it was open would make the loss permanent.
    const damage = lostEntries(path, entries.at(-1), this.applied);
    if (damage) throw this.#part.report(new DamageError(damage));
    return contentsOf(entries);
  }

  async apply(commit: Commit): Promise<void> {
    const { sequence, newSeries, newPatterns, records } = commit;
    if (sequence <= this.applied || !changesCatalogue(commit)) return;
    if ((await this.#openFile()).size > 2 * this.#compactedBytes + SLACK_BYTES) await this.compact();
    const file = await this.#openFile();
    await file.append(await jsonBytes(entryOf(sequence, { series: newSeries, patterns: newPatterns, records })));
    this.applied = sequence;
    this.#part.noteProgress(sequence);
  }

  /** Rewrites the file without the records that were replaced. */
  async compact(): Promise<void> {
    const records: Buffer[] = [];
    for (const entry of compactedEntries(this.applied, await this.contents())) {
      if (isPauseDue()) await pause();
      records.push(encodeRecord(encodeEntry(entry)));
    }
    // Windows cannot replace a file that is open.
    await this.close();
    await writeWhole(this.#part.path, (draft) => writeFile(draft, records), { mode: PRIVATE_FILE_MODE });
    this.#compactedBytes = (await this.#openFile()).size;
  }

  damaged(cause: string): DamageError {
    return this.#part.report(new DamageError(damageIn(this.#part.path, cause)));
  }

  async close(): Promise<void> {
    const file = this.#file;
    this.#file = undefined;
    await file?.close();
  }

  async #openFile(): Promise<RecordFile> {
    const { path } = this.#part;
    this.#file ??= await RecordFile.open({ path, end: (await stat(path)).size });
    return this.#file;
  }
}
