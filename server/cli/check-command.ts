import { existsSync } from 'node:fs';
import { type CheckReport, checkFolder } from '../../engine/check-folder.js';
import { badInput } from '../../engine/model/errors.js';
import { isShareable } from '../../engine/open.js';
import { checkJobs } from '../../workers/runners/check-jobs.js';
import { readConfig, readServers } from './config.js';
import { print, printable } from './terminal.js';

export interface CheckFlags {
  readonly data: string;
  readonly config?: string | undefined;
  readonly salvage?: string | undefined;
  readonly json?: boolean | undefined;
}

const listed = (heading: string, items: readonly string[]): string[] =>
  items.length === 0 ? [] : [heading, ...items.map((item) => `  ${item}`)];

function describe({ damage, cutOff, onServers, losses }: CheckReport, { data, salvage }: CheckFlags): string[] {
  const messages = damage.map(({ message }) => message);
  const lines = damage.length === 0 ? [`The data folder ${data} is whole.`] : listed('Damage was found:', messages);
  if (onServers.length > 0) lines.push(`Servers hold its ${onServers.join(' and ')}, which were not checked.`);
  lines.push(...listed('These files keep writes that a crash cut short before they were acknowledged:', cutOff));
  if (losses?.length === 0) lines.push(`Everything was saved in ${salvage}, and nothing is lost.`);
  else if (losses) lines.push(...listed(`What is readable was saved in ${salvage}. This is lost:`, losses));
  else if (damage.length > 0)
    lines.push('Restore a backup, or save what is readable with "eyrie check --salvage DIR".');
  return lines;
}

/** Resolves to the exit code: 1 if a check finds damage. A salvage that has run succeeds, whatever it lists as lost. */
export async function checkCommand(flags: CheckFlags): Promise<number> {
  const { data, salvage, config, json } = flags;
  if (isShareable(readServers()))
    throw badInput('Only a data folder can be checked, and every part of this store is on a server.');
  if (!existsSync(data)) throw badInput(`There is no data folder ${data}. Name another with --data.`);
  const report = await checkFolder({
    data,
    salvageInto: salvage,
    settings: await readConfig(config),
    checkOtherFiles: checkJobs,
  });
  const lines = json ? [JSON.stringify(report)] : describe(report, flags).map(printable);
  await print(`${lines.join('\n')}\n`);
  return report.damage.length > 0 && salvage === undefined ? 1 : 0;
}
