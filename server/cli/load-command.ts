import { open } from 'node:fs/promises';
import type { LoadReport } from '../../engine/index.js';
import { putMappingFile } from '../../engine/mapping/mapping-file.js';
import { badInput, EyrieError, messageOf } from '../../engine/model/errors.js';
import { MEBIBYTE } from '../../engine/model/limits.js';
import { readLoadFlags } from '../flags/load-flags.js';
import { fileBase } from './files.js';
import { mappedInputs } from './mapped-inputs.js';
import { openScratchTarget, openTarget } from './open-target.js';
import { showPreview } from './show-preview.js';
import type { Target, TargetFlags } from './target.js';
import { clearProgress, print, printable, withProgress } from './terminal.js';

const COUNTS = ['stations', 'areas', 'observations', 'triples', 'rejected'] as const;
const NOTHING: LoadReport = { stations: 0, areas: 0, observations: 0, triples: 0, rejected: 0, problems: [] };
const PROBLEMS_SHOWN = 20;

function sum(a: LoadReport, b: LoadReport): LoadReport {
  return {
    ...NOTHING,
    ...Object.fromEntries(COUNTS.map((count) => [count, a[count] + b[count]])),
    problems: [...a.problems, ...b.problems],
    ...((a.previews ?? b.previews) && { previews: [...(a.previews ?? []), ...(b.previews ?? [])] }),
  };
}

async function loadFile(target: Target, file: string, given: URLSearchParams): Promise<LoadReport> {
  const name = file === '-' ? 'standard input' : file;
  const flags = new URLSearchParams([['name', name], ['base', fileBase(file)], ...given]);
  try {
    if (file === '-') return await target.load(withProgress(process.stdin, name, 0), flags).finally(clearProgress);
    const handle = await open(file);
    try {
      return await target.load(
        withProgress(
          handle.createReadStream({ autoClose: false, highWaterMark: MEBIBYTE / 4 }),
          file,
          (await handle.stat()).size,
        ),
        flags,
      );
    } finally {
      clearProgress();
      await handle.close();
    }
  } catch (error) {
    const isSystemError = error instanceof Error && 'syscall' in error;
    if (!isSystemError && !(error instanceof EyrieError)) throw error;
    return {
      ...NOTHING,
      rejected: 1,
      problems: [
        { at: name, message: isSystemError ? `The file cannot be read (${messageOf(error)}).` : messageOf(error) },
      ],
    };
  }
}

function describe(report: LoadReport, { dryRun }: { dryRun: boolean }): string {
  const amount = (count: (typeof COUNTS)[number]): string =>
    `${report[count].toLocaleString('en')} ${report[count] === 1 ? count.replace(/s$/, '') : count}`;
  const loaded = COUNTS.filter((count) => count !== 'rejected' && report[count] > 0).map(amount);
  return `${dryRun ? 'Would load' : 'Loaded'} ${loaded.join(', ') || 'nothing'}${report.rejected > 0 ? `; ${amount('rejected')}` : ''}.\n`;
}

function printProblems({ problems }: LoadReport): void {
  // The last problem may be the one that stopped the load.
  const shown =
    problems.length <= PROBLEMS_SHOWN + 2
      ? problems
      : [
          ...problems.slice(0, PROBLEMS_SHOWN),
          { at: '...', message: `${problems.length - PROBLEMS_SHOWN - 1} more, which --json lists.` },
          ...problems.slice(-1),
        ];
  for (const { at, message } of shown) process.stderr.write(`${printable(`${at}: ${message}`)}\n`);
}

/** Returns the exit code. A file that fails does not keep the next from loading. */
export async function loadCommand(
  files: readonly string[],
  flags: URLSearchParams,
  options: TargetFlags & { json?: boolean; mapping?: string },
): Promise<number> {
  const { dryRun } = readLoadFlags(flags);
  const { mapping } = options;
  if (files.length === 0 && mapping === undefined)
    throw badInput('Name a file to load, - for standard input, or a --mapping.');
  // A dry run must not store a mapping either, not even on a server.
  const isScratch = dryRun && (options.url === undefined || mapping !== undefined);
  const target = isScratch
    ? await openScratchTarget(options, { needsMappings: flags.has('source') && !mapping })
    : await openTarget(options);
  let total = NOTHING;
  try {
    const inputs =
      mapping === undefined
        ? files.map((file) => ({ file, source: undefined }))
        : mappedInputs(await putMappingFile(target, mapping), mapping, files, flags.get('source'));
    for (const { file, source } of inputs) {
      const fileFlags = new URLSearchParams(flags);
      if (source) fileFlags.append('source', source);
      const report = await loadFile(target, file, fileFlags);
      if (!options.json) {
        for (const preview of report.previews ?? []) await print(showPreview(preview));
        printProblems(report);
      }
      total = sum(total, report);
    }
  } finally {
    await target.close();
  }
  await print(options.json ? `${JSON.stringify(total)}\n` : describe(total, { dryRun }));
  return total.rejected === 0 ? 0 : 1;
}
