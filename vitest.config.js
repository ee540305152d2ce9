import { defineConfig } from 'vitest/config';

export default defineConfig({
  // Vite would load the ES build of graphql beside the CommonJS one that Node gives the dependencies.
  resolve: { alias: [{ find: /^graphql$/, replacement: 'graphql/index.js' }] },
  test: {
    include: ['test/**/*.test.ts'],
    tags: [{ name: 'slow', description: 'Runs in `npm run test:slow`. Every other test runs in `npm test`.' }],
    testTimeout: 180_000,
    hookTimeout: 180_000,
    maxWorkers: 2,
    isolate: false,
    globalSetup: ['test/support/report-missing-corpus.ts'],
    setupFiles: ['test/support/setup.ts'],
  },
});
