// Many clients that each ask again as soon as they have an answer, while readings arrive.

import { setTimeout } from 'node:timers/promises';
import type { LoadReport } from '../../engine/index.js';
import { type Spread, spreadOf } from '../measure.js';
import { required } from '../required.js';
import { jsonOf, post } from './client.js';
import { QUERIES } from './queries.js';
import type { PreparedRequest } from './query.js';
import type { EyrieSystem } from './systems/eyrie.js';
import { type DataSet, END_HOUR, PROPERTIES, REPORTERS, timeOf } from './weather.js';

export const READINGS_PER_SECOND = 10_000;
const WRITES_PER_SECOND = 5;
const SEEDS = 30;

export interface ClientResults extends Spread {
  clients: number;
  /** Queries a second. */
  rate: number;
  /** Readings a second. */
  readingRate: number;
  errors: Error[];
}

const NAMES = Object.keys(PROPERTIES);
let writes = 0;

/** Four readings of each station, at times that no other write has. */
function nextWrite(): string {
  const perStation = READINGS_PER_SECOND / WRITES_PER_SECOND / REPORTERS.length;
  const start = Date.parse(timeOf(END_HOUR)) + 1000 * writes++;
  const rows = REPORTERS.flatMap(({ id, number }) =>
    Array.from(
      { length: perStation },
      (_, step) => `${id},${start + step},${NAMES[step % NAMES.length]},${number % 20}.5\n`,
    ),
  );
  return `station,time,property,value\n${rows.join('')}`;
}

/** Each query in each form that uses an index, with different parameters. */
export function requestMix({ forms }: EyrieSystem, data: DataSet): PreparedRequest<Buffer[]>[] {
  const [standard, extended, graphql] = forms;
  return Array.from({ length: SEEDS }, (_, seed) =>
    QUERIES.flatMap((query) =>
      [extended.takes(query) ? extended : standard, graphql]
        .filter(({ takes }) => takes(query))
        .map((form) => form.request(query, query.draw(seed, data))),
    ),
  ).flat();
}

/** Counts from the first request to the last answer, so that what is asked and what is answered are the same mix. */
export async function timeClients(
  url: string,
  requests: PreparedRequest<Buffer[]>[],
  clients: number,
  seconds: number,
): Promise<ClientResults> {
  const start = performance.now();
  const times: number[] = [];
  const errors: Error[] = [];
  const written: Promise<number>[] = [];
  let next = 0;
  let isAsking = true;
  const ask = async () => {
    while (performance.now() < start + seconds * 1000) {
      const began = performance.now();
      const request = required(requests[next++ % requests.length]);
      try {
        const [first] = await request.send();
        if (String(first?.subarray(0, 9)) === '{"errors"') errors.push(new Error(String(first)));
      } catch (error) {
        errors.push(error as Error);
      }
      times.push(performance.now() - began);
    }
  };
  const write = async () => {
    while (isAsking) {
      const sent = post(`${url}/ingest`, 'text/csv', nextWrite());
      written.push(
        sent.then(
          (answer) => jsonOf<LoadReport>(answer).observations,
          (error) => {
            errors.push(error);
            return 0;
          },
        ),
      );
      await setTimeout(start + (written.length * 1000) / WRITES_PER_SECOND - performance.now());
    }
  };
  const writing = write();
  await Promise.all(Array.from({ length: clients }, ask));
  const asked = (performance.now() - start) / 1000;
  isAsking = false;
  await writing;
  const readings = (await Promise.all(written)).reduce((a, b) => a + b);
  const readingRate = readings / ((performance.now() - start) / 1000);
  return { clients, rate: times.length / asked, readingRate, errors, ...spreadOf(times) };
}
