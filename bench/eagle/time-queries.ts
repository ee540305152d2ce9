import { type Spread, spreadOf } from '../measure.js';
import { required } from '../required.js';
import { checkRows, type Row } from './answers.js';
import type { Hours } from './parameters.js';
import type { Form, Query, TimesByForm, TimesByQuery } from './query.js';
import type { DataSet } from './weather.js';

const COLD_SEEDS = 1000;
const WARMING_SEEDS = 2000;
const WARMING_REQUESTS = 50;

export interface Effort {
  runs: number;
  warmingSeconds: number;
  restarts: number;
}

interface System {
  forms: readonly Form[];
  restart?(): Promise<void>;
}

/** The large aggregate's rows are slow to work out, so they are cached by the data set's first hour. */
const expectations = new Map<number, Row[]>();

function expectedOf(query: Query, asked: unknown): Row[] {
  if (query.category !== 'large') return query.expected(asked);
  const { from } = asked as Hours;
  if (!expectations.has(from)) expectations.set(from, query.expected(asked));
  return required(expectations.get(from));
}

/** Nothing else runs between the requests. Their times count only if each answer is the simulation's. */
async function timeSeeds(form: Form, query: Query, seeds: number[], data: DataSet): Promise<number[]> {
  const requests = seeds
    .map((seed) => query.draw(seed, data))
    .map((asked) => ({ asked, ...form.request(query, asked) }));
  const times: number[] = [];
  const answers: unknown[] = [];
  for (const { send } of requests) {
    const start = performance.now();
    answers.push(await send());
    times.push(performance.now() - start);
  }
  for (const [index, { asked, rows }] of requests.entries())
    checkRows(
      rows(answers[index]),
      expectedOf(query, asked),
      `${query.name} with the seed ${seeds[index]} in ${form.name}`,
    );
  return times;
}

async function timeWarm(form: Form, query: Query, data: DataSet, { runs, warmingSeconds }: Effort): Promise<Spread> {
  const warming = Array.from({ length: WARMING_REQUESTS }, (_, run) =>
    form.request(query, query.draw(WARMING_SEEDS + run, data)),
  );
  const end = performance.now() + warmingSeconds * 1000;
  for (let run = 0; performance.now() < end; run++) await required(warming[run % warming.length]).send();
  return spreadOf(
    await timeSeeds(
      form,
      query,
      Array.from({ length: runs }, (_, seed) => seed),
      data,
    ),
  );
}

/** Gives the warm times by form and query, and the cold times too where the system can be restarted. */
export async function timeQueries(
  { forms, restart }: System,
  queries: Query[],
  data: DataSet,
  effort: Effort,
): Promise<TimesByForm> {
  const results: TimesByForm = {};
  // Warm first, while the system's buffers still hold what it loaded.
  for (const form of forms) {
    const times: TimesByQuery = {};
    for (const query of queries.filter(form.takes))
      times[query.name] = { warm: await timeWarm(form, query, data, effort) };
    results[form.name] = times;
  }
  if (!restart || effort.restarts === 0) return results;
  for (const form of forms) {
    const cold = new Map<Query, number[]>(queries.filter(form.takes).map((query) => [query, []]));
    for (let round = 0; round < effort.restarts; round++) {
      await restart();
      for (const [query, times] of cold) times.push(...(await timeSeeds(form, query, [COLD_SEEDS + round], data)));
    }
    for (const [{ name }, times] of cold) required(results[form.name]?.[name]).cold = spreadOf(times);
  }
  return results;
}

export async function using<Running extends { stop(): unknown }, Result>(
  system: Running,
  work: (system: Running) => Promise<Result>,
): Promise<Result> {
  try {
    return await work(system);
  } finally {
    await system.stop();
  }
}
