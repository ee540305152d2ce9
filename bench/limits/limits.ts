// Every limit from both sides, and the costliest requests within them, while another thread asks `/health/live`.

import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { DEFAULT_LIMITS } from '../../engine/model/limits.js';
import { caseNames } from '../options.js';
import type { Report, ReportRow } from '../suite.js';
import { type Case, formatCount, type Try } from './cases.js';
import { type Client, Refusal } from './client.js';
import { clientCases } from './client-cases.js';
import { graphqlCases } from './graphql-cases.js';
import { HEAP_MEGABYTES, type ProbedServer, startProbedServer } from './server.js';
import { sizeCases } from './size-cases.js';
import { sparqlCases, startEndpoint } from './sparql-cases.js';
import { loadStations, STATIONS } from './stations.js';
import { writeCases } from './write-cases.js';

const TARGET_MILLISECONDS = 250;
/** A server that has not answered by then is killed. */
const PATIENCE_SECONDS = 150;
/** Some work follows the answer, and its stalls count too. */
const AFTERMATH_MILLISECONDS = 200;

interface Outcome {
  isRight: boolean;
  text: string;
}

interface Result extends Outcome {
  seconds: number;
  /** The longest that the probe waited, in milliseconds. */
  wait: number;
}

const shorten = (message: string) => message.replace(/[\s|]+/g, ' ').slice(0, 160);

function chooseCases(cases: Case[]): Case[] {
  const untried = Object.keys(DEFAULT_LIMITS).filter(
    (limit) => !cases.some(({ name }) => name.split('/')[0] === limit),
  );
  if (untried.length > 0) throw new Error(`No case tries ${untried.join(', ')}.`);
  const isNamed = ({ name }: Case, given: string) => name === given || name.startsWith(`${given}/`);
  const unknown = caseNames.find((given) => !cases.some((one) => isNamed(one, given)));
  if (unknown)
    throw new Error(`There is no case ${unknown}. The cases are ${cases.map(({ name }) => name).join(', ')}.`);
  return caseNames.length > 0 ? cases.filter((one) => caseNames.some((given) => isNamed(one, given))) : cases;
}

async function outcomeOf({ run, refusal }: Try, client: Client): Promise<Outcome> {
  try {
    const detail = await run(client);
    if (refusal) return { isRight: false, text: 'not refused' };
    return { isRight: true, text: typeof detail === 'string' ? detail : 'answered' };
  } catch (error) {
    if (!(error instanceof Refusal)) return { isRight: false, text: `failed (${shorten((error as Error).message)})` };
    if (refusal && error.message.includes(refusal)) return { isRight: true, text: 'refused' };
    return { isRight: false, text: `refused (${shorten(error.message)})` };
  }
}

async function measure(attempt: Try, server: ProbedServer): Promise<Result> {
  await server.takeLongestWait();
  const start = performance.now();
  const impatience = setTimeout(server.kill, PATIENCE_SECONDS * 1000);
  const outcome = await outcomeOf(attempt, server.client);
  const seconds = (performance.now() - start) / 1000;
  await sleep(AFTERMATH_MILLISECONDS);
  const wait = Math.round(await server.takeLongestWait());
  clearTimeout(impatience);
  // The system closes a dead server's connections before it reports the death.
  if (!outcome.isRight) await sleep(1000);
  if (!server.death()) return { ...outcome, seconds, wait };
  const text = seconds >= PATIENCE_SECONDS ? 'no answer' : `the server died (${server.death()})`;
  return { isRight: false, text, seconds, wait };
}

function rowOf({ name, note }: Case, { what, refusal }: Try, { isRight, text, seconds, wait }: Result): ReportRow {
  const outcome = `${isRight ? text : `**${text}**`} in ${seconds.toFixed(1)} s`;
  const waited = `longest wait ${formatCount(wait)} ms${wait > TARGET_MILLISECONDS ? ', **missed**' : ''}`;
  return [
    `\`${name}\`${note ? ` (${note})` : ''}: ${what}`,
    `${outcome}; ${waited}`,
    `${refusal ? 'refused' : 'answered'}; ${TARGET_MILLISECONDS} ms`,
  ];
}

function summaryOf(results: Result[]): ReportRow {
  const wrong = results.filter(({ isRight }) => !isRight).length;
  const stalled = results.filter(({ wait }) => wait > TARGET_MILLISECONDS).length;
  const longest = Math.max(...results.map(({ wait }) => wait));
  return [
    `All ${results.length} tries, on ${formatCount(STATIONS)} stations with a heap of ${formatCount(HEAP_MEGABYTES)} MB`,
    `${wrong} with a wrong outcome, ${stalled} with a wait over ${TARGET_MILLISECONDS} ms; longest wait ${formatCount(longest)} ms`,
    'none',
  ];
}

export async function* limits(folder: string): Report {
  const data = join(folder, 'stations');
  const endpoint = await startEndpoint();
  const results: Result[] = [];
  let server: ProbedServer | undefined;
  const stopServer = async () => {
    await server?.stop();
    server = undefined;
  };
  try {
    const cases = chooseCases([
      ...sizeCases,
      ...graphqlCases,
      ...sparqlCases(endpoint.url),
      ...clientCases,
      ...writeCases,
    ]);
    await loadStations(data);
    for (const one of cases) {
      if (one.settings) await stopServer();
      for (const attempt of one.tries) {
        server ??= await startProbedServer(data, one.settings);
        const result = await measure(attempt, server);
        results.push(result);
        yield rowOf(one, attempt, result);
        if (server.death()) await stopServer();
      }
      if (one.settings || one.writes) await stopServer();
    }
    yield summaryOf(results);
  } finally {
    await stopServer();
    endpoint.stop();
  }
}
