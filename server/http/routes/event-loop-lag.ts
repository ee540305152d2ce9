import { Gauge, Histogram, type Registry } from 'prom-client';

/** A stall can begin just after a sample, so a lag is short of its stall by up to this much. */
const SAMPLE_MILLISECONDS = 20;
const WINDOW_SECONDS = 60;
const BUCKET_SECONDS = [0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30];

/**
 * Measures how late a timer fires, which is how long any request would have waited. A scrape resets nothing: the
 * histogram keeps every stall, and the maximum keeps it for a minute. Returns a function that stops measuring.
 */
export function measureEventLoopLag(registry: Registry): () => void {
  const lags = new Histogram({
    name: 'eyrie_event_loop_lag_seconds',
    help: `How late the main thread ran a timer that is set every ${SAMPLE_MILLISECONDS} ms`,
    buckets: BUCKET_SECONDS,
    registers: [registry],
  });
  /** The longest lag that ended in each of the last seconds, oldest first. */
  const maxima = new Map<number, number>();
  new Gauge({
    name: 'eyrie_event_loop_lag_max_seconds',
    help: `The longest lag that ended in the last ${WINDOW_SECONDS} seconds`,
    registers: [registry],
    collect() {
      this.set(Math.max(0, ...maxima.values()));
    },
  });

  let previous = performance.now();
  const timer = setInterval(() => {
    const now = performance.now();
    const lag = Math.max(0, now - previous - SAMPLE_MILLISECONDS) / 1000;
    previous = now;
    lags.observe(lag);
    const second = Math.floor(now / 1000);
    maxima.set(second, Math.max(lag, maxima.get(second) ?? 0));
    for (const earlier of maxima.keys()) {
      if (earlier >= second - WINDOW_SECONDS) break;
      maxima.delete(earlier);
    }
  }, SAMPLE_MILLISECONDS);
  timer.unref();
  return () => clearInterval(timer);
}
