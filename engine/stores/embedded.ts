import { join } from 'node:path';
import { DuckDbGraphStore } from './duckdb/duckdb-graph-store.js';
import { DuckDbQuadSorter } from './duckdb/duckdb-quad-sorter.js';
import { DuckDbReadingStore } from './duckdb/duckdb-reading-store.js';
import { DataFolder } from './folder/data-folder.js';
import { FileChangeLog } from './folder/file-change-log.js';
import { FileSeriesCatalogue } from './folder/file-series-catalogue.js';
import { MemorySearchIndex } from './memory/memory-search-index.js';
import { OxigraphEvaluators } from './oxigraph/oxigraph-evaluators.js';
import type { Stores } from './ports/stores.js';

export { FolderInUseError } from './folder/data-folder.js';

const STORE_MEMORY_MEGABYTES = 384;
const EVALUATOR_THREADS = 2;

/** Wires the embedded adapter of every port to one data folder. */
export async function openEmbeddedStores(path: string): Promise<Stores> {
  const opened: { close(): Promise<void> }[] = [];
  const keep = <T extends (typeof opened)[number]>(resource: T): T => {
    opened.unshift(resource);
    return resource;
  };
  const close = async (): Promise<void> => {
    for (const resource of opened.splice(0)) await resource.close();
  };
  try {
    const folder = keep(await DataFolder.acquire(path));
    const database = (part: 'readings' | 'graph') => ({
      file: folder.pathOf(part),
      scratch: join(folder.scratch, part),
      memoryMegabytes: STORE_MEMORY_MEGABYTES,
    });
    const log = keep(await FileChangeLog.open(folder.pathOf('log'), folder.id));
    const catalogue = keep(await FileSeriesCatalogue.open(folder.pathOf('catalogue')));
    const readings = keep(await DuckDbReadingStore.open(database('readings')));
    const graph = keep(await DuckDbGraphStore.open(database('graph')));
    const evaluators = keep(new OxigraphEvaluators(graph, EVALUATOR_THREADS));
    await folder.markComplete();
    const createSorter = () => DuckDbQuadSorter.create(folder.scratch);
    return { log, catalogue, readings, graph, evaluators, search: new MemorySearchIndex(), createSorter, close };
  } catch (error) {
    await close();
    throw error;
  }
}
