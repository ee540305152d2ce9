// What the simulation says that an answer must be, and the comparison with what a system gave.

import assert from 'node:assert/strict';
import { required } from '../required.js';
import type { ResultTerm, SelectResults } from '../sparql-results.js';
import type { Hours } from './parameters.js';
import { HOUR, type Reporter, type Station, valueAt } from './weather.js';

/** A cell of an answer. A time is a number of milliseconds. */
export type Cell = string | number;
export type Row = Cell[];

interface Reading {
  station: Reporter;
  property: string;
  time: number;
  value: number;
}

const isReporter = (station: Station): station is Reporter => station.number !== undefined;

/** The readings of those stations that report. */
export function* readingsOf(stations: Station[], properties: string[], { from, to }: Hours): Generator<Reading> {
  for (const station of stations.filter(isReporter))
    for (const property of properties)
      for (let hour = from; hour < to; hour++) {
        const value = valueAt(station, property, hour);
        if (value !== undefined) yield { station, property, time: hour * HOUR, value };
      }
}

export const dayOf = (time: number): number => time - (time % (24 * HOUR));
export const monthOf = (time: number): number => new Date(dayOf(time)).setUTCDate(1);

/** A row for each key: its parts, and then what `measure` takes from its count and mean. */
export function summarised(
  readings: Iterable<Reading>,
  keyOf: (reading: Reading) => Row,
  measure = ({ mean }: { count: number; mean: number }) => mean,
): Row[] {
  const groups = new Map<string, { key: Row; count: number; sum: number }>();
  for (const reading of readings) {
    const key = keyOf(reading);
    const text = key.join();
    if (!groups.has(text)) groups.set(text, { key, count: 0, sum: 0 });
    const group = required(groups.get(text));
    group.count++;
    group.sum += reading.value;
  }
  return [...groups.values()].map(({ key, count, sum }) => [...key, measure({ count, mean: sum / count })]);
}

function cellOf({ value, datatype = '' }: ResultTerm): Cell {
  if (datatype.endsWith('#dateTime')) return Date.parse(value);
  return /#(double|integer|decimal)$/.test(datatype) ? Number(value) : value;
}

/** A year, a month and a day become one time, which is how the other forms of a query give them. */
export function sparqlRows({ head, results }: SelectResults): Row[] {
  return results.bindings.map((solution) =>
    head.vars.flatMap((name) => {
      if (name === 'month' || name === 'day') return [];
      if (name !== 'year') return cellOf(required(solution[name]));
      const { year, month, day } = solution;
      return Date.UTC(Number(year?.value), Number(month?.value) - 1, Number(day?.value ?? 1));
    }),
  );
}

function compareRows(a: Row, b: Row): number {
  const column = a.findIndex((cell, index) => cell !== b[index]);
  if (column < 0) return 0;
  return (a[column] as Cell) < (b[column] as Cell) ? -1 : 1;
}

/** Virtuoso writes six digits of a double. */
const TOLERANCE = 1e-5;

export function checkRows(rows: Row[], expected: Row[], what: string): void {
  assert.ok(expected.length > 0, `${what} asks for nothing`);
  assert.equal(rows.length, expected.length, `${what} has ${rows.length} rows, and should have ${expected.length}`);
  const sorted = rows.toSorted(compareRows);
  for (const [index, row] of expected.toSorted(compareRows).entries()) {
    const isClose = (cell: Cell, column: number) => {
      const given = sorted[index]?.[column];
      const isMeasured = typeof cell === 'number' && Math.abs(cell) < 1000;
      return (
        given === cell || (isMeasured && Math.abs(Number(given) - cell) <= TOLERANCE * Math.max(1, Math.abs(cell)))
      );
    };
    if (!row.every(isClose)) assert.fail(`${what} has the row ${sorted[index]}, and should have ${row}`);
  }
}
