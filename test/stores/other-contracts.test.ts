import { describe, expect, test } from 'vitest';
import { NO_CHANGE } from '../../engine/model/log/commit.js';
import { batchOf, EMPTY_BATCH, readingAt } from '../../engine/model/readings/reading-batch.js';
import { flatShape } from '../../engine/model/readings/shape.js';
import { parseTextQuery } from '../../engine/model/text/text-query.js';
import { openStores } from '../../engine/stores/open-stores.js';
import { collect } from '../../engine/stores/ports/graph-store.js';
import { AWKWARD_TEXTS, describeWith, newGraph, newMeilisearch, newRedis } from '../support/backends.js';
import { cleanUp, denseText, randomSource, temporaryFolder } from '../support/engines.js';

/** Returns a function that opens the same store again and again. */
function opener(servers, changeLogBytes = 2 ** 20) {
  const data = temporaryFolder();
  let stores;
  cleanUp(() => stores?.close());
  return async () => {
    await stores?.close();
    stores = await openStores({ data, changeLogBytes, servers });
    return stores;
  };
}

async function append(log, change, isRewrite = false) {
  const commit = { ...NO_CHANGE, ...change, time: 1, sequence: (await log.lock()).head + 1 };
  await log.append(commit, { isRewrite });
  await log.markApplied(commit.sequence);
  await log.unlock();
  return commit;
}

async function read(log, after, until) {
  const commits = [];
  for await (const commit of log.read(after, until)) commits.push(commit);
  return commits;
}

for (const [name, programs] of Object.entries({ files: [], Redis: ['redis-server'] })) {
  describeWith(programs, `the change log and the catalogue in ${name}`, () => {
    const servers = async () => (programs.length > 0 ? { redis: await newRedis() } : {});
    const series = (id) => ({
      id,
      channel: id,
      sensor: `urn:s${id}`,
      property: 'urn:p',
      unit: AWKWARD_TEXTS[id],
      shape: flatShape('text', null, { positioned: false }),
    });

    test('gives back commits whole and in order, after a restart too', async () => {
      const open = opener(await servers());
      const first = await open();
      const commits = [];
      for (const [id, text] of AWKWARD_TEXTS.entries()) {
        const put = batchOf([{ ...readingAt(EMPTY_BATCH, 0), time: -id, number: 0.1, text, zone: null }]);
        commits.push(
          await append(
            first.log,
            { put, newSeries: [series(id)], addQuads: [['_:a', 'urn:p', `"${text}"`, '']] },
            id === 2,
          ),
        );
      }
      expect(await first.log.position()).toMatchObject({ head: 8, applied: 8, rewritten: 3 });
      const { log } = await open();
      expect(log.id).toBe(first.log.id);
      expect(await read(log, 0, 8)).toEqual(commits);
      expect(await read(log, 3, 5)).toEqual(commits.slice(3, 5));
      await log.lock();
      for (const sequence of [8, 10])
        await expect(log.append({ ...NO_CHANGE, sequence }, { isRewrite: false })).rejects.toThrow();
      await log.unlock();
    });

    test('lets old commits go at its bound, and says so', async () => {
      const { log } = await opener(await servers(), 10_000)();
      for (let count = 0; count < 40; count++)
        await append(log, { addQuads: [['urn:s', 'urn:p', `"${denseText(800, count)}"`, '']] });
      expect(await read(log, 33, 40)).toHaveLength(7);
      await expect(read(log, 20, 40)).rejects.toMatchObject({
        code: 'EXPIRED',
        message: expect.stringContaining('changeLogMegabytes'),
      });
    });

    test('keeps series, patterns and the last value of each record, however often those change', async () => {
      const open = opener(await servers());
      const { log, catalogue } = await open();
      const record = (key, value) => ({ kind: 'note', key, value });
      const changes = [
        { newSeries: [series(0), series(1)], records: [record('gone', 1), record(AWKWARD_TEXTS[3], 'kept')] },
        ...Array.from({ length: 30 }, (_, index) => ({ records: [record('big', String(index % 10).repeat(100_000))] })),
        {
          newSeries: [series(2)],
          newPatterns: [{ sensor: 'urn:by' }],
          records: [record('gone', null), record('big', { small: true })],
        },
      ];
      for (const change of changes) {
        const commit = await append(log, change);
        await catalogue.apply(commit);
        await catalogue.apply(commit);
      }
      const contents = await (await open()).catalogue.contents();
      expect(contents).toMatchObject({ series: [0, 1, 2].map(series), patterns: [{ sensor: 'urn:by' }] });
      expect(new Set(contents.records)).toEqual(
        new Set([record(AWKWARD_TEXTS[3], 'kept'), record('big', { small: true })]),
      );
    });
  });
}

describe.each(['DuckDB', 'Oxigraph server'])('the graph in %s', (name) => {
  test('matches, counts and misses as a list of quads does', async () => {
    const random = randomSource(5);
    const open = opener(name === 'DuckDB' ? {} : { graph: await newGraph() });
    const typed = (text, type) => `"${text}"^^http://www.w3.org/2001/XMLSchema#${type}`;
    const literals = [
      ...AWKWARD_TEXTS.map((text) => `"${text}"`),
      '""',
      '"a"@en-gb',
      typed('1', 'integer'),
      typed('1', 'decimal'),
      typed('1', 'double'),
      typed('0.0000001', 'double'),
      typed('true', 'boolean'),
      typed('x', 'integer'),
    ];
    const terms = {
      subjects: ['urn:a:1', 'urn:a:2', 'urn:b', '_:b1'],
      predicates: ['urn:p', 'urn:q'],
      objects: ['urn:b', '_:b1', ...literals],
      graphs: ['', '', 'urn:g', '_:g'],
    };
    const quad = () => Object.values(terms).map(random.pick);
    const model = new Map();
    let { log, graph } = await open();
    for (let round = 0; round < 12; round++) {
      const fresh = [...new Map(Array.from({ length: 30 }, quad).map((one) => [one.join(), one])).values()];
      const addQuads = fresh.filter((one) => !model.has(one.join()));
      expect(await graph.missing(fresh)).toEqual(addQuads);
      const removeQuads = [...model.values()].filter(
        (one) => random.chance(0.2) || (round === 11 && one[3] === 'urn:g'),
      );
      const commit = await append(log, {
        addQuads: addQuads.filter((one) => round < 11 || one[3] !== 'urn:g'),
        removeQuads,
      });
      await graph.apply(commit);
      if (round % 4 === 0) ({ log, graph } = await open());
      await graph.apply(commit);
      for (const one of removeQuads) model.delete(one.join());
      for (const one of commit.addQuads) model.set(one.join(), one);
      for (let count = 0; count < 8; count++) {
        const lists = Object.values(terms).map((all) =>
          random.chance(0.4) ? all.filter(() => random.chance(0.6)) : undefined,
        );
        const [subjects, predicates, objects, graphs] = lists;
        const subjectPrefix = random.pick(['urn:a:', undefined, undefined]);
        const expected = [...model.values()].filter(
          (one) =>
            lists.every((list, place) => list?.includes(one[place]) ?? true) && one[0].startsWith(subjectPrefix ?? ''),
        );
        expect((await collect(graph.match({ subjects, predicates, objects, graphs, subjectPrefix }))).sort()).toEqual(
          expected.sort(),
        );
      }
    }
    const all = [...model.values()];
    expect((await graph.graphs()).sort()).toEqual(['', '_:g']);
    expect(await graph.predicateCounts()).toEqual(
      new Map(terms.predicates.map((term) => [term, all.filter((one) => one[1] === term).length])),
    );
  });
});

describe.each(['memory', 'Meilisearch'])('the index in %s', (name) => {
  const open = async () => (await opener(name === 'memory' ? {} : { meilisearch: await newMeilisearch() })()).search;
  const at = (lat, lon) => ({ south: lat, north: lat, west: lon, east: lon });
  const named = (resource, ...texts) => ({ resource, texts, boxes: [] });

  test('gives all candidates of a box, far past a thousand, and forgets what has moved or gone', async () => {
    const search = await open();
    const grid = Array.from({ length: 6000 }, (_, index) => ({
      resource: `urn:s:${index}`,
      texts: [],
      boxes: [at((index % 60) / 10, Math.floor(index / 60) * 1e-7)],
    }));
    await search.reset([...grid, { resource: 'urn:far', texts: [], boxes: [at(-50, -50)] }]);
    expect((await search.inBoxes([{ south: 0, west: 0, north: 5.9, east: 99 * 1e-7 }])).size).toBe(6000);
    await search.put([{ ...grid[0], boxes: [at(-50, -50)] }, named('urn:far')]);
    expect(await search.inBoxes([at(80, 80), at(-50, -50)])).toEqual(new Set(['urn:s:0']));
    expect(await search.inBoxes([])).toEqual(new Set());
    await search.reset([grid[1]]);
    expect(await search.inBoxes([{ south: -90, west: -180, north: 90, east: 180 }])).toEqual(new Set(['urn:s:1']));
  });

  test('narrows by text without losing a match', async () => {
    const search = await open();
    const long = 'é'.repeat(600);
    await search.reset([
      named('urn:1', 'São Paulo "Norte"', 'Sampa'),
      named('_:b', 'Paulo\\Afonso'),
      named('urn:3', `${long}x 東京`),
      named('urn:4', 'Oslo'),
    ]);
    const cases = {
      'SAO AND norte': ['urn:1'],
      '"paulo afonso"': ['_:b'],
      'pau* OR 東*': ['urn:1', '_:b', 'urn:3'],
      [`${long}x`]: ['urn:3'],
      [`${long}*`]: ['urn:3'],
      'sa?pa': ['urn:1'],
    };
    for (const [query, expected] of Object.entries(cases))
      expect(await search.withText(parseTextQuery(query)), query).toEqual(new Set(expected));
    for (const query of ['olso~1', '*slo', '-paulo', 'oslo -"paulo oslo"', 'nothing OR o?lo']) {
      expect((await search.withText(parseTextQuery(query)))?.has('urn:4') ?? true, query).toBe(true);
    }
  });
});
