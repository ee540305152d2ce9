// What a build offers at its command line and over HTTP, as lines that can be compared with a release's.
import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { promisify } from 'node:util';

async function helpOf(dist, ...command) {
  const main = join(dist, 'server/cli/main.js');
  const { stdout } = await promisify(execFile)(process.execPath, [main, ...command, '--help']);
  // An entry's later lines are indented further than its first.
  return stdout.replace(/\n {3,}/g, ' ').split('\n');
}

function linesOfFlag(command, entry) {
  const flag = /^ {2}(?:-\w, )?(--[\w-]+)( <)?/.exec(entry);
  if (!flag) return [];
  const name = `eyrie ${command} ${flag[1]}`;
  const variables = entry.match(/(?<=env: )\w+/g) ?? [];
  const choices = /choices: ((?:"[^"]*"(?:, )?)+)/.exec(entry)?.[1].match(/"[^"]*"/g) ?? [];
  const defaults = entry.match(/(?<=default: )[^,)]+/g) ?? [];
  return [
    `${name} ${flag[2] ? 'takes a value' : 'is a switch'}`,
    ...variables.map((variable) => `${name} has the variable ${variable}`),
    ...choices.map((choice) => `${name} takes ${choice}`),
    ...defaults.map((value) => `${name} defaults to ${value}`),
  ];
}

export async function describeInterface(dist) {
  const importBuilt = (file) => import(pathToFileURL(join(dist, file)).href);
  const lines = [];
  for (const entry of await helpOf(dist)) {
    const command = /^ {2}(?!help)(\w+) \[options\]/.exec(entry)?.[1];
    if (command) lines.push(...(await helpOf(dist, command)).flatMap((line) => linesOfFlag(command, line)));
  }
  const { ROUTE_RULES } = await importBuilt('server/access/rules.js');
  for (const [route, methods] of Object.entries(ROUTE_RULES))
    for (const method of Object.keys(methods)) lines.push(`${method} ${route}`);
  for (const name of Object.keys(await importBuilt('engine/index.js'))) lines.push(`export ${name}`);
  return lines;
}
