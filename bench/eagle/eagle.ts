// EAGLE's evaluation on one machine, against Virtuoso, Oxigraph, InfluxDB and bare DuckDB.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { writeChunks } from '../measure.js';
import { chartFile, sized } from '../options.js';
import { chartOf } from './chart.js';
import { stationTriples } from './formats.js';
import { queryTables, targetRows } from './report.js';
import { measureTables } from './tables-side.js';
import { againstOxigraph, againstVirtuoso } from './triples-side.js';
import { dataSet, hasRealStations, STATIONS } from './weather.js';

const EFFORT = sized({ runs: 20, warmingSeconds: 3, restarts: 3 }, { runs: 3, warmingSeconds: 0.05, restarts: 1 });

export async function* eagle(folder) {
  const [fewer, data, larger] = sized([1e6, 5e6, 50e6], [80e3, 200e3, 2e6]).map(dataSet);
  const stations = join(folder, 'stations.nt');
  await writeChunks(stations, stationTriples());
  yield ['Stations', `${STATIONS.length.toLocaleString('en')}, ${hasRealStations ? "NOAA's" : 'simulated'}`, ''];
  const results = {
    sizes: { fewer, data, larger },
    triples: await againstVirtuoso(folder, stations, data, EFFORT),
    fewer: await againstOxigraph(folder, stations, fewer, EFFORT),
    tables: await measureTables(folder, stations, [data, larger], EFFORT),
  };
  yield* targetRows(results);
  yield* queryTables(results);
  if (chartFile && results.triples.virtuoso) writeFileSync(chartFile, chartOf(results));
}
