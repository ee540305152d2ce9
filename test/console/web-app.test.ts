import { cpSync, mkdirSync, readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { build, preview } from 'vite';
import { expect, test, vi } from 'vitest';
import { describeWith } from '../support/backends.js';
import { openPage, see } from '../support/browser.js';
import { freePort } from '../support/daemons.js';
import { cleanUp, temporaryFolder } from '../support/engines.js';
import { codeIn } from '../support/manual.js';
import { newServer, run } from '../support/servers.js';

/** The example as a project of its own, with this package among its dependencies. */
function copyExample() {
  const root = temporaryFolder();
  cpSync('examples/web-app', root, { recursive: true });
  mkdirSync(join(root, 'node_modules'));
  for (const name of readdirSync('node_modules'))
    symlinkSync(resolve('node_modules', name), join(root, 'node_modules', name));
  symlinkSync(resolve('.'), join(root, 'node_modules/eyrie'));
  return root;
}

test('the code in docs/web-apps.md is that of the example', () => {
  const blocks = codeIn(['docs/web-apps.md'], 'ts');
  expect(blocks).not.toEqual([]);
  for (const code of blocks) expect(readFileSync('examples/web-app/app.ts', 'utf8')).toContain(code);
});

describeWith(['chromium'], 'the example web app', { tags: 'slow' }, () => {
  test('is typed, calls from another origin, and misses and repeats nothing over a restart', async () => {
    const root = copyExample();
    const data = temporaryFolder();
    const port = await freePort();
    const appPort = await freePort();
    const origin = `http://127.0.0.1:${appPort}`;
    for (const args of [['generate.js'], ['node_modules/typescript/bin/tsc']])
      expect(await run(process.execPath, args, { cwd: root })).toMatchObject({ code: 0, stdout: '' });
    vi.stubEnv('VITE_EYRIE', `http://127.0.0.1:${port}`);
    await build({ root, logLevel: 'error' });
    const site = await preview({ root, preview: { host: '127.0.0.1', port: appPort } });
    cleanUp(() => site.close());

    const start = (options) => newServer({ origins: [origin] }, { data, ...options });
    const add = (server, value) =>
      server.send(
        '/ingest?unit=temperature=Cel',
        'text/csv',
        `station,name,lat,lon,time,temperature\nroof,Roof,1,1,${Date.now() - value},${value}\n`,
      );
    const first = await start({ port });
    await first.data(
      'mutation ($geometry: GeoJSON!) { putAreas(areas: [{ id: "dublin", geometry: $geometry }]) { id } }',
      {
        geometry: {
          type: 'Polygon',
          coordinates: [
            [
              [0, 0],
              [3, 0],
              [0, 3],
              [0, 0],
            ],
          ],
        },
      },
    );
    await add(first, 20);
    await add(first, 10);
    const { page, errors } = await openPage(origin);
    await see(page, 'Mean');
    await add(first, 3);
    await see(page, 'Roof: 3');
    expect(errors).toEqual([]);
    await first.close();
    const elsewhere = await start();
    await add(elsewhere, 2);
    await elsewhere.close();
    await add(await start({ port }), 1);
    await see(page, 'Roof: 1');
    expect(await page.locator('p').allInnerTexts()).toEqual(['Mean: 15 Cel', 'Roof: 3', 'Roof: 2', 'Roof: 1']);
  });
});
