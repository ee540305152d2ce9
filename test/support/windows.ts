import { expect } from 'vitest';
import { oracleOf, sameResults } from './oracle.js';

export const ALL = '<urn:eyrie:stream:observations>';
export const iso = (time) => new Date(time).toISOString();

export async function replay(engine, query, from, until, options = {}) {
  const events = [];
  for await (const event of engine.continuous(query, { from: iso(from), until: iso(until), ...options }))
    events.push(event);
  return events;
}

/** Each event's solutions as sorted lines of values. */
export const linesOf = ({ variables, bindings }) =>
  bindings.map((row) => variables.map((name) => row[name]?.value ?? '').join(' ')).sort();

/** Compares one evaluation with plain Oxigraph on the given TriG, or store. Returns how many solutions there are. */
export function expectWindow(event, data, query, message = '') {
  const store = typeof data === 'string' ? oracleOf(data) : data;
  const expected = JSON.parse(store.query(query, { results_format: 'json' }));
  const actual = { head: { vars: event.variables }, results: { bindings: event.bindings }, boolean: event.boolean };
  if (!sameResults(actual, expected)) {
    const wanted = expected.results ? linesOf({ variables: event.variables, ...expected.results }) : expected.boolean;
    expect(event.boolean ?? linesOf(event), `${message} at ${event.time}: ${query}`).toEqual(wanted);
    expect.fail(`The answers differ in their terms at ${event.time}: ${query}`);
  }
  return expected.results?.bindings.length ?? Number(expected.boolean);
}
