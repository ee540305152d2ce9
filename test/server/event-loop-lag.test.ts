import { Registry } from 'prom-client';
import { expect, onTestFinished, test, vi } from 'vitest';
import { measureEventLoopLag } from '../../server/http/routes/event-loop-lag.js';
import { eventually, newServer } from '../support/servers.js';

const MAXIMUM = 'eyrie_event_loop_lag_max_seconds';

function sampleIn(text, name) {
  const line = text.split('\n').find((one) => one.startsWith(`${name} `));
  return Number(line.slice(name.length));
}

function stallsIn(text) {
  const all = sampleIn(text, 'eyrie_event_loop_lag_seconds_count');
  return all - sampleIn(text, 'eyrie_event_loop_lag_seconds_bucket{le="0.25"}');
}

test('/metrics shows a stall that has ended, to one scraper after another', async () => {
  const { url } = await newServer();
  const scrape = async () => (await fetch(`${url}/metrics`)).text();
  const before = stallsIn(await scrape());
  // The server runs on this thread.
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 400);
  await eventually(async () => stallsIn(await scrape()) > before, 5000);
  for (const text of [await scrape(), await scrape()]) {
    expect(stallsIn(text)).toBeGreaterThan(before);
    expect(sampleIn(text, MAXIMUM)).toBeGreaterThan(0.35);
  }
});

test('the maximum forgets a stall after a minute, and the histogram keeps it', async () => {
  vi.useFakeTimers({ toFake: ['setInterval', 'clearInterval'] });
  let now = 0;
  const clock = vi.spyOn(performance, 'now').mockImplementation(() => now);
  onTestFinished(() => {
    clock.mockRestore();
    vi.useRealTimers();
  });
  const sampleAfter = (milliseconds) => {
    now += milliseconds;
    vi.advanceTimersToNextTimer();
  };
  const runSmoothly = (seconds) => {
    for (let sample = 0; sample < seconds * 50; sample++) sampleAfter(20);
  };
  const registry = new Registry();
  const stop = measureEventLoopLag(registry);

  sampleAfter(3020);
  runSmoothly(59);
  expect(sampleIn(await registry.metrics(), MAXIMUM)).toBe(3);
  runSmoothly(3);
  expect(sampleIn(await registry.metrics(), MAXIMUM)).toBe(0);
  expect(stallsIn(await registry.metrics())).toBe(1);
  stop();
  expect(vi.getTimerCount()).toBe(0);
});
