// A program that was written against a release keeps working. Each release's interface is in test/fixtures.

import { readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { buildSchema, DangerousChangeType, findBreakingChanges, findDangerousChanges } from 'graphql';
import { describe, expect, test } from 'vitest';
import { typeDefinitions } from '../../schema/type-definitions.js';
import { describeInterface } from '../support/interface.js';
import { unpackFixture } from '../support/releases.js';
import { run } from '../support/servers.js';

const RELEASES = ['2dda91d'];

function breaksInSchema(released, current) {
  const schemas = [buildSchema(released), buildSchema(current)];
  const changedDefaults = findDangerousChanges(...schemas).filter(
    ({ type }) => type === DangerousChangeType.ARG_DEFAULT_VALUE_CHANGE,
  );
  return [...findBreakingChanges(...schemas), ...changedDefaults].map(({ description }) => description);
}

/** Compiles only if each released function can be called as before, and no released type has lost a member. */
const compatibilityProgram = (current, typeNames) => `
  import type * as Released from './engine/index.js';
  import type * as Current from ${JSON.stringify(current)};

  // TypeScript compares the parameters of methods loosely, so they are compared here as lists.
  type Fits<New, Old> = [New, Old] extends [(...args: infer A) => infer R, (...args: infer OldA) => infer OldR]
    ? [OldA, R] extends [A, OldR] ? true : false
    : [New] extends [Old] ? true : false;
  type Unfit<New, Old> = { [K in keyof Old]: Fits<New[K & keyof New], Old[K]> extends true ? never : K }[keyof Old];
  type Leaf = string | number | boolean | Date | Uint8Array | AbortSignal;
  type Paths<T, Depth extends unknown[] = []> =
    Depth['length'] extends 7 ? never
    : T extends Leaf | null | undefined ? never
    : T extends readonly (infer Item)[] | PromiseLike<infer Item> | AsyncIterable<infer Item> ? Paths<Item, [...Depth, 0]>
    : T extends (...args: infer A) => infer R ? Paths<A[number] | R, [...Depth, 0]>
    : { [K in keyof T & string]: K | \`\${K}.\${Paths<T[K], [...Depth, 0]>}\` }[keyof T & string];
  type None<T extends never> = T;

  export type UnfitFunctions = None<Unfit<typeof Current, typeof Released>>;
  export type UnfitMethods = None<Unfit<Current.Engine, Released.Engine>>;
  ${typeNames.map((name) => `export type Lost${name} = None<Exclude<Paths<Released.${name}>, Paths<Current.${name}>>>;`).join('\n')}`;

/** Resolves to what TypeScript says against `current`, a module that stands in for the release's. */
async function breaksInTypes(release, current, currentSource) {
  const folder = await unpackFixture(`${release}/declarations`);
  const index = readFileSync(join(folder, 'engine/index.d.ts'), 'utf8');
  const exported = [...index.matchAll(/^export (?:type )?\{(.*)\}/gm)].flatMap(([, names]) =>
    names.match(/\b[A-Z]\w+/g),
  );
  // Page is generic, and is reached through the methods that return it.
  const typeNames = exported.filter((name) => name && name !== 'Page');
  const compilerOptions = { strict: true, module: 'nodenext', noEmit: true, skipLibCheck: true, types: ['node'] };
  symlinkSync(resolve('node_modules'), join(folder, 'node_modules'));
  writeFileSync(join(folder, 'package.json'), '{ "type": "module" }');
  writeFileSync(join(folder, 'tsconfig.json'), JSON.stringify({ compilerOptions, files: ['check.ts'] }));
  writeFileSync(join(folder, 'check.ts'), compatibilityProgram(current, typeNames));
  if (currentSource) writeFileSync(join(folder, current.replace(/js$/, 'd.ts')), currentSource);
  const { stdout, stderr } = await run(process.execPath, ['node_modules/typescript/bin/tsc', '-p', folder]);
  return stdout + stderr;
}

describe.each(RELEASES)('what was released in %s', (release) => {
  const fixture = (name) => readFileSync(`test/fixtures/${release}/${name}`, 'utf8');

  test('the GraphQL schema has no breaking change', () => {
    expect(breaksInSchema(fixture('schema.graphql'), typeDefinitions)).toEqual([]);
  });

  test('every command, flag, variable, route and export is still there', { tags: 'slow' }, async () => {
    const current = await describeInterface(resolve('dist'));
    const released = fixture('interface.txt').trim().split('\n');
    expect(released.filter((line) => !current.includes(line))).toEqual([]);
  });

  test("the library's types, settings included, still fit", { tags: 'slow' }, async () => {
    expect(await breaksInTypes(release, resolve('dist/engine/index.js'))).toBe('');
  });
});

test('the comparisons catch what they are for', { tags: 'slow' }, async () => {
  expect(breaksInSchema('type Query { a(n: Int = 1): Int, b: Int }', 'type Query { a(n: Int = 2): Int }')).toEqual([
    'Query.b was removed.',
    'Query.a arg n has changed defaultValue from 1 to 2.',
  ]);
  const broken = `import type * as Released from './engine/index.js';
    export * from './engine/index.js';
    export type StationFilter = Omit<Released.StationFilter, 'geohash'>;
    export interface Engine extends Omit<Released.Engine, 'station'> { station(id: 'a'): Promise<Released.Station> }`;
  const complaints = await breaksInTypes(RELEASES[0], './broken.js', broken);
  expect(complaints).toContain('"geohash"');
  expect(complaints).toContain('"station"');
});
