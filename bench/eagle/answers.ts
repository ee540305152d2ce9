// What the simulation says that an answer must be, and the comparison with what a system gave.
import assert from 'node:assert/strict';
import { HOUR, valueAt } from './weather.js';

/** The readings of those stations that report. */
export function* readingsOf(stations, properties, { from, to }) {
  for (const station of stations.filter(({ number }) => number !== undefined))
    for (const property of properties)
      for (let hour = from; hour < to; hour++) {
        const value = valueAt(station, property, hour);
        if (value !== undefined) yield { station, property, time: hour * HOUR, value };
      }
}

export const dayOf = (time) => time - (time % (24 * HOUR));
export const monthOf = (time) => new Date(dayOf(time)).setUTCDate(1);

/** A row for each key: its parts, and then what `measure` takes from its count and mean. */
export function summarised(readings, keyOf, measure = ({ mean }) => mean) {
  const groups = new Map();
  for (const reading of readings) {
    const key = keyOf(reading);
    const text = key.join();
    if (!groups.has(text)) groups.set(text, { key, count: 0, sum: 0 });
    const group = groups.get(text);
    group.count++;
    group.sum += reading.value;
  }
  return [...groups.values()].map(({ key, count, sum }) => [...key, measure({ count, mean: sum / count })]);
}

function cellOf({ value, datatype = '' }) {
  if (datatype.endsWith('#dateTime')) return Date.parse(value);
  return /#(double|integer|decimal)$/.test(datatype) ? Number(value) : value;
}

/** A year, a month and a day become one time, which is how the other forms of a query give them. */
export function sparqlRows({ head, results }) {
  return results.bindings.map((solution) =>
    head.vars.flatMap((name) => {
      if (name === 'month' || name === 'day') return [];
      const { year, month, day = { value: 1 } } = solution;
      return name === 'year' ? Date.UTC(year.value, month.value - 1, day.value) : cellOf(solution[name]);
    }),
  );
}

function compareRows(a, b) {
  const column = a.findIndex((cell, index) => cell !== b[index]);
  return column < 0 ? 0 : a[column] < b[column] ? -1 : 1;
}

/** Virtuoso writes six digits of a double. */
const TOLERANCE = 1e-5;

export function checkRows(rows, expected, what) {
  assert.ok(expected.length > 0, `${what} asks for nothing`);
  assert.equal(rows.length, expected.length, `${what} has ${rows.length} rows, and should have ${expected.length}`);
  const sorted = rows.toSorted(compareRows);
  for (const [index, row] of expected.toSorted(compareRows).entries()) {
    const isClose = (cell, column) => {
      const given = sorted[index][column];
      const isMeasured = typeof cell === 'number' && Math.abs(cell) < 1000;
      return given === cell || (isMeasured && Math.abs(given - cell) <= TOLERANCE * Math.max(1, Math.abs(cell)));
    };
    if (!row.every(isClose)) assert.fail(`${what} has the row ${sorted[index]}, and should have ${row}`);
  }
}
