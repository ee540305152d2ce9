import assert from 'node:assert/strict';
import { join } from 'node:path';
import { describeLoad, describeTimes, timeLoad, timeRuns, withServer, writeChunks } from './measure.js';
import { COLUMNS, positionOf, readingLines, START, STATIONS, STEP, temperatureAt } from './network.js';

const STEPS = 10_000;
const RUNS = 40;
const STEPS_IN_DAY = 144;
const AREA_SIDE = 7;

const areaStations = (area) =>
  Array.from(
    { length: AREA_SIDE ** 2 },
    (_, index) => (area % 18) * COLUMNS + (area % 33) + Math.floor(index / AREA_SIDE) * COLUMNS + (index % AREA_SIDE),
  );

function outline(area) {
  const corner = positionOf(areaStations(area)[0]);
  const [south, west, side] = [corner.lat - 0.1, corner.lon - 0.1, (AREA_SIDE - 1) / 4 + 0.2];
  return {
    type: 'Polygon',
    coordinates: [
      [
        [west, south],
        [west + side, south],
        [west + side, south + side],
        [west, south + side],
        [west, south],
      ],
    ],
  };
}

function checkMonth({ data }, run) {
  assert.equal(data.area.aggregate.length, 31);
  const values = areaStations(run).flatMap((station) =>
    Array.from({ length: STEPS_IN_DAY }, (_, step) => temperatureAt(station, (run % 30) * STEPS_IN_DAY + step)),
  );
  assert.ok(Math.abs(data.area.aggregate[0].avg - values.reduce((a, b) => a + b) / values.length) < 1e-9);
}

function checkLatest({ data }) {
  assert.ok(data.stations.nodes.length > 5);
  for (const { id, latest } of data.stations.nodes) assert.equal(latest[0].value, temperatureAt(Number(id), STEPS - 1));
}

/** Loads 10 million readings from a long table, and asks by place and time in GraphQL. */
export async function* tables(folder) {
  const [stations, readings, data] = ['stations.csv', 'readings.csv', 'tables'].map((name) => join(folder, name));
  await writeChunks(stations, [
    'id,lat,lon\n',
    ...Array.from({ length: STATIONS }, (_, station) => `${station},${Object.values(positionOf(station))}\n`),
  ]);
  await writeChunks(
    readings,
    (function* () {
      yield 'station,time,property,value\n';
      yield* readingLines(STEPS, (station, time, value) => `${station},${time},temperature,${value}\n`);
    })(),
  );
  const load = await timeLoad([stations, readings, '--data', data]);
  assert.equal(load.report.observations, STATIONS * STEPS);
  yield ['Load 10 million CSV readings', describeLoad(load), '200,000 a second, under 1 GB'];

  yield* await withServer(data, async (post) => {
    const graphql = (query, variables) => post('/graphql', 'application/json', JSON.stringify({ query, variables }));
    await graphql('mutation ($areas: [AreaInput!]!) { putAreas(areas: $areas) { id } }', {
      areas: Array.from({ length: RUNS + 1 }, (_, area) => ({ id: area, geometry: outline(area) })),
    });
    const near = (run) =>
      graphql(
        'query ($near: Circle) { stations(where: { near: $near }) { nodes { id distance latest { time value } } } }',
        { near: { ...positionOf((run * 397) % STATIONS), radius: 80 } },
      );
    const day = (index) => new Date(START + index * STEPS_IN_DAY * STEP).toISOString();
    const month = (run) =>
      graphql(
        'query ($id: ID!, $where: ObservationFilter) { area(id: $id) { aggregate(where: $where, every: "1d") { start avg } } }',
        { id: run, where: { from: day(run % 30), to: day((run % 30) + 31) } },
      );
    return [
      ['Stations within 80 km, with `latest`', describeTimes(await timeRuns(RUNS, near, checkLatest)), 'under 50 ms'],
      [
        'A month of daily means for an area of 49 stations',
        describeTimes(await timeRuns(RUNS, month, checkMonth)),
        'under 50 ms',
      ],
    ];
  });
}
