import axe from 'axe-core';
import { expect } from 'vitest';
import { launchChromium } from './chromium.js';
import { cleanUp, oncePerFile } from './engines.js';

const browser = oncePerFile(launch);

function launch() {
  const launching = launchChromium();
  cleanUp(async () => (await launching).close());
  return launching;
}

/** A page, with the errors that it logs and the origins that it calls. */
export async function openPage(url, options = {}) {
  const page = await (await browser()).newPage({ viewport: { width: 1000, height: 640 }, locale: 'en-GB', ...options });
  page.setDefaultTimeout(60_000);
  const errors = [];
  const origins = new Set();
  page.on('console', (message) => message.type() === 'error' && errors.push(message.text()));
  page.on('pageerror', (error) => errors.push(error.stack));
  page.on('request', (request) => request.url().startsWith('http') && origins.add(new URL(request.url()).origin));
  page.on('websocket', (socket) => origins.add(new URL(socket.url().replace('ws', 'http')).origin));
  await page.goto(url);
  return { page, errors, origins };
}

/** Runs `steps` on the console, which must log no error but the `expected`, and call no other origin. */
export async function inConsole(url, steps, { expected, ...options } = {}) {
  const { page, errors, origins } = await openPage(url, options);
  try {
    await steps(page);
    expect(errors.filter((text) => !expected?.test(text))).toEqual([]);
    expect([...origins]).toEqual([new URL(url).origin]);
  } finally {
    await page.close();
  }
}

export const press = (page, name) => page.getByRole('button', { name, exact: true }).click();
export const see = (page, text) => page.getByText(text).first().waitFor();

export async function findStation(page, typed, name) {
  await page.getByRole('combobox', { name: 'Find a station' }).fill(typed);
  await page.getByRole('option', { name }).first().waitFor();
  await page.keyboard.press('Enter');
  await page.getByRole('heading', { name, exact: true }).waitFor();
}

/** In both themes. */
export async function expectAccessible(page) {
  await page.evaluate(axe.source);
  for (const round of ['this theme', 'the other']) {
    const { violations } = await page.evaluate('axe.run({ resultTypes: ["violations"], preload: false })');
    const serious = violations.filter(({ impact }) => impact === 'serious' || impact === 'critical');
    expect(
      serious.map(({ id, nodes }) => `${id}: ${nodes[0].html} ${nodes[0].failureSummary}`),
      round,
    ).toEqual([]);
    await page.getByRole('button', { name: /^Switch to the/ }).dispatchEvent('click');
  }
}
