import { readExportFlags } from '../export-flags.js';
import { writeOutput } from './files.js';
import { openStoredTarget } from './open-target.js';
import type { TargetFlags } from './target.js';
import { formatTable, print } from './terminal.js';

export async function exportCommand(
  flags: TargetFlags & { format?: string; factorized: boolean; out?: string },
): Promise<void> {
  const options = readExportFlags(flags.format, flags.factorized);
  const target = await openStoredTarget(flags);
  try {
    const text = await target.exportRdf(options);
    if (flags.out !== undefined) await writeOutput(flags.out, text);
    else for await (const chunk of text) await print(chunk);
  } finally {
    await target.close();
  }
}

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
