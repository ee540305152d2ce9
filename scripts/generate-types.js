// Writes schema/generated.ts from the SDL. With --check, fails if that file is out of date instead.
import { readFileSync, writeFileSync } from 'node:fs';
import { codegen } from '@graphql-codegen/core';
import * as typescript from '@graphql-codegen/typescript';
import * as resolvers from '@graphql-codegen/typescript-resolvers';
import { parse } from 'graphql';

const target = new URL('../schema/generated.ts', import.meta.url);
const fromEngine = (type) => `import('../engine/index.js').${type}`;
const models = [
  'Station',
  'Area',
  'Sensor',
  'Property',
  'Observation',
  'Bucket',
  'ObservationEvent',
  'Alert',
  'AlertEvent',
  'AlertRule',
];
const pages = ['Station', 'Area', 'Observation', 'Alert', 'TrackPoint'];

const types = await codegen({
  filename: 'generated.ts',
  schema: parse(readFileSync(new URL('../schema/schema.graphql', import.meta.url), 'utf8')),
  documents: [],
  plugins: [{ typescript: {} }, { resolvers: {} }],
  pluginMap: { typescript, resolvers },
  config: {
    enumsAsTypes: true,
    immutableTypes: true,
    useTypeImports: true,
    disableDescriptions: true,
    scalars: {
      DateTime: 'string',
      Interval: 'string',
      GeoJSON: "import('geojson').Geometry",
      Value: 'number | boolean | string',
      Count: 'number',
      JSON: 'unknown',
    },
    mappers: Object.fromEntries([
      ...models.map((name) => [name, fromEngine(name)]),
      ...pages.map((name) => [`${name}Connection`, `${fromEngine('Page')}<${fromEngine(name)}>`]),
    ]),
  },
});
const content = `// Generated from schema.graphql by \`npm run generate\`.\n${types}`;

if (!process.argv.includes('--check')) {
  writeFileSync(target, content);
} else if (readFileSync(target, 'utf8') !== content) {
  console.error('schema/generated.ts is out of date. Run `npm run generate`.');
  process.exit(1);
}
