// A store with a history of every kind of write, and a naive model of what it must then hold.

import { cpSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { openEngine } from '../../engine/index.js';
import { temporaryFolder, textOf } from './engines.js';

export function copyOf(folder) {
  const copy = temporaryFolder();
  cpSync(folder, copy, { recursive: true });
  return copy;
}

export function flipBit(file, byte, bit = 0) {
  const bytes = readFileSync(file);
  bytes[byte < 0 ? bytes.length + byte : byte] ^= 1 << bit;
  writeFileSync(file, bytes);
}

/** The paths, from the folder, of its files that are not empty. */
export function storedFiles(folder) {
  const hasBytes = (stats) => stats.isFile() && stats.size > 0;
  return readdirSync(folder, { recursive: true })
    .filter((name) => hasBytes(statSync(join(folder, name))))
    .sort();
}

export const bytesOf = (folder) =>
  storedFiles(folder).map((name) => [name, readFileSync(join(folder, name), 'base64')]);

export const lastSegment = (data) => join(data, 'log', readdirSync(join(data, 'log')).at(-1));

const minute = (number) => new Date(Date.UTC(2024, 0, 1) + number * 60_000).toISOString();
const EXPIRED_VALUES = [1, 2, 3, 4];

/**
 * Resolves to the folder as a stop leaves it, the same as a crash leaves it, and what was acknowledged, as sorted
 * lines. The first half of the history is in DuckDB's files, and in the crashed folder the rest is in their logs.
 */
export async function storeWithHistory(settings = {}) {
  const stopped = temporaryFolder();
  const open = () => openEngine({ data: stopped, retention: '9000d', ...settings });
  const readings = new Map();
  const facts = new Set();
  let engine = await open();

  const add = async (list) => {
    await engine.addObservations(list);
    for (const reading of list) readings.set(`${reading.station} ${reading.property} ${reading.time}`, reading);
  };
  const series = (station, property, length, valueAt = (index) => (index * 7919) % 1013) =>
    Array.from({ length }, (_, index) => ({ station, property, time: minute(index), value: valueAt(index) }));
  const writeRound = async (round) => {
    await add(series(`s${round}`, 'level', 40));
    await add(series(`s${round}`, 'state', 5, (index) => `text ${index}`));
    await add(series('shared', 'level', 10, (index) => round * 100 + index));
    await engine.deleteObservations({ stations: { ids: [`s${round}`] }, properties: ['level'], value: { gt: 800 } });
    for (const [key, { station, value }] of readings) if (station === `s${round}` && value > 800) readings.delete(key);
    await engine.update(`INSERT DATA { <urn:a> <urn:fact> ${round}, ${round + 100} }`);
    await engine.update(`DELETE DATA { <urn:a> <urn:fact> ${round + 100} }`);
    facts.add(`fact ${round}`);
    await engine.putAlertRule({ id: `rule${round}`, above: 1e9 });
    facts.add(`rule rule${round}`);
    await engine.downsample();
  };

  const old = EXPIRED_VALUES.map((value) => ({ station: 'old', property: 'age', time: `1990-01-0${value}`, value }));
  await engine.addObservations(old);
  await add(series('old', 'age', 1, () => 5));
  await add(series('early', 'level', 2500));
  for (const round of [0, 1]) await writeRound(round);
  await engine.expire();
  await engine.close();
  engine = await open();
  for (const round of [2, 3]) await writeRound(round);
  // A write of this size stays in memory and in the log for a second.
  await add(series('held', 'level', 2100));
  const crashed = copyOf(stopped);
  await engine.close();

  const totals = new Map([['age', EXPIRED_VALUES.reduce((sum, value) => sum + value)]]);
  for (const { property, value } of readings.values())
    if (typeof value === 'number') totals.set(property, (totals.get(property) ?? 0) + value);
  const lines = [
    ...[...readings].map(([key, { value }]) => `reading ${key} ${value}`),
    ...[...totals].map(([property, sum]) => `total ${property} ${sum}`),
    ...facts,
  ];
  return { stopped, crashed, acknowledged: lines.sort() };
}

/** What the store in a folder holds, in the lines of `storeWithHistory`. Totals come from the roll-ups. */
export async function linesIn(data) {
  const engine = await openEngine({ data });
  try {
    const { nodes } = await engine.observations({ where: { from: '2024-01-01' }, first: 100_000 });
    const totals = (await engine.aggregate()).filter(({ sum }) => sum !== null);
    return [
      ...nodes.map(({ station, property, time, value }) => `reading ${station.id} ${property.id} ${time} ${value}`),
      ...totals.map(({ property, sum }) => `total ${property.id} ${sum}`),
      ...(await engine.alertRules()).map(({ id }) => `rule ${id}`),
      ...(await factsIn(engine)),
    ].sort();
  } finally {
    await engine.close();
  }
}

async function factsIn(engine) {
  const triples = await textOf(engine.readGraph(null));
  return [...triples.matchAll(/^<urn:a> <urn:fact> "?(\d+)/gm)].map(([, fact]) => `fact ${fact}`);
}
