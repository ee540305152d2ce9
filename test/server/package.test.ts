import { cpSync, existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { expect, test } from 'vitest';
import { temporaryFolder } from '../support/engines.js';
import { run } from '../support/servers.js';

async function succeed(command, args, cwd) {
  const { code, stdout, stderr } = await run(command, args, { cwd });
  expect(code, stderr).toBe(0);
  return stdout;
}

/** A repository of the working tree, so that installing from it builds nothing here. */
async function repository() {
  const folder = temporaryFolder();
  const files = (await succeed('git', ['ls-files', '--cached', '--others', '--exclude-standard'], '.'))
    .trim()
    .split('\n');
  for (const file of files.filter((name) => existsSync(name))) cpSync(file, join(folder, file));
  for (const args of [
    ['init', '-q'],
    ['add', '.'],
    ['-c', 'user.name=test', '-c', 'user.email=test@example.org', 'commit', '-qm', 'Test'],
  ])
    await succeed('git', args, folder);
  return folder;
}

const SOURCES = {
  'a tarball': async () => {
    const folder = await repository();
    await succeed('npm', ['ci', '--prefer-offline', '--ignore-scripts'], folder);
    return join(folder, (await succeed('npm', ['pack', '--silent'], folder)).trim());
  },
  'a git URL': async () => `git+file://${await repository()}`,
};

// It needs the npm registry, and takes minutes.
test
  .runIf(process.env.EYRIE_TEST_INSTALL)
  .each(Object.keys(SOURCES).slice(0, process.env.EYRIE_TEST_ALL ? undefined : 1))(
  'installed from %s, the command and the library work',
  { timeout: 600_000 },
  async (source) => {
    const project = temporaryFolder();
    writeFileSync(join(project, 'package.json'), '{ "type": "module", "private": true }');
    await succeed('npm', ['install', '--prefer-offline', await SOURCES[source]()], project);
    await succeed('npx', ['--no', 'eyrie', 'load', resolve('examples/readings.csv')], project);
    expect(await succeed('npx', ['--no', 'eyrie', 'query', 'ASK { ?o sosa:hasSimpleResult ?v }'], project)).toBe(
      'true\n',
    );
    expect(existsSync(join(project, 'node_modules/eyrie/dist/console/index.html'))).toBe(true);
    writeFileSync(join(project, 'example.js'), /```js\n(.*?)```/s.exec(readFileSync('docs/library.md', 'utf8'))[1]);
    expect(await succeed('node', ['example.js'], project)).toBe('12.5\n');
  },
);
