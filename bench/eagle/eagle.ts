// EAGLE's evaluation on one machine, against Virtuoso, Oxigraph, InfluxDB and bare DuckDB.

import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { writeChunks } from '../measure.js';
import { chartFile, sized } from '../options.js';
import type { Report } from '../suite.js';
import { chartOf } from './chart.js';
import { stationTriples } from './formats.js';
import { queryTables, targetRows } from './report.js';
import type { Results } from './results.js';
import { measureTables } from './tables-side.js';
import { againstOxigraph, againstVirtuoso } from './triples-side.js';
import { dataSet, hasRealStations, STATIONS } from './weather.js';

const EFFORT = sized({ runs: 20, warmingSeconds: 3, restarts: 3 }, { runs: 3, warmingSeconds: 0.05, restarts: 1 });

export async function* eagle(folder: string): Report {
  const fewer = dataSet(sized(1e6, 80e3));
  const data = dataSet(sized(5e6, 200e3));
  const larger = dataSet(sized(50e6, 2e6));
  const stations = join(folder, 'stations.nt');
  await writeChunks(stations, stationTriples());
  yield ['Stations', `${STATIONS.length.toLocaleString('en')}, ${hasRealStations ? "NOAA's" : 'simulated'}`, ''];
  const results: Results = {
    sizes: { fewer, data, larger },
    triples: await againstVirtuoso(folder, stations, data, EFFORT),
    fewer: await againstOxigraph(folder, stations, fewer, EFFORT),
    tables: await measureTables(folder, stations, { data, larger }, EFFORT),
  };
  yield* targetRows(results);
  yield* queryTables(results);
  if (chartFile && results.triples.virtuoso) writeFileSync(chartFile, chartOf(results));
}
