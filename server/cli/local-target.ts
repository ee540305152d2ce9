import { type Engine, LoadError } from '../../engine/index.js';
import { readExportFlags } from '../flags/export-flags.js';
import { readLoadFlags } from '../flags/load-flags.js';
import type { Target } from './target.js';

/** Does a command's work with an engine in this process, and closes that engine with the target. */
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
    query: (text, mediaTypes, switches) =>
      engine.streamSparql(text, {
        ...switches,
        negotiate: (offered) => mediaTypes.find((type) => offered.includes(type)),
      }),
    explain: (text, switches) => engine.explain(text, switches),
    continuous: (text, options) => engine.continuous(text, options),
    putMapping: (id, text) => engine.putMapping(id, text),
    mappings: () => engine.mappings(),
    reindex: () => engine.reindex(),
    export: async (flags) => (await engine.export(await readExportFlags(flags))).body,
    stats: () => engine.stats(),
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
