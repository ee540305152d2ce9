import { readdirSync, readFileSync } from 'node:fs';
import { posix } from 'node:path';
import { buildSchema, isEnumType, isIntrospectionType, isSpecifiedScalarType } from 'graphql';
import { expect, test } from 'vitest';
import { typeDefinitions } from '../schema/type-definitions.js';
import { run } from './support/servers.js';

const files = ['edge', 'engine', 'resolvers', 'schema', 'server', 'workers'].flatMap((folder) =>
  readdirSync(folder, { recursive: true })
    .filter((file) => file.endsWith('.ts'))
    .map((file) => `${folder}/${file.replaceAll('\\', '/')}`),
);
const imports = new Map(
  files.map((file) => [
    file,
    [...readFileSync(file, 'utf8').matchAll(/(?:from |import\(|^import )'([^']+)'/gm)].map(([, target]) =>
      target.startsWith('.') ? posix.join(posix.dirname(file), target).replace(/\.js$/, '.ts') : target,
    ),
  ]),
);

/** From the inside out. A file may import from its own layer and from those before it. */
const LAYERS = [
  /^engine\/model\//,
  /^engine\/stores\/(ports|files)\//,
  /^engine\/(state|system)\//,
  /^engine\/(settings|fold)\//,
  /^engine\/(ingest|query)\//,
  /^engine\/sparql\//,
  /^engine\/(live|mapping|update|backup)\//,
  /^engine\/(factorize|export)\//,
  /^engine\/arguments\//,
  /^engine\/[^/]+$/,
  /^schema\//,
  /^(resolvers|workers|edge)\//,
  /^server\//,
];
const WIRING = [
  'engine/open.ts',
  'engine/check-folder.ts',
  'engine/stores/open-stores.ts',
  'engine/stores/open-remains.ts',
];
const isAdapter = (file) => /^engine\/stores\/(?!ports\/|files\/)/.test(file);
const layerOf = (file) => LAYERS.findIndex((layer) => layer.test(file));

function isAllowed(from, to) {
  if (!/^(edge|engine|resolvers|schema|server|workers)\//.test(to)) {
    if (from.startsWith('engine/model/') && /^node:(fs|http|child_process|worker_threads)/.test(to)) return false;
    return !(from.startsWith('engine/') && /graphql|fastify|apollo/.test(to));
  }
  // The job runners are adapters too, and share the connection to Redis.
  if (from.startsWith('workers/runners/') && to.startsWith('engine/stores/redis/')) return true;
  if (isAdapter(to)) return WIRING.includes(from) || posix.dirname(from) === posix.dirname(to);
  return layerOf(to) <= (isAdapter(from) ? 1 : layerOf(from));
}

function findCycle(graph) {
  const cleared = new Set();
  const visit = (file, path) => {
    if (path.includes(file)) return [...path.slice(path.indexOf(file)), file];
    if (cleared.has(file)) return undefined;
    const cycle = (graph.get(file) ?? []).reduce((found, next) => found ?? visit(next, [...path, file]), undefined);
    cleared.add(file);
    return cycle;
  };
  return [...graph.keys()].reduce((found, file) => found ?? visit(file, []), undefined);
}

/** Where two paths part, each goes on into a subfolder, or ends among that folder's own files. */
function partingOf(from, to) {
  const paths = [from, to].map((file) => [...posix.dirname(file).split('/'), '*']);
  const depth = paths[0].findIndex((name, index) => name !== paths[1][index]);
  return depth < 0 ? undefined : paths.map((path) => path.slice(0, depth + 1).join('/'));
}

/** In every folder, its own files and each of its subfolders must have an order in which imports point one way. */
function findFolderCycle(graph) {
  const folders = new Map();
  for (const [from, targets] of graph) {
    for (const to of targets.filter((target) => target.endsWith('.ts'))) {
      const parting = partingOf(from, to);
      if (parting) folders.set(parting[0], [...(folders.get(parting[0]) ?? []), parting[1]]);
    }
  }
  return findCycle(folders);
}

test('imports point inward, and only the wiring names an adapter', () => {
  expect(files.filter((file) => layerOf(file) < 0 && !isAdapter(file))).toEqual([]);
  expect(
    [...imports].flatMap(([from, targets]) =>
      targets.filter((to) => !isAllowed(from, to)).map((to) => `${from} -> ${to}`),
    ),
  ).toEqual([]);
});

test('imports make no cycle', () => expect(findCycle(imports)).toBeUndefined());

test('imports make no cycle between folders', () => expect(findFolderCycle(imports)).toBeUndefined());

test('those checks catch what they are for', () => {
  const importsOf = (object) => new Map(Object.entries(object));
  const cycleOfParent = { 'a/x.ts': ['a/b/y.ts'], 'a/b/z.ts': ['a/w.ts'] };
  const cycleOfSiblings = { 'a/b/x.ts': ['c/d/y.ts'], 'c/e/z.ts': ['a/f/w.ts'] };
  expect(findFolderCycle(importsOf(cycleOfParent))).toEqual(['a/*', 'a/b', 'a/*']);
  expect(findFolderCycle(importsOf(cycleOfSiblings))).toEqual(['a', 'c', 'a']);
  expect(isAllowed('engine/model/time/time.ts', 'engine/query/fill.ts')).toBe(false);
  expect(isAllowed('engine/query/fill.ts', 'engine/stores/duckdb/database.ts')).toBe(false);
  expect(isAllowed('engine/engine.ts', 'graphql')).toBe(false);
  expect(findCycle(new Map(Object.entries({ a: ['b'], b: ['c'], c: ['b'] })))).toEqual(['b', 'c', 'b']);
});

test('every type, field and enum value of the schema is described', () => {
  const types = Object.values(buildSchema(typeDefinitions).getTypeMap()).filter(
    (type) => !isIntrospectionType(type) && !isSpecifiedScalarType(type),
  );
  const parts = types.flatMap((type) => [
    type,
    ...(isEnumType(type) ? type.getValues() : Object.values(type.getFields?.() ?? {})),
  ]);
  expect(parts.length).toBeGreaterThan(150);
  expect(parts.filter(({ description }) => !description).map(({ name }) => name)).toEqual([]);
});

test('the generated types match the schema', async () => {
  expect(await run(process.execPath, ['scripts/generate-types.js', '--check'])).toMatchObject({ code: 0 });
});
