#!/usr/bin/env node
import { createRequire } from 'node:module';
import { setFlagsFromString } from 'node:v8';
import { Command, InvalidArgumentError, Option } from 'commander';
import { EyrieError } from '../../engine/model/errors.js';
import { EXPORT_FLAGS } from '../flags/export-flags.js';
import type { FlagSpec } from '../flags/flags.js';
import { LOAD_FLAGS } from '../flags/load-flags.js';
import type { TargetFlags } from './target.js';
import { printable } from './terminal.js';

// Otherwise graphql-js spends a tenth of its time on checks that are meant for development.
process.env.NODE_ENV ??= 'production';

const DEFAULT_DATA = 'eyrie-data';
const OFF = ['', '0', 'false'];

/** Every flag can also be set by its `EYRIE_*` variable. */
function flag(name: string, value: string | undefined, help: string): Option {
  return new Option(value ? `--${name} <${value}>` : `--${name}`, help).env(
    `EYRIE_${name.toUpperCase().replaceAll('-', '_')}`,
  );
}

/** Commander takes any value of a switch's variable for true. */
function isOn(command: Command, option: Option): boolean {
  const name = option.attributeName();
  const isOff = command.getOptionValueSource(name) === 'env' && OFF.includes(process.env[option.envVar ?? ''] ?? '');
  return command.getOptionValue(name) === true && !isOff;
}

function parsePort(text: string): number {
  if (!/^\d+$/.test(text) || Number(text) > 65_535)
    throw new InvalidArgumentError('It must be a number from 0 to 65535.');
  return Number(text);
}

function parsePositive(text: string): number {
  if (!(Number(text) > 0 && Number(text) <= 2e6))
    throw new InvalidArgumentError('It must be a number above 0, up to 2,000,000.');
  return Number(text);
}

function withConfig(command: Command): Command {
  return command.addOption(flag('config', 'file', 'a JSON configuration')).hook('preAction', (own) => {
    for (const option of own.options)
      if (option.isBoolean()) own.setOptionValue(option.attributeName(), isOn(own, option));
  });
}

function withStore(command: Command): Command {
  return withConfig(command.addOption(flag('data', 'dir', `the data folder (default ${DEFAULT_DATA})`)));
}

function withTarget(command: Command): Command {
  return withStore(command)
    .addOption(flag('url', 'url', 'a running server, in place of a data folder'))
    .addOption(flag('key', 'key', "that server's API key"));
}

/** Of `--data` and `--url`, the one on the command line wins over a variable. */
function targetOf(command: Command): TargetFlags {
  const { data = DEFAULT_DATA, url, config, key } = command.opts();
  const isTyped = (name: string): boolean => command.getOptionValueSource(name) === 'cli';
  if (isTyped('data') && isTyped('url')) command.error('error: give --data or --url, not both');
  return { data, config, key, url: isTyped('data') ? undefined : url || undefined };
}

const repeated = (value: string, earlier: string[] = []): string[] => [...earlier, value];

/** Adds flags that a route has too. Returns what gives them as its query parameters. */
function withRouteFlags(command: Command, specs: readonly FlagSpec[], variablePrefix = ''): () => URLSearchParams {
  const options = specs.map(({ name, value, help }) => {
    const option = flag(name, value, help);
    option.env(option.envVar?.replace('EYRIE_', `EYRIE_${variablePrefix}`) ?? '');
    command.addOption(value ? option.argParser(repeated) : option);
    return option;
  });
  return () =>
    new URLSearchParams(
      options.flatMap((option) =>
        [command.getOptionValue(option.attributeName()) || []]
          .flat()
          .map((value): [string, string] => [option.name(), String(value)]),
      ),
    );
}

const program = new Command('eyrie')
  .description('A semantic IoT platform: sensor data in GraphQL and SPARQL.')
  .version(createRequire(import.meta.url)('eyrie/package.json').version);

program.hook('preAction', async () => {
  const variables = program.commands.flatMap(({ options }) => options.flatMap(({ envVar }) => envVar ?? []));
  if (Object.keys(process.env).some((name) => name.startsWith('EYRIE_') && !variables.includes(name)))
    (await import('./config.js')).checkVariables(variables);
});

// Each command imports what it needs when it runs, which keeps the others quick to start.
withStore(program.command('serve').description('serve GraphQL, SPARQL and uploads'))
  .addOption(flag('host', 'host', 'the address to listen on').default('127.0.0.1'))
  .addOption(flag('port', 'port', 'the port; 0 takes a free one').default(4000).argParser(parsePort))
  .addOption(flag('demo', undefined, 'run a simulated network, in a temporary folder unless --data is given'))
  .addOption(flag('edge-port', 'port', 'be the base station of devices, on this UDP port').argParser(parsePort))
  .addOption(flag('public-read', undefined, 'answer reads without an API key'))
  .addOption(flag('allow-no-keys', undefined, 'listen on more than loopback although there are no API keys'))
  .addOption(flag('origins', 'a,b', 'the origins of the web pages that may call the server'))
  .addOption(flag('hosts', 'a,b', 'the names that the server may be called by'))
  .addOption(flag('log-level', 'level', 'info logs every request').choices(['silent', 'error', 'warn', 'info']))
  .addOption(flag('mqtt', 'url', 'store the messages of this MQTT broker'))
  .addOption(
    flag('mqtt-topic', 'template', 'such as sensors/{station}/{property}; may be repeated').argParser(repeated),
  )
  .addOption(new Option('--no-workers', 'leave jobs to "eyrie worker" (env: EYRIE_NO_WORKERS)'))
  .action(async ({ data, workers, ...options }) => {
    const { serveCommand } = await import('./serve-command.js');
    const isTemporary = options.demo && !Object.values((await import('./config.js')).readServers()).some(Boolean);
    const runsJobs = workers && OFF.includes(process.env.EYRIE_NO_WORKERS ?? '');
    await serveCommand({ ...options, data: data ?? (isTemporary ? undefined : DEFAULT_DATA), workers: runsJobs });
  });

program
  .command('worker')
  .description('run the jobs of a store that is on servers')
  .addOption(flag('config', 'file', 'a JSON configuration'))
  .addOption(flag('health-port', 'port', 'serve /health there, on loopback').argParser(parsePort))
  .action(async (options) => (await import('./worker-command.js')).workerCommand(options));

program
  .command('edge')
  .description("run a device's agent, which holds RDF files and the observations of its standard input")
  .argument('[file...]')
  .addOption(flag('parent', 'url', 'the base station or another agent, as coap://HOST:PORT').makeOptionMandatory())
  .addOption(
    flag('host', 'host', 'the address to listen on (default loopback if the parent is there, else all)').env(
      'EYRIE_EDGE_HOST',
    ),
  )
  .addOption(
    flag('port', 'port', 'the UDP port; 0 takes a free one').env('EYRIE_EDGE_PORT').default(0).argParser(parsePort),
  )
  .addOption(flag('id', 'id', "the device's name, which should stay the same from start to start").env('EYRIE_EDGE_ID'))
  .addOption(flag('keep', 'count', 'how many observations it keeps').default(5000).argParser(parsePositive))
  .addOption(
    flag('heartbeat', 'seconds', 'how often it tells its parent that it is there').default(5).argParser(parsePositive),
  )
  .action(async (files: string[], options) => {
    // A device is short of memory and not of time. These keep the heap small, and the optimising compiler unloaded.
    for (const setting of [
      '--no-opt',
      '--semi-space-growth-factor=1',
      '--heap-growing-percent=15',
      '--optimize-for-size',
    ])
      setFlagsFromString(setting);
    await (await import('./edge-command.js')).edgeCommand(files, options);
  });

withTarget(program.command('reindex').description('fill the place and text index afresh from the graph')).action(
  async (_, command: Command) => (await import('./reindex-command.js')).reindexCommand(targetOf(command)),
);

const load = withTarget(
  program
    .command('load')
    .description('load tables, line protocol, SenML, GeoJSON or RDF; - is standard input')
    .argument('[file...]'),
)
  .addOption(flag('mapping', 'file', 'store this RML mapping, and load the files, or else its own sources, by it'))
  .addOption(flag('json', undefined, 'print the report as JSON'));
const loadFlags = withRouteFlags(load, LOAD_FLAGS);
load.action(async (files: string[], options) => {
  const { loadCommand } = await import('./load-command.js');
  process.exitCode = await loadCommand(files, loadFlags(), {
    ...targetOf(load),
    json: options.json,
    mapping: options.mapping,
  });
});

withTarget(
  program.command('query').description('answer a SPARQL query, or follow a continuous one').argument('<text|file>'),
)
  .addOption(flag('format', 'format', 'how to print the answer').choices(['table', 'json', 'csv']).default('table'))
  .addOption(flag('explain', undefined, 'show what went to which store, in place of the answer'))
  .addOption(flag('reasoning', undefined, 'expand the query by the stored ontology'))
  .addOption(flag('partial', undefined, 'answer without the devices that are silent, and name them'))
  .addOption(flag('from', 'time', 'replay a continuous query from this time'))
  .addOption(flag('until', 'time', 'end a continuous query at this time'))
  .action(async (argument: string, { format, explain, reasoning, partial, from, until }, command: Command) => {
    const { queryCommand } = await import('./query-command.js');
    await queryCommand(argument, { ...targetOf(command), format, explain, reasoning, partial, from, until });
  });

const exporting = withTarget(
  program.command('export').description('write observations as a table, or the store as RDF'),
).addOption(flag('out', 'file', 'where to write it, in place of standard output; its ending is the default format'));
// Several of these names mean something else to "load" and "query".
const exportFlags = withRouteFlags(exporting, EXPORT_FLAGS, 'EXPORT_');
exporting.action(async ({ out }) =>
  (await import('./store-commands.js')).exportCommand(exportFlags(), { ...targetOf(exporting), out }),
);

withTarget(
  program
    .command('stats')
    .description('count the series, the triples, and the readings (the rows that store observations)'),
)
  .addOption(flag('json', undefined, 'print it as JSON'))
  .action(async ({ json }, command: Command) =>
    (await import('./store-commands.js')).statsCommand({ ...targetOf(command), json }),
  );

withConfig(
  program.command('factorize').description('state what the observations in RDF files share once').argument('<file...>'),
)
  .addOption(flag('out', 'file', 'the file to write: .nt, .nq, .ttl or .trig').makeOptionMandatory())
  .addOption(flag('undo', undefined, 'give back the original graph'))
  .addOption(flag('json', undefined, 'print the report as JSON'))
  .action(async (files: string[], options) =>
    (await import('./factorize-commands.js')).factorizeCommand(files, options),
  );

withConfig(
  program.command('translate').description('rewrite a SPARQL query for factorized data').argument('<text|file>'),
).action(async (argument: string, { config }) =>
  (await import('./factorize-commands.js')).translateCommand(argument, config),
);

withTarget(
  program.command('backup').description('copy the store into one file, while writes go on').argument('<file>'),
).action(async (file: string, _, command: Command) =>
  (await import('./backup-commands.js')).backupCommand(file, targetOf(command)),
);

withStore(program.command('restore').description('fill an empty store from a backup').argument('<file>')).action(
  async (file: string, { data = DEFAULT_DATA, config }) =>
    (await import('./backup-commands.js')).restoreCommand(file, { data, config }),
);

withStore(program.command('check').description('read all of a data folder that is not in use, and list any damage'))
  .addOption(flag('salvage', 'dir', 'copy all that is readable into this new folder, and list what is lost'))
  .addOption(flag('json', undefined, 'print the report as JSON'))
  .action(async ({ data = DEFAULT_DATA, ...options }) => {
    process.exitCode = await (await import('./check-command.js')).checkCommand({ ...options, data });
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
