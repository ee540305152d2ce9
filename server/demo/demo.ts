import { setTimeout } from 'node:timers/promises';
import type { Engine } from '../../engine/index.js';
import { DAY, HOUR, MINUTE } from '../../engine/model/time/time.js';
import { DEMO_AREAS, DEMO_FERRY, DEMO_STATIONS, demoObservations, ferryObservations } from './network.js';

const HISTORY = 21 * DAY;
const FEED_MILLISECONDS = 3000;
const TIMES_IN_WRITE = 100;

export const DEMO_QUERY =
  '{ area(id: "dublin") { aggregate(where: { properties: ["temperature"], last: "30m" }) { avg unit count } } }';

async function addObservationsAt(engine: Engine, times: readonly number[]): Promise<void> {
  await engine.addObservations([
    ...DEMO_STATIONS.flatMap((station) => times.flatMap((time) => demoObservations(station, time))),
    ...times.flatMap(ferryObservations),
  ]);
}

/** Hourly observations, and for the last two hours one every five minutes. On a restart it fills only the gap. */
export async function seedDemo(engine: Engine): Promise<void> {
  await engine.putStations([...DEMO_STATIONS, DEMO_FERRY]);
  await engine.putAreas(DEMO_AREAS);
  const now = Date.now();
  const [[latest] = []] = await engine.latest(DEMO_STATIONS.slice(0, 1).map(({ id }) => id));
  const since = Math.max(now - HISTORY, latest ? Date.parse(latest.time) : 0);
  const step = 5 * MINUTE;
  const times: number[] = [];
  for (let time = (Math.floor(since / step) + 1) * step; time <= now; time += step) {
    if (time % HOUR === 0 || time > now - 2 * HOUR) times.push(time);
  }
  while (times.length > 0) await addObservationsAt(engine, times.splice(0, TIMES_IN_WRITE));
}

/** Adds observations every few seconds. Returns what stops it. */
export function feedDemo(engine: Engine, onFailure: (error: unknown) => void): () => Promise<void> {
  const stopping = new AbortController();
  const feed = async (): Promise<void> => {
    while (await setTimeout(FEED_MILLISECONDS, true, { signal: stopping.signal }).catch(() => false)) {
      await addObservationsAt(engine, [Math.floor(Date.now() / 1000) * 1000]).catch(onFailure);
    }
  };
  const feeding = feed();
  return () => {
    stopping.abort();
    return feeding;
  };
}
