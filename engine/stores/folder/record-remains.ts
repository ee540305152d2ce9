// Reads what is whole of the change log and of the catalogue.

import { existsSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { messageOf } from '../../model/errors.js';
import type { Commit } from '../../model/log/commit.js';
import { decodeCommit } from '../../model/log/commit-codec.js';
import { type Damage, damageIn } from '../../model/log/damage.js';
import { clip, type Range, subtract, unite } from '../../model/time/ranges.js';
import type { CatalogueRemains, LogRemains } from '../ports/folder-remains.js';
import { contentsOf, decodeEntry, type FileEntry, lostEntries } from './catalogue-entries.js';
import { listSegments, missingCommits, segmentPath } from './log-segments.js';
import type { Progress } from './progress-notes.js';
import { damageOfFault, type RecordScan, scanRecords } from './record-format.js';

/** A file that the disk refuses to read has no records. */
async function scanFile(path: string): Promise<RecordScan & { readonly damage: readonly Damage[] }> {
  try {
    const scan = scanRecords(await readFile(path));
    return { ...scan, damage: scan.faults.map((fault) => damageOfFault(path, fault)) };
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    if (code !== 'ENOENT' && code !== 'EIO') throw error;
    const faults = [{ start: 0, recordsBefore: 0, isPayloadWhole: false }];
    return { records: [], faults, end: 0, damage: code === 'EIO' ? [damageIn(path, messageOf(error))] : [] };
  }
}

/** The commits that a segment holds, as ranges. Only after damage must its records be decoded to number them. */
function commitsIn({ records, faults }: RecordScan, first: number): Range[] {
  if (faults.length === 0) return [[first, first + records.length]];
  return records.map(decodeCommit).map(({ sequence }): Range => [sequence, sequence + 1]);
}

/** `lastApplied` is the last commit that any store has taken. */
export async function readLogRemains(folder: string, noted: Progress, lastApplied: number): Promise<LogRemains> {
  const segments = existsSync(folder) ? await listSegments(folder) : [];
  const start = noted.logStart || (segments[0]?.first ?? 1);
  const damage: Damage[] = [];
  let held: Range[] = [];
  let endsInDamage = false;
  let head = Math.max(noted.log, lastApplied);
  for (const { first } of segments) {
    const scan = await scanFile(segmentPath(folder, first));
    damage.push(...scan.damage);
    held = unite([...held, ...commitsIn(scan, first)]);
    head = Math.max(head, first - 1, (held.at(-1)?.[1] ?? 1) - 1);
    endsInDamage = scan.faults.at(-1)?.recordsBefore === scan.records.length;
  }
  const missing = subtract(unite([[1, head + 1]]), held);
  for (const [from, to] of subtract(missing, unite([[1, start]]))) {
    const file = segmentPath(folder, segments.findLast(({ first }) => first <= from)?.first ?? start);
    if (!damage.some((found) => found.file === file)) damage.push(missingCommits(file, from, to - 1));
  }

  async function* read(after: number): AsyncIterable<Commit> {
    const firstWanted = Math.max(
      0,
      segments.findLastIndex(({ first }) => first <= after + 1),
    );
    for (const { first } of segments.slice(firstWanted)) {
      for (const record of (await scanFile(segmentPath(folder, first))).records) {
        const commit = decodeCommit(record);
        if (commit.sequence > after) yield commit;
      }
    }
  }
  const hasUnreadableEnd = endsInDamage && clip(missing, [Math.max(start, head), head + 1]).length === 0;
  return { damage, start, head, missing, hasUnreadableEnd, read };
}

/** The first commit whose entry can follow this one. What compaction wrote can come from any commit. */
const firstAfter = (entry: FileEntry | undefined): number => (entry && !entry.continues ? entry.sequence + 1 : 1);

/** Reads the whole entries of the catalogue, and works out which commits the others may have held. */
export async function readCatalogueRemains(path: string, noted: Progress): Promise<CatalogueRemains> {
  const scan = await scanFile(path);
  const entries = scan.records.map(decodeEntry);
  const last = entries.at(-1);
  const lostEnd = existsSync(path) ? lostEntries(path, last, noted.catalogue) : undefined;
  const firstHole = scan.faults.find(({ isPayloadWhole }) => !isPayloadWhole);
  const lastBeforeLoss = firstHole ? entries[firstHole.recordsBefore - 1] : last;
  const hasLoss = firstHole !== undefined || lostEnd !== undefined;
  const loss = `Entries of ${path} cannot be read. They may have held series, alert rules, alerts, mappings, or the note of which readings retention has dropped.`;
  return {
    damage: scan.damage.length === 0 && lostEnd ? [lostEnd] : scan.damage,
    applied: last?.sequence ?? 0,
    firstAffected: hasLoss ? firstAfter(lastBeforeLoss) : undefined,
    losses: hasLoss ? [loss] : [],
    contents: contentsOf(entries),
  };
}
