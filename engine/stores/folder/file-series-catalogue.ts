import type { Commit } from '../../model/commit.js';
import type { ObservationPattern } from '../../model/observation-patterns.js';
import type { Series } from '../../model/series.js';
import type { SeriesCatalogue } from '../ports/series-catalogue.js';
import { decodeSeries, encodeSeries, type StoredSeries } from './commit-codec.js';
import { RecordFile, readRecords } from './record-file.js';

interface Entry extends StoredSeries {
  readonly sequence: number;
  readonly patterns: readonly ObservationPattern[];
}

const parseEntry = (record: Buffer): Entry => JSON.parse(record.toString());

export class FileSeriesCatalogue implements SeriesCatalogue {
  applied: number;
  readonly #path: string;
  readonly #file: RecordFile;

  private constructor(path: string, file: RecordFile, applied: number) {
    this.#path = path;
    this.#file = file;
    this.applied = applied;
  }

  static async open(path: string): Promise<FileSeriesCatalogue> {
    const { file } = await RecordFile.open(path);
    const last = (await readRecords(path)).at(-1);
    return new FileSeriesCatalogue(path, file, last ? parseEntry(last).sequence : 0);
  }

  async all(): Promise<Series[]> {
    return (await readRecords(this.#path)).flatMap((record) => decodeSeries(parseEntry(record)));
  }

  async patterns(): Promise<ObservationPattern[]> {
    return (await readRecords(this.#path)).flatMap((record) => parseEntry(record).patterns);
  }

  async apply({ sequence, newSeries, newPatterns }: Commit): Promise<void> {
    if (sequence <= this.applied || newSeries.length + newPatterns.length === 0) return;
    const entry: Entry = { sequence, patterns: newPatterns, ...encodeSeries(newSeries) };
    await this.#file.append([Buffer.from(JSON.stringify(entry))]);
    this.applied = sequence;
  }

  close(): Promise<void> {
    return this.#file.close();
  }
}
