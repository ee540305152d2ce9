import { type Engine, LoadError } from '../../engine/index.js';
import { readLoadFlags } from '../load-flags.js';
import type { Target } from './target.js';

export function localTarget(engine: Engine): Target {
  let hasLoaded = false;
  return {
    load(input, flags) {
      hasLoaded = true;
      return engine.load(input, readLoadFlags(flags)).catch((error: unknown) => {
        if (error instanceof LoadError) return error.report;
        throw error;
      });
    },
    query: (text, mediaTypes) =>
      engine.streamSparql(text, { negotiate: (offered) => mediaTypes.find((type) => offered.includes(type)) }),
    explain: (text) => engine.explain(text),
    reindex: () => engine.reindex(),
    backup: async () => engine.backup(),
    async close() {
      try {
        if (hasLoaded) await engine.compact();
      } finally {
        await engine.close();
      }
    },
  };
}
