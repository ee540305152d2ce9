// Writes generated.ts: a typed document for each operation.
import { readFileSync, writeFileSync } from 'node:fs';
import { codegen } from '@graphql-codegen/core';
import * as documents from '@graphql-codegen/typed-document-node';
import * as types from '@graphql-codegen/typescript';
import * as operations from '@graphql-codegen/typescript-operations';
import { parse } from 'graphql';

const read = (url) => parse(readFileSync(new URL(url), 'utf8'));
const source = await codegen({
  filename: 'generated.ts',
  schema: read(import.meta.resolve('eyrie/schema.graphql')),
  documents: [{ document: read(import.meta.resolve('./operations.graphql')) }],
  plugins: [{ types: {} }, { operations: {} }, { documents: {} }],
  pluginMap: { types, operations, documents },
  config: {
    useTypeImports: true,
    enumsAsTypes: true,
    defaultScalarType: 'unknown',
    scalars: { DateTime: 'string', Interval: 'string', Count: 'number', Value: 'number | boolean | string' },
  },
});
writeFileSync(new URL('generated.ts', import.meta.url), source);
