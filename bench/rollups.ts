import assert from 'node:assert/strict';
import { join } from 'node:path';
import { type Engine, openEngine } from '../engine/index.js';
import { describeTimes, type TimedRuns, timeRuns, withServer } from './measure.js';
import { START, temperatureAt } from './network.js';
import { sized } from './options.js';
import { required } from './required.js';
import { hasServers, type ServerVariables, withServers } from './servers.js';
import type { Report } from './suite.js';

const STATIONS = sized(100, 5);
const STEP = 300_000;
const STEPS = 366 * 288;
const QUERY = JSON.stringify({
  query: '{ aggregate(where: { from: "2024-01-01", to: "2025-01-01" }, every: "1mo") { count avg } }',
});

interface MonthlyMeans {
  data: { aggregate: { count: number; avg: number }[] };
}

interface Comparison {
  raw: TimedRuns;
  rolled: TimedRuns;
}

async function* table(sums: number[]): AsyncGenerator<string> {
  yield 'station,time,temperature\n';
  for (let step = 0; step < STEPS; step++) {
    const time = new Date(START + step * STEP);
    const values = Array.from({ length: STATIONS }, (_, station) => temperatureAt(station, step));
    const month = time.getUTCMonth();
    sums[month] = required(sums[month]) + values.reduce((a, b) => a + b);
    yield values.map((value, station) => `s${station},${time.toISOString()},${value}\n`).join('');
  }
}

async function compare(data: string, variables?: ServerVariables): Promise<Comparison> {
  const servers = variables ? { redis: variables.EYRIE_REDIS_URL, influx: { url: variables.EYRIE_INFLUX_URL } } : {};
  const sums = Array<number>(12).fill(0);
  const withEngine = async (work: (engine: Engine) => Promise<unknown>) => {
    const engine = await openEngine({ data, servers });
    await work(engine).finally(() => engine.close());
  };
  const check = ({ data: { aggregate } }: MonthlyMeans) => {
    assert.equal(aggregate.length, 12);
    for (const [month, { count, avg }] of aggregate.entries())
      assert.ok(Math.abs(avg - required(sums[month]) / count) < 1e-9);
  };
  const time = (runs: number) =>
    withServer(data, (post) => timeRuns(runs, () => post<MonthlyMeans>('/graphql', 'application/json', QUERY), check), {
      variables,
    });
  await withEngine((engine) => engine.load(table(sums)).then(() => engine.compact()));
  const raw = await time(variables ? 5 : 40);
  await withEngine((engine) => engine.downsample());
  return { raw, rolled: await time(40) };
}

/** A year of monthly means over millions of readings, before and after they are rolled up. */
export async function* rollups(folder: string): Report {
  const stores: Record<string, () => Promise<Comparison>> = { DuckDB: () => compare(join(folder, 'embedded')) };
  if (hasServers)
    stores.InfluxDB = () => withServers(folder, (variables) => compare(join(folder, 'served'), variables));
  for (const [name, measure] of Object.entries(stores)) {
    const { raw, rolled } = await measure();
    yield [
      `A year of monthly means over ${(STATIONS * STEPS).toLocaleString('en')} readings in ${name}, raw`,
      describeTimes(raw),
      '',
    ];
    yield ['The same with roll-ups', describeTimes(rolled), ''];
    yield ['Ratio of those medians', `${(raw.median / rolled.median).toFixed(0)} times`, '10 times'];
  }
}
