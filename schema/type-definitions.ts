import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';

// Found through the package's exports, which lead to the same file from the source and from the build.
export const typeDefinitions: string = readFileSync(
  createRequire(import.meta.url).resolve('eyrie/schema.graphql'),
  'utf8',
);
