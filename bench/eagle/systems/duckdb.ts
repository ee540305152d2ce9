import { DuckDBInstance } from '@duckdb/node-api';
import { required } from '../../required.js';
import type { Row } from '../answers.js';
import { sensorIri } from '../formats.js';
import type { Hours } from '../parameters.js';
import type { PreparedRequest, Query } from '../query.js';
import { HOUR, PROPERTIES, REPORTERS, type Reporter } from '../weather.js';

const NAMES = Object.keys(PROPERTIES);
const during = ({ from, to }: Hours) => `time >= ${from * HOUR} AND time < ${to * HOUR}`;
const temperatureOf = ({ number }: Reporter) => NAMES.indexOf('temperature') * REPORTERS.length + number;

interface Statement {
  /** Takes the parameters that the query of the same name draws. */
  sql(asked: unknown): string;
  read?(row: number[]): Row;
}

const STATEMENTS: Record<string, Statement> = {
  Q5: {
    sql: (asked: Hours & { station: Reporter }) =>
      `SELECT time::DOUBLE, value FROM readings WHERE series = ${temperatureOf(asked.station)} AND ${during(asked)}`,
  },
  Q6: {
    sql: (days: Hours) => `SELECT (time - time % ${24 * HOUR})::DOUBLE, avg(value) FROM readings
      WHERE series BETWEEN ${temperatureOf(required(REPORTERS[0]))} AND ${temperatureOf(required(REPORTERS.at(-1)))} AND ${during(days)} GROUP BY 1`,
  },
  All: {
    sql: () => 'SELECT series, avg(value) FROM readings GROUP BY series',
    read([series, mean]: [number, number]) {
      const station = required(REPORTERS[series % REPORTERS.length]);
      const property = required(NAMES[Math.floor(series / REPORTERS.length)]);
      return [sensorIri(station, property), mean];
    },
  },
};

/** The floor: the same rows in one sorted table of three columns, asked in this process. */
export async function startDuckDb(file: string, csv: string) {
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
  const request = ({ name }: Query, asked: unknown): PreparedRequest<number[][]> => {
    const { sql, read } = required(STATEMENTS[name]);
    return {
      send: async () => (await connection.runAndReadAll(sql(asked))).getRows() as number[][],
      rows: (rows) => (read ? rows.map(read) : rows),
    };
  };
  return {
    stop() {
      connection.closeSync();
      instance.closeSync();
    },
    forms: [{ name: 'DuckDB', takes: ({ name }: Query) => name in STATEMENTS, request }],
  };
}
