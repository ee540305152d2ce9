import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createWriteStream, writeFileSync } from 'node:fs';
import { createInterface } from 'node:readline';
import { Readable } from 'node:stream';
import { text } from 'node:stream/consumers';
import { pipeline } from 'node:stream/promises';
import { fileURLToPath } from 'node:url';

export const COMMAND = fileURLToPath(new URL('../dist/server/cli/main.js', import.meta.url));
const REPORT_PEAK = "data:text/javascript,process.on('exit',()=>console.error(process.resourceUsage().maxRSS))";

export function writeChunks(file, chunks) {
  return pipeline(Readable.from(chunks), createWriteStream(file));
}

/** Times the whole `eyrie load` process, and takes its peak resident memory. */
export async function timeLoad(args) {
  const start = performance.now();
  const child = spawn(process.execPath, ['--import', REPORT_PEAK, COMMAND, 'load', '--json', ...args]);
  const [output, errors, [code]] = await Promise.all([text(child.stdout), text(child.stderr), once(child, 'exit')]);
  if (code !== 0) throw new Error(`The load failed: ${output.slice(0, 500)}${errors}`);
  return {
    report: JSON.parse(output),
    seconds: (performance.now() - start) / 1000,
    megabytes: Number(errors.trim().split('\n').at(-1)) / 1024,
  };
}

/** Runs `work` with a function that posts to a server on the data folder. Without workers, nothing is rolled up. */
export async function withServer(data, work, { variables = {}, workers = false } = {}) {
  // One process plays every client.
  const config = `${data}.json`;
  writeFileSync(config, JSON.stringify({ limits: { subscriptionsPerClient: 1e6, requestsPerSecond: 1e6 } }));
  const child = spawn(
    process.execPath,
    [COMMAND, 'serve', '--port', '0', '--config', config, '--data', data, ...(workers ? [] : ['--no-workers'])],
    {
      env: { ...process.env, ...variables },
      stdio: ['ignore', 'pipe', 'ignore'],
    },
  );
  try {
    const [line] = await once(createInterface({ input: child.stdout }), 'line');
    const url = line.replace('listening on ', '');
    const post = async (path, type, body) => {
      const response = await fetch(url + path, {
        method: 'POST',
        headers: { 'content-type': type },
        body,
      });
      const answer = await response.json();
      if (!response.ok || answer.errors) throw new Error(JSON.stringify(answer));
      return answer;
    };
    return await work(post, url);
  } finally {
    child.kill();
    await once(child, 'exit');
  }
}

/** `check` sees each answer outside the timed part. The first run is reported apart, as the cold one. */
export async function timeRuns(count, ask, check) {
  const times = [];
  for (let run = 0; run <= count; run++) {
    const start = performance.now();
    const answer = await ask(run);
    times.push(performance.now() - start);
    check(answer, run);
  }
  const [cold, ...warm] = times;
  warm.sort((a, b) => a - b);
  return { cold, median: warm[Math.floor(count / 2)], p95: warm[Math.ceil(count * 0.95) - 1] };
}

export function describeTimes({ cold, median, p95 }) {
  return `median ${median.toFixed(1)} ms, p95 ${p95.toFixed(1)} ms, first ${cold.toFixed(0)} ms`;
}

export function describeLoad({ report, seconds, megabytes }) {
  return `${Math.round(report.observations / seconds).toLocaleString('en')} a second (${seconds.toFixed(1)} s), peak ${megabytes.toFixed(0)} MB`;
}
