// @module-tag slow

import { spawn } from 'node:child_process';
import { cpSync, existsSync, symlinkSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { expect, test } from 'vitest';
import { freePort } from '../support/daemons.js';
import { cleanUp, temporaryFolder } from '../support/engines.js';
import { codeIn } from '../support/manual.js';
import { eventually, run } from '../support/servers.js';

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
    // The git URL shows that it builds. Some versions of npm build here too, despite --ignore-scripts.
    cpSync('dist', join(folder, 'dist'), { recursive: true });
    symlinkSync(resolve('node_modules'), join(folder, 'node_modules'));
    return join(folder, (await succeed('npm', ['pack', '--silent', '--ignore-scripts'], folder)).trim());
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
    writeFileSync(join(project, 'example.js'), codeIn(['docs/library.md'], 'js')[0]);
    expect(await succeed('node', ['example.js'], project)).toBe('12.5\n');
  },
);

/** Runs a block of the manual until its last command, which does not end, serves the port. */
async function serving(script, cwd, port, env) {
  const child = spawn('bash', ['-ec', script], {
    cwd,
    env: { ...process.env, ...env },
    detached: true,
    stdio: 'ignore',
  });
  cleanUp(() => process.kill(-child.pid, 'SIGKILL'));
  return eventually(async () => (await fetch(`http://127.0.0.1:${port}`)).text(), 500_000);
}

test.runIf(process.env.EYRIE_TEST_INSTALL && process.env.EYRIE_TEST_ALL)(
  "the README's npm start works on a fresh clone, and the web app's commands on that",
  { timeout: 900_000 },
  async () => {
    const clone = await repository();
    const app = temporaryFolder();
    const port = await freePort();
    const appPort = await freePort();
    const [start] = codeIn(['README.md'], 'sh')[0].split('\n');
    expect(await serving(start, clone, port, { EYRIE_PORT: String(port), TMPDIR: temporaryFolder() })).toContain(
      '<title>Eyrie',
    );
    cpSync('examples/web-app', app, { recursive: true });
    const script = codeIn(['docs/web-apps.md'], 'sh')[1]
      .replace('PATH_TO_EYRIE', clone)
      .replace('npx vite', `npx vite --host 127.0.0.1 --port ${appPort}`);
    expect(await serving(script, app, appPort, {})).toContain('app.ts');
  },
);
