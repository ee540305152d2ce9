import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Page } from 'playwright-core';
import { launchChromium } from '../test/support/chromium.js';
import { hasRealStations, NOAA_STATIONS } from './eagle/weather.js';
import { withServer } from './measure.js';
import { temperatureAt } from './network.js';
import { sized } from './options.js';
import type { Report, ReportRow } from './suite.js';

const SECONDS = sized(10, 2);
const READINGS_PER_SECOND = 500;

/** The functions that `page.evaluate` runs see the browser's globals, of which these are used. */
declare const window: { long: number[] };
declare const PerformanceObserver: new (
  onEntries: (list: { getEntries(): { duration: number }[] }) => void,
) => { observe(options: { type: 'longtask' }): void };

interface StationsPage {
  data: { stations: { nodes: { id: string }[]; pageInfo: { hasNextPage: boolean; endCursor: string | null } } };
}

/** The tasks that hold the page's thread for over 50 ms, while the map is dragged and readings arrive. */
async function dragUnderWrites(page: Page, write: (second: number) => Promise<unknown>): Promise<number[]> {
  await page.evaluate(() => {
    window.long = [];
    new PerformanceObserver((list) => window.long.push(...list.getEntries().map(({ duration }) => duration))).observe({
      type: 'longtask',
    });
  });
  await page.mouse.move(600, 400);
  await page.mouse.down();
  const start = performance.now();
  for (let second = 0; second < SECONDS; second++) {
    await write(second);
    for (let now = performance.now(); now < start + (second + 1) * 1000; now = performance.now())
      await page.mouse.move(600 + 300 * Math.sin((now - start) / 1000), 400);
  }
  return page.evaluate(() => window.long);
}

/** The console's map of NOAA's real stations, each with a simulated temperature. */
export async function* map(folder: string): Report {
  if (!hasRealStations) return yield ['The map of the NOAA stations', 'not run: the corpus is absent', ''];
  yield* await withServer(join(folder, 'map'), async (post, url): Promise<ReportRow[]> => {
    await post('/ingest?id=USAF%2BWBAN', 'text/csv', readFileSync(NOAA_STATIONS));
    const ids: string[] = [];
    let after: string | null = null;
    let isMore = true;
    while (isMore) {
      const query =
        'query ($after: String) { stations(first: 10000, after: $after) { nodes { id } pageInfo { hasNextPage endCursor } } }';
      const answer: StationsPage = await post(
        '/graphql',
        'application/json',
        JSON.stringify({ query, variables: { after } }),
      );
      const { nodes, pageInfo } = answer.data.stations;
      ids.push(...nodes.map(({ id }) => id));
      after = pageInfo.endCursor;
      isMore = pageInfo.hasNextPage;
    }
    const write = (some: string[]) =>
      post(
        '/ingest',
        'text/csv',
        `station,time,temperature\n${some.map((id, index) => `${id},${Date.now()},${temperatureAt(index, 0)}\n`).join('')}`,
      );
    await write(ids);
    const browser = await launchChromium();
    try {
      const page = await browser.newPage({ locale: 'en-GB' });
      const start = performance.now();
      const seconds = () => `${((performance.now() - start) / 1000).toFixed(1)} s`;
      await page.goto(`${url}/?at=3/48/5`);
      await page.getByText(`${ids.length.toLocaleString('en')} stations`).waitFor();
      const listed = seconds();
      await page.locator('.ramp').waitFor();
      const coloured = seconds();
      await page.waitForTimeout(3000);
      const long = await dragUnderWrites(page, (second) =>
        write(ids.slice(second * READINGS_PER_SECOND, (second + 1) * READINGS_PER_SECOND)),
      );
      return [
        [
          `Open the map of ${ids.length.toLocaleString('en')} stations`,
          `stations after ${listed}, their values after ${coloured}`,
          '',
        ],
        [
          `Drag it for ${SECONDS} s, at ${READINGS_PER_SECOND} readings a second`,
          `${long.length} tasks over 50 ms, the longest ${Math.max(0, ...long).toFixed(0)} ms`,
          'smooth',
        ],
      ];
    } finally {
      await browser.close();
    }
  });
}
