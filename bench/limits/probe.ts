// Asks `/health/live` over and over from a thread of its own, so that building and reading large messages delays no probe.
import { once } from 'node:events';
import { Agent, get } from 'node:http';
import { setTimeout } from 'node:timers/promises';
import { type MessagePort, parentPort, Worker, workerData } from 'node:worker_threads';

const PAUSE_MILLISECONDS = 5;

/** `takeLongestWait` resolves to the longest wait in milliseconds since it was last called. */
export function startProbe(url: string) {
  const thread = new Worker(new URL(import.meta.url), { workerData: `${url}/health/live` });
  return {
    async takeLongestWait(): Promise<number> {
      thread.postMessage('report');
      const [milliseconds] = await once(thread, 'message');
      return milliseconds;
    },
    stop: () => thread.terminate(),
  };
}

async function probe(url: string, parent: MessagePort): Promise<never> {
  const agent = new Agent({ keepAlive: true });
  let isReportDue = false;
  parent.on('message', () => {
    isReportDue = true;
  });
  let longest = 0;
  for (;;) {
    const start = performance.now();
    // If the server dies, the wait ends there.
    await new Promise((resolve) =>
      get(url, { agent }, (answer) => answer.resume().on('close', resolve)).on('error', resolve),
    );
    longest = Math.max(longest, performance.now() - start);
    if (isReportDue) {
      parent.postMessage(longest);
      isReportDue = false;
      longest = 0;
    }
    await setTimeout(PAUSE_MILLISECONDS);
  }
}

if (parentPort) await probe(workerData, parentPort);
