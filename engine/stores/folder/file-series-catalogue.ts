import { rename, rm } from 'node:fs/promises';
import { dirname } from 'node:path';
import type { Commit } from '../../model/commit.js';
import { changesCatalogue } from '../../model/commit.js';
import type { CatalogueEntry } from '../../model/commit-codec.js';
import { decodeSeries, encodeSeries } from '../../model/commit-codec.js';
import type { StoredRecord } from '../../model/records.js';
import { Records } from '../../model/records.js';
import { syncFolder } from '../durable-files.js';
import type { CatalogueContents, SeriesCatalogue } from '../ports/series-catalogue.js';
import { RecordFile, readRecords } from './record-file.js';

interface Entry extends CatalogueEntry {
  readonly sequence: number;
  readonly records?: readonly StoredRecord[];
}

/** Records are replaced again and again, so the file is rewritten once it has doubled and gained this much. */
const SLACK_BYTES = 1024 * 1024;

function encodeEntry(sequence: number, { series, patterns, records }: CatalogueContents): Buffer {
  const entry: Entry = { sequence, patterns, records, ...encodeSeries(series) };
  return Buffer.from(JSON.stringify(entry));
}

async function readEntries(path: string): Promise<Entry[]> {
  return (await readRecords(path)).map((record) => JSON.parse(record.toString()));
}

export class FileSeriesCatalogue implements SeriesCatalogue {
  applied: number;
  readonly #path: string;
  #file: RecordFile;
  #compactSize: number;

  private constructor(path: string, file: RecordFile, applied: number, compactSize: number) {
    this.#path = path;
    this.#file = file;
    this.applied = applied;
    this.#compactSize = compactSize;
  }

  static async open(path: string): Promise<FileSeriesCatalogue> {
    const { file, records } = await RecordFile.open(path);
    const last: Entry | undefined = JSON.parse(records.at(-1)?.toString() ?? 'null');
    return new FileSeriesCatalogue(path, file, last?.sequence ?? 0, records[0]?.length ?? 0);
  }

  async contents(): Promise<CatalogueContents> {
    const entries = await readEntries(this.#path);
    return {
      series: entries.flatMap(decodeSeries),
      patterns: entries.flatMap(({ patterns }) => patterns),
      records: new Records(entries.flatMap(({ records = [] }) => records)).all(),
    };
  }

  async apply(commit: Commit): Promise<void> {
    const { sequence, newSeries, newPatterns, records } = commit;
    if (sequence <= this.applied || !changesCatalogue(commit)) return;
    if (this.#file.size > 2 * this.#compactSize + SLACK_BYTES) await this.#compact();
    await this.#file.append([encodeEntry(sequence, { series: newSeries, patterns: newPatterns, records })]);
    this.applied = sequence;
  }

  close(): Promise<void> {
    return this.#file.close();
  }

  async #compact(): Promise<void> {
    const draft = `${this.#path}.new`;
    await rm(draft, { force: true });
    const { file } = await RecordFile.open(draft);
    try {
      await file.append([encodeEntry(this.applied, await this.contents())]);
      await rename(draft, this.#path);
    } catch (error) {
      await file.close();
      throw error;
    }
    const replaced = this.#file;
    [this.#file, this.#compactSize] = [file, file.size];
    await replaced.close();
    await syncFolder(dirname(this.#path));
  }
}
