import { type ChildProcess, type StdioOptions, spawn } from 'node:child_process';
import { once } from 'node:events';
import { createWriteStream, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { Readable } from 'node:stream';
import { text } from 'node:stream/consumers';
import { pipeline } from 'node:stream/promises';
import { fileURLToPath } from 'node:url';
import type { LoadReport } from '../engine/index.js';
import { required } from './required.js';

/** The path starts from `build/bench`, where this file runs once it is compiled. */
export const COMMAND = fileURLToPath(new URL('../../dist/server/cli/main.js', import.meta.url));
const REPORT_PEAK = `data:text/javascript,import { writeFileSync } from 'node:fs';
  process.on('exit', () => writeFileSync(process.env.PEAK_FILE, String(process.resourceUsage().maxRSS / 1024)))`;

/** Environment variables for a command. */
export type Variables = Record<string, string>;

export interface ServerOptions {
  variables?: Variables;
  workers?: boolean;
}

export interface TimedLoad {
  report: LoadReport;
  seconds: number;
  megabytes: number;
}

/** Times in milliseconds, unless their name says otherwise. */
export interface Spread {
  median: number;
  p95: number;
}

export interface TimedRuns extends Spread {
  cold: number;
}

/** Posts a body to a path of the server. The caller names the type of the JSON that comes back. */
export type Post = <Answer>(path: string, type: string, body: string | Buffer) => Promise<Answer>;

export function writeChunks(file: string, chunks: Iterable<string>): Promise<void> {
  return pipeline(Readable.from(chunks), createWriteStream(file));
}

export function bytesIn(folder: string): number {
  const entries = readdirSync(folder, { recursive: true, encoding: 'utf8' }).map((name) =>
    statSync(join(folder, name)),
  );
  return entries.reduce((sum, entry) => sum + (entry.isFile() ? entry.size : 0), 0);
}

/** Runs an `eyrie` command on a data folder. `peak` gives its maximum resident megabytes, once it has ended. */
function spawnOn(
  data: string,
  args: string[],
  { variables = {}, stdio }: { variables?: Variables; stdio: StdioOptions },
) {
  const env = { ...process.env, ...variables, PEAK_FILE: `${data}.peak` };
  const child = spawn(process.execPath, ['--import', REPORT_PEAK, COMMAND, ...args, '--data', data], { env, stdio });
  return { child, ended: once(child, 'exit'), peak: () => Number(readFileSync(env.PEAK_FILE, 'utf8')) };
}

/** Times the whole `eyrie load` process. */
export async function timeLoad(data: string, args: string[]): Promise<TimedLoad> {
  const start = performance.now();
  const { child, ended, peak } = spawnOn(data, ['load', '--json', ...args], { stdio: 'pipe' });
  const [output, errors, [code]] = await Promise.all([
    text(required(child.stdout)),
    text(required(child.stderr)),
    ended,
  ]);
  if (code !== 0) throw new Error(`The load failed: ${output.slice(0, 500)}${errors}`);
  return { report: JSON.parse(output), seconds: (performance.now() - start) / 1000, megabytes: peak() };
}

export async function firstLineOf(child: ChildProcess): Promise<string> {
  for await (const line of createInterface({ input: required(child.stdout) })) return line;
  throw new Error(`${child.spawnargs.join(' ')} ended before it was ready.`);
}

/** Without workers, nothing is rolled up. `stop` resolves to the server's peak resident megabytes. */
export async function startServer(data: string, { variables, workers = false }: ServerOptions = {}) {
  // One process plays every client.
  const config = `${data}.json`;
  writeFileSync(config, JSON.stringify({ limits: { subscriptionsPerClient: 1e6, requestsPerSecond: 1e6 } }));
  const args = ['serve', '--port', '0', '--config', config, ...(workers ? [] : ['--no-workers'])];
  const start = performance.now();
  const { child, ended, peak } = spawnOn(data, args, { variables, stdio: ['ignore', 'pipe', 'ignore'] });
  const url = (await firstLineOf(child)).replace('listening on ', '');
  const stop = () => {
    child.kill();
    return ended.then(peak);
  };
  return { url, stop, secondsToStart: (performance.now() - start) / 1000 };
}

/** Runs `work` with a function that posts to a server on the data folder. */
export async function withServer<Result>(
  data: string,
  work: (post: Post, url: string) => Promise<Result>,
  options?: ServerOptions,
): Promise<Result> {
  const { url, stop } = await startServer(data, options);
  const post = async <Answer>(path: string, type: string, body: string | Buffer) => {
    const response = await fetch(url + path, { method: 'POST', headers: { 'content-type': type }, body });
    const answer = (await response.json()) as Answer & { errors?: unknown };
    if (!response.ok || answer.errors) throw new Error(JSON.stringify(answer));
    return answer;
  };
  try {
    return await work(post, url);
  } finally {
    await stop();
  }
}

export function spreadOf(times: number[]): Spread {
  const sorted = times.toSorted((a, b) => a - b);
  return {
    median: required(sorted[Math.floor(sorted.length / 2)]),
    p95: required(sorted[Math.ceil(sorted.length * 0.95) - 1]),
  };
}

/** `check` sees each answer outside the timed part. The first run is reported apart, as the cold one. */
export async function timeRuns<Answer>(
  count: number,
  ask: (run: number) => Answer | Promise<Answer>,
  check: (answer: Answer, run: number) => void,
): Promise<TimedRuns> {
  const times: number[] = [];
  for (let run = 0; run <= count; run++) {
    const start = performance.now();
    const answer = await ask(run);
    times.push(performance.now() - start);
    check(answer, run);
  }
  const [cold, ...warm] = times;
  return { cold: required(cold), ...spreadOf(warm) };
}

export function describeTimes({ cold, median, p95 }: TimedRuns): string {
  return `median ${median.toFixed(1)} ms, p95 ${p95.toFixed(1)} ms, first ${cold.toFixed(0)} ms`;
}

export function perSecond(count: number, seconds: number): string {
  return `${Math.round(count / seconds).toLocaleString('en')} a second (${seconds.toFixed(1)} s)`;
}

export function describeLoad({ report, seconds, megabytes }: TimedLoad): string {
  return `${perSecond(report.observations, seconds)}, peak ${megabytes.toFixed(0)} MB`;
}
