import { DuckDBInstance } from '@duckdb/node-api';
import { sensorIri } from '../formats.js';
import { HOUR, PROPERTIES, REPORTERS } from '../weather.js';

const NAMES = Object.keys(PROPERTIES);
const during = ({ from, to }) => `time >= ${from * HOUR} AND time < ${to * HOUR}`;
const temperatureOf = ({ number }) => NAMES.indexOf('temperature') * REPORTERS.length + number;

/** By the query's name: its SQL, and how a row is read. */
const STATEMENTS = {
  Q5: [
    (asked) =>
      `SELECT time::DOUBLE, value FROM readings WHERE series = ${temperatureOf(asked.station)} AND ${during(asked)}`,
  ],
  Q6: [
    (days) => `SELECT (time - time % ${24 * HOUR})::DOUBLE, avg(value) FROM readings
      WHERE series BETWEEN ${temperatureOf(REPORTERS[0])} AND ${temperatureOf(REPORTERS.at(-1))} AND ${during(days)} GROUP BY 1`,
  ],
  All: [
    () => 'SELECT series, avg(value) FROM readings GROUP BY series',
    ([series, mean]) => [
      sensorIri(REPORTERS[series % REPORTERS.length], NAMES[Math.floor(series / REPORTERS.length)]),
      mean,
    ],
  ],
};

/** The floor: the same rows in one sorted table of three columns, asked in this process. */
export async function startDuckDb(file, csv) {
  const instance = await DuckDBInstance.create(file);
  const connection = await instance.connect();
  await connection.run(
    `CREATE TABLE readings AS
    SELECT ((list_position(from_json($names, '["VARCHAR"]'), property) - 1) * ${REPORTERS.length} + number)::INTEGER AS series,
      epoch_ms(time) AS time, value
    FROM (UNPIVOT (FROM read_csv($csv, types = { station: 'VARCHAR' })) ON ${NAMES} INTO NAME property VALUE value)
    JOIN (SELECT unnest(from_json($ids, '["VARCHAR"]')) AS station, unnest(range(${REPORTERS.length})) AS number) USING (station)
    ORDER BY ALL`,
    { csv, names: JSON.stringify(NAMES), ids: JSON.stringify(REPORTERS.map(({ id }) => id)) },
  );
  await connection.run('CHECKPOINT');
  const request = ({ name }, asked) => {
    const [sql, read = (row) => row] = STATEMENTS[name];
    return { send: async () => (await connection.runAndReadAll(sql(asked))).getRows(), rows: (rows) => rows.map(read) };
  };
  return {
    stop() {
      connection.closeSync();
      instance.closeSync();
    },
    forms: [{ name: 'DuckDB', takes: ({ name }) => name in STATEMENTS, request }],
  };
}
