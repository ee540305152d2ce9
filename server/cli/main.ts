#!/usr/bin/env node
import { createRequire } from 'node:module';
import { Command, InvalidArgumentError, Option } from 'commander';
import { EyrieError } from '../../engine/model/errors.js';
import { LOAD_FLAGS } from '../load-flags.js';
import type { TargetFlags } from './target.js';
import { printable } from './terminal.js';

const DEFAULT_DATA = 'eyrie-data';

/** Every flag can also be set by its `EYRIE_*` variable. */
function flag(name: string, value: string | undefined, help: string): Option {
  return new Option(value ? `--${name} <${value}>` : `--${name}`, help).env(
    `EYRIE_${name.toUpperCase().replaceAll('-', '_')}`,
  );
}

/** Commander takes any value of a switch's variable for true. */
function isOn(command: Command, option: Option): boolean {
  const name = option.attributeName();
  const isOff =
    command.getOptionValueSource(name) === 'env' && ['', '0', 'false'].includes(process.env[option.envVar ?? ''] ?? '');
  return command.getOptionValue(name) === true && !isOff;
}

function parsePort(text: string): number {
  if (!/^\d+$/.test(text) || Number(text) > 65_535)
    throw new InvalidArgumentError('It must be a number from 0 to 65535.');
  return Number(text);
}

function withStore(command: Command): Command {
  return command
    .addOption(flag('data', 'dir', `the data folder (default ${DEFAULT_DATA})`))
    .addOption(flag('config', 'file', 'a JSON configuration'))
    .hook('preAction', (own) => {
      for (const option of own.options)
        if (option.isBoolean()) own.setOptionValue(option.attributeName(), isOn(own, option));
    });
}

function withTarget(command: Command): Command {
  return withStore(command).addOption(flag('url', 'url', 'a running server, in place of a data folder'));
}

/** Of `--data` and `--url`, the one on the command line wins over a variable. */
function targetOf(command: Command): TargetFlags {
  const { data = DEFAULT_DATA, url, config } = command.opts();
  const isTyped = (name: string): boolean => command.getOptionValueSource(name) === 'cli';
  if (isTyped('data') && isTyped('url')) command.error('error: give --data or --url, not both');
  return { data, config, url: isTyped('data') ? undefined : url || undefined };
}

const program = new Command('eyrie')
  .description('A semantic IoT platform: sensor data in GraphQL and SPARQL.')
  .version(createRequire(import.meta.url)('eyrie/package.json').version);

// Each command imports what it needs when it runs, which keeps the others quick to start.
withStore(program.command('serve').description('serve GraphQL, SPARQL and uploads'))
  .addOption(flag('host', 'host', 'the address to listen on').default('127.0.0.1'))
  .addOption(flag('port', 'port', 'the port; 0 takes a free one').default(4000).argParser(parsePort))
  .addOption(flag('demo', undefined, 'run a simulated network, in a temporary folder unless --data is given'))
  .action(async ({ data, host, port, demo, config }) => {
    const { serveCommand } = await import('./serve-command.js');
    await serveCommand({ data: data ?? (demo ? undefined : DEFAULT_DATA), host, port, demo, config });
  });

const load = withTarget(
  program.command('load').description('load CSV, GeoJSON or RDF').argument('<file...>'),
).addOption(flag('json', undefined, 'print the report as JSON'));
const loadOptions = LOAD_FLAGS.map((spec) => {
  const option = flag(spec.name, 'value' in spec ? spec.value : undefined, spec.help);
  load.addOption(
    'value' in spec ? option.argParser((value: string, earlier: string[] = []) => [...earlier, value]) : option,
  );
  return option;
});
load.action(async (files: string[], options) => {
  const flags = loadOptions.flatMap((option) =>
    [options[option.attributeName()] || []].flat().map((value): [string, string] => [option.name(), String(value)]),
  );
  const { loadCommand } = await import('./load-command.js');
  process.exitCode = await loadCommand(files, new URLSearchParams(flags), { ...targetOf(load), json: options.json });
});

withTarget(program.command('query').description('answer a SPARQL query').argument('<text|file>'))
  .addOption(flag('format', 'format', 'how to print the answer').choices(['table', 'json', 'csv']).default('table'))
  .addOption(flag('explain', undefined, 'show what went to which store, in place of the answer'))
  .action(async (argument: string, { format, explain }, command: Command) => {
    const { queryCommand } = await import('./query-command.js');
    await queryCommand(argument, { ...targetOf(command), format, explain });
  });

// As when the output is piped into `head`. The stores recover from any sudden end.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code !== 'EPIPE') throw error;
  process.exit(0);
});

try {
  await program.parseAsync();
} catch (error) {
  if (!(error instanceof EyrieError)) throw error;
  process.stderr.write(`error: ${printable(error.message)}\n`);
  process.exitCode = 1;
}
