import { extname } from 'node:path';
import { badInput } from '../../engine/model/errors.js';
import { readExportFlags } from '../flags/export-flags.js';
import { writeOutput } from './files.js';
import { openStoredTarget } from './open-target.js';
import type { TargetFlags } from './target.js';
import { formatTable, print, printStream } from './terminal.js';

/** Writes an export to a file or to standard output. */
export async function exportCommand(
  given: URLSearchParams,
  { out, ...flags }: TargetFlags & { out?: string },
): Promise<void> {
  const ending = extname(out ?? '').slice(1);
  const parameters = new URLSearchParams(ending && !given.has('format') ? [['format', ending], ...given] : given);
  if ((await readExportFlags(parameters)).format === 'parquet' && out === undefined && process.stdout.isTTY)
    throw badInput('Parquet is binary. Name a file with --out.');
  const target = await openStoredTarget(flags);
  try {
    const body = await target.export(parameters);
    if (out !== undefined) await writeOutput(out, body);
    else await printStream(body);
  } finally {
    await target.close();
  }
}

/** Prints what the store holds. */
export async function statsCommand(flags: TargetFlags & { json: boolean }): Promise<void> {
  const target = await openStoredTarget(flags);
  const stats = await target.stats().finally(() => target.close());
  if (flags.json) return print(`${JSON.stringify(stats)}\n`);
  const counts = Object.entries({
    series: stats.series,
    readings: stats.readings,
    'triples that they stand for': stats.foldedTriples,
    'plain triples': stats.plainTriples,
    'bytes in the data folder': stats.bytesOnDisk,
  }).flatMap(([name, count]) => (count === null ? [] : [[name, count.toLocaleString('en')]]));
  const reasons = stats.unfolded.map(({ count, reason, example }) => [count.toLocaleString('en'), reason, example]);
  await print(formatTable(['what', 'count'], counts));
  if (reasons.length > 0)
    await print(`\n${formatTable(['observations', 'why each is no reading', 'for example'], reasons)}`);
}
