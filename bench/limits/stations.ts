// The store that every case starts from: a grid of simulated stations, each with a temperature every ten minutes.
import { openEngine } from '../../dist/engine/index.js';
import { simulatedWord } from '../eagle/weather.js';
import { timeLoad, writeChunks } from '../measure.js';
import { START, STEP, temperatureAt } from '../network.js';

export const STATIONS = 20_000;
export const STEPS = 50;
/** The first station also has this many sensors of the property `level`, with one reading each. */
export const LEVEL_SENSORS = 99;
export const READINGS = STATIONS * STEPS + LEVEL_SENSORS;
const COLUMNS = 200;

export const range = (count) => Array.from({ length: count }, (_, index) => index);
export const timeAt = (step) => new Date(START + step * STEP).toISOString();
export const nameOf = (station) => `${simulatedWord(station)} ${simulatedWord(station % 500)}`;
export const positionOf = (station) => ({ lat: 45 + Math.floor(station / COLUMNS) / 8, lon: (station % COLUMNS) / 8 });
export const countStations = (isCounted) => range(STATIONS).filter(isCounted).length;

function* stationRows() {
  yield 'station,name,lat,lon\n';
  for (const station of range(STATIONS)) {
    const { lat, lon } = positionOf(station);
    yield `s${station},${nameOf(station)},${lat},${lon}\n`;
  }
}

function* temperatureRows() {
  yield 'station,time,temperature\n';
  for (const step of range(STEPS)) {
    const time = timeAt(step);
    yield range(STATIONS)
      .map((station) => `s${station},${time},${temperatureAt(station, step)}\n`)
      .join('');
  }
}

function* levelRows() {
  yield 'station,sensor,time,level\n';
  for (const sensor of range(LEVEL_SENSORS)) yield `s0,gauge${sensor},${timeAt(0)},${sensor}\n`;
}

export async function loadStations(data) {
  const files = [];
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
