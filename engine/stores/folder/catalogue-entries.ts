// The records of the catalogue's file, which docs/storage.md describes.

import type { CatalogueEntry } from '../../model/log/commit-codec.js';
import { decodeSeries, encodeSeries } from '../../model/log/commit-codec.js';
import { type Damage, damageIn } from '../../model/log/damage.js';
import type { StoredRecord } from '../../model/log/records.js';
import { Records } from '../../model/log/records.js';
import type { CatalogueContents } from '../ports/series-catalogue.js';

export interface FileEntry extends CatalogueEntry {
  /** The commit that made it, or the last commit before the file was compacted. */
  readonly sequence: number;
  readonly records?: readonly StoredRecord[];
  /** Set by compaction on all of its entries but the last, so that a file that ends after one is known to be short. */
  readonly continues?: true;
}

/** Damage costs a whole entry, so compaction writes many small ones. */
const ITEMS_IN_ENTRY = 100;

/** The entry for what one commit adds to the catalogue. */
export function entryOf(sequence: number, { series, patterns, records }: CatalogueContents): FileEntry {
  return { sequence, patterns, records, ...encodeSeries(series) };
}

/** The whole catalogue as small entries, of which the last marks the end. */
export function compactedEntries(sequence: number, { series, patterns, records }: CatalogueContents): FileEntry[] {
  const parts: Partial<CatalogueContents>[] = [];
  for (let start = 0; start < series.length; start += ITEMS_IN_ENTRY)
    parts.push({ series: series.slice(start, start + ITEMS_IN_ENTRY) });
  for (let start = 0; start < records.length; start += ITEMS_IN_ENTRY)
    parts.push({ records: records.slice(start, start + ITEMS_IN_ENTRY) });
  const nothing = { series: [], patterns: [], records: [] };
  return [
    ...parts.map((part): FileEntry => ({ ...entryOf(sequence, { ...nothing, ...part }), continues: true })),
    entryOf(sequence, { ...nothing, patterns }),
  ];
}

export const encodeEntry = (entry: FileEntry): Buffer => Buffer.from(JSON.stringify(entry));
export const decodeEntry = (record: Buffer): FileEntry => JSON.parse(record.toString());

/** What the entries add up to. Of two records with one key, the later wins. */
export function contentsOf(entries: readonly FileEntry[]): CatalogueContents {
  return {
    series: entries.flatMap(decodeSeries),
    patterns: entries.flatMap(({ patterns }) => patterns),
    records: new Records(entries.flatMap(({ records = [] }) => records)).all(),
  };
}

/** The damage, if the file had got further than its last entry. */
export function lostEntries(file: string, last: FileEntry | undefined, notedCommit: number): Damage | undefined {
  const commit = last?.sequence ?? 0;
  if (commit < notedCommit) return damageIn(file, `it ends at commit ${commit}, but had commit ${notedCommit}`);
  return last?.continues && damageIn(file, 'its end is missing');
}
