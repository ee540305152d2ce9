// The store that every case starts from: a grid of simulated stations, each with a temperature every ten minutes.
import { openEngine } from '../../engine/index.js';
import { simulatedWord } from '../eagle/weather.js';
import { timeLoad, writeChunks } from '../measure.js';
import { type Position, START, STEP, temperatureAt } from '../network.js';

export const STATIONS = 20_000;
export const STEPS = 50;
/** The first station also has this many sensors of the property `level`, with one reading each. */
export const LEVEL_SENSORS = 99;
export const READINGS = STATIONS * STEPS + LEVEL_SENSORS;
const COLUMNS = 200;

/** The data of a query for `stations { totalCount }`. */
export interface StationCount {
  stations: { totalCount: number };
}

export const range = (count: number): number[] => Array.from({ length: count }, (_, index) => index);
export const timeAt = (step: number): string => new Date(START + step * STEP).toISOString();
export const nameOf = (station: number): string => `${simulatedWord(station)} ${simulatedWord(station % 500)}`;
export const positionOf = (station: number): Position => ({
  lat: 45 + Math.floor(station / COLUMNS) / 8,
  lon: (station % COLUMNS) / 8,
});
export const countStations = (isCounted: (station: number) => boolean): number =>
  range(STATIONS).filter(isCounted).length;

function* stationRows(): Generator<string> {
  yield 'station,name,lat,lon\n';
  for (const station of range(STATIONS)) {
    const { lat, lon } = positionOf(station);
    yield `s${station},${nameOf(station)},${lat},${lon}\n`;
  }
}

function* temperatureRows(): Generator<string> {
  yield 'station,time,temperature\n';
  for (const step of range(STEPS)) {
    const time = timeAt(step);
    yield range(STATIONS)
      .map((station) => `s${station},${time},${temperatureAt(station, step)}\n`)
      .join('');
  }
}

function* levelRows(): Generator<string> {
  yield 'station,sensor,time,level\n';
  for (const sensor of range(LEVEL_SENSORS)) yield `s0,gauge${sensor},${timeAt(0)},${sensor}\n`;
}

export async function loadStations(data: string): Promise<void> {
  const files: string[] = [];
  for (const rows of [stationRows, temperatureRows, levelRows]) {
    const file = `${data}-${rows.name}.csv`;
    await writeChunks(file, rows());
    files.push(file);
  }
  await timeLoad(data, files);
  // Each server would otherwise begin by rolling the readings up.
  const engine = await openEngine({ data });
  await engine.downsample();
  await engine.compact();
  await engine.close();
}
