import { existsSync } from 'node:fs';
import { readdir, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { type Damage, damageIn, nameCommits } from '../../model/log/damage.js';

export interface Segment {
  /** The sequence number of its first commit. */
  readonly first: number;
  readonly bytes: number;
}

/** A segment is named after its first commit, so that names sort in the order of the log. */
export function segmentPath(folder: string, first: number): string {
  return join(folder, `${String(first).padStart(16, '0')}.log`);
}

/** Oldest first. */
export async function listSegments(folder: string): Promise<Segment[]> {
  const names = (await readdir(folder)).filter((name) => /^\d{16}\.log$/.test(name)).sort();
  return Promise.all(
    names.map(async (name) => ({ first: Number.parseInt(name, 10), bytes: (await stat(join(folder, name))).size })),
  );
}

/** For a segment that ends too early, or whose successor is missing. */
export function missingCommits(file: string, first: number, last: number): Damage {
  const cause = `the change log lacks ${nameCommits([first, last + 1])}`;
  return existsSync(file) ? damageIn(file, cause) : { file, message: `${file} is missing: ${cause}.` };
}
