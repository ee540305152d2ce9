import { spreadOf } from '../measure.js';
import { checkRows } from './answers.js';

const COLD_SEEDS = 1000;
const WARMING_SEEDS = 2000;
const WARMING_REQUESTS = 50;

const expectations = new Map();

function expectedOf(query, asked) {
  if (query.category !== 'large') return query.expected(asked);
  if (!expectations.has(asked.from)) expectations.set(asked.from, query.expected(asked));
  return expectations.get(asked.from);
}

/** Nothing else runs between the requests. Their times count only if each answer is the simulation's. */
async function timeSeeds(form, query, seeds, data) {
  const requests = seeds
    .map((seed) => query.draw(seed, data))
    .map((asked) => ({ asked, ...form.request(query, asked) }));
  const times = [];
  const answers = [];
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

async function timeWarm(form, query, data, { runs, warmingSeconds }) {
  const warming = Array.from({ length: WARMING_REQUESTS }, (_, run) =>
    form.request(query, query.draw(WARMING_SEEDS + run, data)),
  );
  const end = performance.now() + warmingSeconds * 1000;
  for (let run = 0; performance.now() < end; run++) await warming[run % warming.length].send();
  return spreadOf(
    await timeSeeds(
      form,
      query,
      Array.from({ length: runs }, (_, seed) => seed),
      data,
    ),
  );
}

/**
 * Gives the cold and the warm times by form and query. A form has a name, `takes(query)` and `request(query, asked)`.
 * A cold time is a query's first after `restart`.
 */
export async function timeQueries({ forms, restart }, queries, data, effort) {
  const results = Object.fromEntries(forms.map(({ name }) => [name, {}]));
  // Warm first, while the system's buffers still hold what it loaded.
  for (const form of forms)
    for (const query of queries.filter(form.takes))
      results[form.name][query.name] = { warm: await timeWarm(form, query, data, effort) };
  for (const form of restart && effort.restarts > 0 ? forms : []) {
    const cold = new Map(queries.filter(form.takes).map((query) => [query, []]));
    for (let round = 0; round < effort.restarts; round++) {
      await restart();
      for (const [query, times] of cold) times.push(...(await timeSeeds(form, query, [COLD_SEEDS + round], data)));
    }
    for (const [{ name }, times] of cold) results[form.name][name].cold = spreadOf(times);
  }
  return results;
}

export async function using(system, work) {
  try {
    return await work(system);
  } finally {
    await system.stop();
  }
}
