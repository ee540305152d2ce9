// A queued upload has been acknowledged too.

import { statSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { checkFolder } from '../../engine/check-folder.js';
import { checkJobs } from '../../workers/runners/check-jobs.js';
import { copyOf, flipBit } from '../support/damage.js';
import { oncePerFile, randomSource, temporaryFolder } from '../support/engines.js';
import { eventually, newServer } from '../support/servers.js';

const SETTINGS = { logLevel: 'silent' };

/** Two uploads wait, with the values 1 and 20. */
const queued = oncePerFile(async () => {
  const data = temporaryFolder();
  const server = await newServer(SETTINGS, { data, workers: false });
  const ids = [];
  for (const value of [1, 20]) {
    const response = await server.send(
      '/ingest?async=true',
      'text/csv',
      `station,time,v\ns${value},2024-01-01,${value}\n`,
    );
    ids.push((await response.json()).id);
  }
  await server.close();
  return { data, id: ids[0] };
});

/** Serves the folder until its uploads have run. Resolves to their errors, and the sum of what they stored. */
async function outcomeOf(data) {
  const server = await newServer(SETTINGS, { data });
  const query = '{ jobs(kind: "ingest") { finishedAt error } aggregate { sum } }';
  await eventually(async () => (await server.data(query)).jobs.every(({ finishedAt }) => finishedAt));
  const { jobs, aggregate } = await server.data(query);
  await server.close();
  return { errors: jobs.flatMap(({ error }) => error ?? []), sum: aggregate[0].sum };
}

test.each(['json', 'body'])(
  'a flipped bit in the %s of an upload is named, and a salvage keeps the other',
  async (ending) => {
    const { data: original, id } = await queued();
    const random = randomSource(7);
    for (let round = 0; round < 3; round++) {
      const data = copyOf(original);
      const file = join(data, 'jobs', `${id}.${ending}`);
      flipBit(file, random.below(statSync(file).size), random.below(8));
      const message = expect.stringContaining(`${file} is damaged`);

      const salvageInto = temporaryFolder();
      expect(await checkFolder({ data, salvageInto, checkOtherFiles: checkJobs })).toMatchObject({
        damage: [{ file, message }],
        losses: [`${file} was not copied.`],
      });
      expect(await outcomeOf(salvageInto)).toEqual({ errors: [], sum: 20 });
      if (ending === 'body') expect(await outcomeOf(data)).toEqual({ errors: [message], sum: 20 });
      else await expect(outcomeOf(data)).rejects.toMatchObject({ code: 'DAMAGED_DATA', message });
    }
  },
);
