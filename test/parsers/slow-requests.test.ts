// @module-tag slow

import { expect, test } from 'vitest';
import { subscription } from '../../resolvers/subscription.js';
import { newEngine, oncePerFile, rowsOf } from '../support/engines.js';

const sharedEngine = oncePerFile(newEngine);

/** The parser compares each of these with each, for minutes. */
const VARIABLES = Array.from({ length: 200_000 }, (_, index) => `?v${index}`).join(' ');

test('the time limit stops a query and an update while they are parsed', async () => {
  const engine = await newEngine({ queryTimeout: 0.3 });
  await expect(engine.sparql(`SELECT ${VARIABLES} {}`)).rejects.toMatchObject({ code: 'TIMEOUT' });
  await expect(engine.update(`INSERT {} WHERE { SELECT ${VARIABLES} {} }`)).rejects.toMatchObject({ code: 'TIMEOUT' });
});

test('long requests, and those with long comments or spaces, get their answers', async () => {
  const engine = await sharedEngine();
  const numbers = Array.from({ length: 3000 }, (_, index) => index + 1);
  await engine.update(`INSERT DATA { <a:s> <a:p> ${numbers} }`);
  await engine.update(`INSERT${' '.repeat(100)}{ <a:s> <a:p> -1 } WHERE {}`);
  const query = `SELECT (SUM(?o) AS ?sum) { VALUES ?o { -1 ${numbers.join(' ')} } <a:s> <a:p> ?o }`;
  const sum = (3000 * 3001) / 2 - 1;
  expect(await rowsOf(engine, query)).toEqual([{ sum }]);
  expect(await rowsOf(engine, `${query} LIMIT ${'#'.repeat(100)}\n1`)).toEqual([{ sum }]);
  await expect(engine.sparql(`ASK {} LIMIT ${'#'.repeat(100)}`)).rejects.toThrow('the text ends too early');
});

test("a subscription's long query is parsed in a thread", async () => {
  const engine = await sharedEngine();
  const query = `ASK FROM STREAM <urn:eyrie:stream:observations> [RANGE 1 S] { ${'?s ?p ?o . '.repeat(1000)} ?s }`;
  let openings = 0;
  const { subscribe } = subscription(() => {
    openings++;
    return engine.continuous(query);
  });
  await expect(subscribe(undefined, {}, { engine, request: async () => {} })).rejects.toThrow(
    '"}" is not expected here',
  );
  expect(openings).toBeGreaterThan(1);
});
