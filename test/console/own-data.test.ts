import { once } from 'node:events';
import { createServer } from 'node:http';
import { expect, test } from 'vitest';
import { describeWith } from '../support/backends.js';
import { expectAccessible, findStation, inConsole, openPage, press, see } from '../support/browser.js';
import { freePort } from '../support/daemons.js';
import { cleanUp, temporaryFolder } from '../support/engines.js';
import { newServer } from '../support/servers.js';

const MARKUP = '<img src=x onerror=alert(1)><script>alert(2)</script> Roof';
const minutesAgo = (minutes) => new Date(Date.now() - minutes * 60_000).toISOString();

describeWith(['chromium'], 'the console on a store that starts empty', () => {
  test('a file is corrected and loaded, and its station, named in markup, shows as typed', async () => {
    const server = await newServer();
    const rows = [minutesAgo(9), 'soon', minutesAgo(3)].map((time) => `roof,${MARKUP},53.3,-6.2,${time},12.5\n`);
    const buffer = Buffer.from(`station,name,lat,lon,time,warmth\n${rows.join('')}`);
    await inConsole(server.url, async (page) => {
      await page.getByRole('link', { name: 'Load a file' }).click();
      await page.locator('input[type=file]').setInputFiles({ name: 'roof.csv', mimeType: 'text/csv', buffer });
      await page.getByLabel('The unit of warmth').fill('Cel');
      await page.keyboard.press('Enter');
      await see(page, '12.5 °C');
      await expectAccessible(page);
      await press(page, 'Load the file');
      await see(page, 'Loaded 1 station, 2 readings');
      await see(page, /soon/);
      await page.getByRole('link', { name: 'See it on the map' }).click();
      await press(page, 'Close the details');
      await findStation(page, 'Roof', MARKUP);
      await see(page, '12.5 °C');
      const { x, y, width, height } = await page.locator('.map canvas').boundingBox();
      await expect
        .poll(
          async () => {
            await page.mouse.move(x + width / 2 + Math.random(), y + height / 2);
            return page.locator('.maplibregl-popup').allInnerTexts();
          },
          { timeout: 60_000 },
        )
        .toEqual([`${MARKUP}: 12.5 °C`]);
      await page.locator('.u-legend').getByText(MARKUP).waitFor();
      expect(await page.locator('main img, main script').count()).toBe(0);
    });
  });

  test('it says when the server is gone, and then shows what it missed', { tags: 'slow' }, async () => {
    const data = temporaryFolder();
    const port = await freePort();
    const add = (server, minutes) =>
      server.send('/ingest', 'text/csv', `station,time,warmth\nroof,${minutesAgo(minutes)},${minutes}\n`);
    const first = await newServer({}, { data, port });
    await add(first, 9);
    await inConsole(
      `${first.url}/?view=charts&station=roof&last=15m`,
      async (page) => {
        await see(page, /^1 reading,/);
        await add(first, 8);
        await see(page, /^2 readings,/);
        await first.close();
        await see(page, 'The connection to the server is lost');
        const elsewhere = await newServer({}, { data });
        await add(elsewhere, 7);
        await elsewhere.close();
        const second = await newServer({}, { data, port });
        await see(page, /^3 readings,/);
        await add(second, 6);
        await see(page, /^4 readings,/);
        expect(await page.locator('.banner').count()).toBe(0);
      },
      { expected: /net::ERR_(?:CONNECTION|EMPTY_RESPONSE)|^WebSocket connection|status of 503/ },
    );
  });

  test('it asks for a key, and refuses a wrong one', { tags: 'slow' }, async () => {
    const key = 'a-key-for-the-console';
    const server = await newServer({}, { keys: { read: [key], write: [], admin: [] } });
    await inConsole(
      `${server.url}/?view=charts`,
      async (page) => {
        const dialog = page.getByRole('dialog');
        await dialog.getByLabel('Key', { exact: true }).fill('wrong');
        await press(page, 'Use this key');
        await dialog.getByRole('alert').waitFor();
        await expectAccessible(page);
        await dialog.getByLabel('Key', { exact: true }).fill(key);
        await press(page, 'Use this key');
        await see(page, 'There are no readings yet');
      },
      { expected: /status of 401/ },
    );
  });

  test('tiles come from the configured address, and the policy allows no other', { tags: 'slow' }, async () => {
    const tiles = createServer((_, response) => response.writeHead(204, { 'access-control-allow-origin': '*' }).end());
    await once(tiles.listen(0, '127.0.0.1'), 'listening');
    cleanUp(() => tiles.close());
    const origin = `http://127.0.0.1:${tiles.address().port}`;
    const asked = once(tiles, 'request');
    const { url } = await newServer({ console: { tiles: `${origin}/{z}/{x}/{y}.png`, attribution: MARKUP } });
    const policy = (await fetch(url)).headers.get('content-security-policy');
    expect(policy.replaceAll(origin, '')).toMatch(/^default-src 'none'; script-src 'self';(?!.*(?:http|unsafe|\*))/);
    const { page, origins } = await openPage(url);
    expect((await asked)[0].url).toMatch(/^\/\d+\/\d+\/\d+\.png$/);
    await see(page, MARKUP);
    expect([...origins]).toEqual([url, origin]);
    await page.close();
  });
});
