// @module-tag slow

import { readFileSync } from 'node:fs';
import { beforeAll, expect, test } from 'vitest';
import { EXAMPLES } from '../../console/query/examples.js';
import { describeWith } from '../support/backends.js';
import { expectAccessible, findStation, inConsole, press, see } from '../support/browser.js';
import { temporaryFolder } from '../support/engines.js';
import { eventually, spawnServer } from '../support/servers.js';

const charted = async (page) => Number((await page.locator('.summary').innerText()).split(' ')[0].replace(',', ''));

describeWith(['chromium'], 'the console on the demo', () => {
  let server;
  beforeAll(async () => {
    server = await spawnServer(['--demo', '--data', temporaryFolder()]);
  });

  test('a station is found, its chart grows, and a drawn selection becomes an area', () =>
    inConsole(`${server.url}/?at=9/51.9/-8.47`, async (page) => {
      await see(page, '289 stations');
      // A box around all of Cork, whose stations lie within 0.12 degrees of its centre.
      const { x, y, width, height } = await page.locator('.map canvas').boundingBox();
      await press(page, 'Box');
      await see(page, 'Click two opposite corners');
      for (const side of [-1, 1]) await page.mouse.click(x + width / 2 + side * 200, y + height / 2 + side * 170);
      await see(page, '12 stations selected');
      await press(page, 'Polygon');
      await see(page, 'Click each corner');
      const frame = await page.locator('.map canvas').boundingBox();
      for (const [right, down] of [
        [-200, -150],
        [200, -150],
        [200, 170],
        [-200, 170],
        [-200, -150],
      ])
        await page.mouse.click(frame.x + frame.width / 2 + right, frame.y + frame.height / 2 + down);
      await press(page, 'Save as an area');
      await page.getByLabel('Name').fill('Harbour');
      await press(page, 'Save');
      await page.waitForURL(/Harbour/);
      expect(await server.data('{ stations(where: { area: "Harbour" }) { totalCount } }')).toEqual({
        stations: { totalCount: 12 },
      });

      await findStation(page, 'holyh', 'Dublin to Holyhead ferry');
      await see(page, /a track of \d+ points/);
      const before = await charted(page);
      await eventually(async () => (await charted(page)) > before);
      await expectAccessible(page);
    }));

  test('a chart compares stations, zooms, downloads, and hands over its query', () =>
    inConsole(
      `${server.url}/?view=charts&station=dublin-1&station=cork-1&property=temperature&last=7d`,
      async (page) => {
        await see(page, 'Cork 1');
        await page.getByLabel('Unit').selectOption('[degF]');
        await press(page, 'Zoom in');
        await page.waitForURL(/from=/);
        const [from, to] = ['from', 'to'].map((name) => Date.parse(new URL(page.url()).searchParams.get(name)));
        await eventually(async () => Math.abs((await charted(page)) - (2 * (to - from)) / 3_600_000) <= 4);
        const [download] = await Promise.all([page.waitForEvent('download'), press(page, 'Download CSV')]);
        const rows = readFileSync(await download.path(), 'utf8')
          .trim()
          .split('\n')
          .slice(1);
        expect(rows.filter((row) => row.includes('[degF]'))).toHaveLength(await charted(page));
        await expectAccessible(page);
        await press(page, 'Show the query');
        await press(page, 'Open in Query');
        await press(page, 'Run');
        await see(page.getByRole('region', { name: 'Results' }), '"unit": "[degF]"');
      },
    ));

  test.each(Object.keys(EXAMPLES))('each %s example gives an answer', (language) =>
    inConsole(`${server.url}/?view=query&language=${language}`, async (page) => {
      const results = page.getByRole('region', { name: 'Results' });
      for (const name of Object.keys(EXAMPLES[language])) {
        await page.getByLabel('Examples').selectOption(name);
        if (await page.getByRole('button', { name: 'Stop' }).isVisible()) await press(page, 'Stop');
        const before = await results.innerText();
        await press(page, 'Run');
        const answer = language === 'sparql' ? /\b[1-9]\d* rows?/ : /"(?:avg|value|lat)": \S/;
        await eventually(async () => {
          const text = await results.innerText();
          return text !== before && answer.test(text);
        });
        expect(await results.getByRole('alert').count(), name).toBe(0);
      }
      await expectAccessible(page);
    }),
  );

  test('SPARQL shows a mistake at its place, the plan, a chart and a map', () =>
    inConsole(
      `${server.url}/?view=query&language=sparql`,
      async (page) => {
        await press(page, 'Show the plan');
        await page.getByRole('columnheader', { name: 'Action' }).waitFor();
        await press(page, 'Run');
        await press(page, 'Chart');
        await page.locator('.u-legend').getByText('Cork 1').waitFor();
        await page.getByLabel('Examples').selectOption('Spatial: stations within 150 miles');
        await press(page, 'Run');
        await press(page, 'Map');
        await page.locator('.maplibregl-canvas').waitFor();
        await page.locator('.cm-content').press('Control+a');
        await page.keyboard.type('SELECT ?s LIMIT 1');
        await press(page, 'Run');
        expect(await page.locator('.cm-lintRange-error').innerText()).toMatch(/^L/);
      },
      { expected: /status of 400/ },
    ));

  test('GraphQL completes a name, and has docs', () =>
    inConsole(`${server.url}/?view=query`, async (page) => {
      await press(page, 'Docs');
      await see(page, 'One station, or null');
      await page.locator('.cm-content').press('Control+a');
      await page.keyboard.type('{ sta');
      await page.getByRole('option', { name: /^stations/ }).waitFor();
    }));

  test('on a phone, an alert rule is added and opens alerts', () =>
    inConsole(
      `${server.url}/?view=operate`,
      async (page) => {
        await press(page, 'Add a rule');
        const rule = { Name: 'Mild', Property: 'temperature', Area: 'galway', Above: '-50' };
        for (const [label, text] of Object.entries(rule)) await page.getByLabel(label, { exact: true }).fill(text);
        await press(page, 'Add');
        await page.getByRole('link', { name: 'Galway 12' }).waitFor();
        expect(await page.evaluate('document.documentElement.scrollWidth')).toBe(390);
        await expectAccessible(page);
      },
      { viewport: { width: 390, height: 760 } },
    ));
});
