import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { badInput, EyrieError } from '../model/errors.js';
import type { Limits } from '../model/limits.js';
import { DEFAULT_LIMITS } from '../model/limits.js';
import type { DatabaseOptions } from './duckdb/database.js';
import { DuckDbGraphStore } from './duckdb/duckdb-graph-store.js';
import { DuckDbQuadSorter } from './duckdb/duckdb-quad-sorter.js';
import { DuckDbReadingStore } from './duckdb/duckdb-reading-store.js';
import { OxigraphEvaluators } from './evaluator/oxigraph-evaluators.js';
import { DataFolder, SHARING_ADVICE, storeIn } from './folder/data-folder.js';
import { FileChangeLog } from './folder/file-change-log.js';
import { FileSeriesCatalogue } from './folder/file-series-catalogue.js';
import type { PartName } from './folder/folder-layout.js';
import type { InfluxAddresses } from './influx/influx-nodes.js';
import type { MeilisearchAddress } from './meilisearch/meilisearch-index.js';
import { MemorySearchIndex } from './memory/memory-search-index.js';
import { Opened } from './opened.js';
import type { GraphStore } from './ports/graph-store.js';
import type { QuadSorter } from './ports/quad-sorter.js';
import type { ReadingStore } from './ports/reading-store.js';
import type { SearchIndex } from './ports/search-index.js';
import type { Stores } from './ports/stores.js';
import type { Upgradable } from './ports/upgradable.js';
import { RedisChangeLog } from './redis/redis-change-log.js';
import { readRedisMarker, writeRedisMarker } from './redis/redis-marker.js';
import { RedisSeriesCatalogue } from './redis/redis-series-catalogue.js';
import { SparqlGraphStore } from './sparql-server/sparql-graph-store.js';

export { SHARING_ADVICE } from './folder/data-folder.js';
export { FolderInUseError } from './folder/folder-lock.js';

/** The servers that take the place of embedded stores, each on its own. */
export interface Servers {
  /** For the readings. */
  readonly influx?: InfluxAddresses | undefined;
  /** For the place and text index. */
  readonly meilisearch?: MeilisearchAddress | undefined;
  /** The address of an Oxigraph server, for the plain triples. */
  readonly graph?: string | undefined;
  /** The address of Redis, for the change log and the series catalogue. */
  readonly redis?: string | undefined;
}

export interface StoreOptions {
  /** Not used if the readings, the graph and the log are all on servers. */
  readonly data?: string | undefined;
  readonly servers?: Servers | undefined;
  readonly changeLogBytes: number;
  readonly limits?: Limits;
}

const STORE_MEMORY_MEGABYTES = 384;
const EVALUATOR_THREADS = 2;

/** Whether any number of processes can open the store. The index may be in each one's memory. */
export function isShareable({ influx, graph, redis }: Servers = {}): boolean {
  return Boolean(influx && graph && redis);
}

async function acquireFolder(opened: Opened, { data, servers = {} }: StoreOptions): Promise<DataFolder | undefined> {
  if (isShareable(servers)) return undefined;
  if (data === undefined)
    throw badInput(`There is no data folder for the stores that are not on servers. ${SHARING_ADVICE}`);
  const onServers = { log: servers.redis, catalogue: servers.redis, readings: servers.influx, graph: servers.graph };
  return opened.keep(
    await DataFolder.acquire(
      data,
      (Object.keys(onServers) as PartName[]).filter((part) => onServers[part]),
    ),
  );
}

type Journal = Pick<Stores, 'log' | 'catalogue'> & { readonly folder: DataFolder | undefined };

async function openInFolder(opened: Opened, options: StoreOptions): Promise<Journal> {
  const folder = (await acquireFolder(opened, options)) as DataFolder;
  const log = opened.keep(await FileChangeLog.open(folder, options.changeLogBytes));
  return { folder, log, catalogue: opened.keep(await FileSeriesCatalogue.open(folder)) };
}

// A server's client is loaded only where it is used, which keeps an embedded start quick.
async function openInRedis(opened: Opened, address: string, options: StoreOptions): Promise<Journal> {
  const { RedisConnection } = await import('./redis/redis-connection.js');
  const redis = opened.keep(await RedisConnection.open(address));
  await redis.review();
  opened.servers.push(redis);
  const { data, servers } = options;
  const inFolder = [servers?.influx ? [] : 'readings', servers?.graph ? [] : 'plain triples'].flat();
  const marker = await readRedisMarker(redis);
  const isOwn = inFolder.length === 0 || (data !== undefined && (await storeIn(data)) === marker?.id);
  if (marker && (!isOwn || marker.inFolder.join() !== inFolder.join())) {
    const where =
      marker.inFolder.length > 0
        ? `its ${marker.inFolder.join(' and ')} in the data folder of one process`
        : 'everything on servers';
    throw new EyrieError(
      'CONFLICT',
      `Redis at ${redis.address} belongs to a store that has ${where}. ${SHARING_ADVICE}`,
    );
  }
  const folder = await acquireFolder(opened, options);
  const id = marker?.id ?? (await writeRedisMarker(redis, folder?.id, inFolder));
  const messages = opened.keep(await RedisConnection.open(address));
  return {
    folder,
    log: await RedisChangeLog.open(redis, messages, id, options.changeLogBytes),
    catalogue: new RedisSeriesCatalogue(redis),
  };
}

/**
 * Comes once the folder and every server have proved to be this store's, so that a start with a wrong address upgrades nothing. The
 * log comes first, because its marker is the one that shuts out older releases.
 */
async function markUpgraded(holders: readonly (Upgradable | undefined)[]): Promise<void> {
  for (const holder of holders) await holder?.markUpgraded();
}

/** Has the write lock, so that of two processes that start together, one marks each server as the store's. */
async function openFollowers(
  opened: Opened,
  { log, catalogue, folder }: Journal,
  servers: Servers,
): Promise<Pick<Stores, 'readings' | 'graph'>> {
  const database = (name: 'readings' | 'graph'): DatabaseOptions => {
    const { scratch } = folder as DataFolder;
    const part = (folder as DataFolder).part(name);
    return { part, scratch: join(scratch, name), memoryMegabytes: STORE_MEMORY_MEGABYTES };
  };
  const { head } = await log.lock();
  try {
    const influx =
      servers.influx &&
      (await (await import('./influx/influx-reading-store.js')).InfluxReadingStore.open(servers.influx, log));
    const readings = opened.keep<ReadingStore>(influx ?? (await DuckDbReadingStore.open(database('readings'))));
    if (log instanceof FileChangeLog && readings instanceof DuckDbReadingStore)
      await log.catchUp(readings, readings.writer);
    const oxigraph = servers.graph ? await SparqlGraphStore.open(servers.graph, log, head) : undefined;
    const graph = opened.keep<GraphStore>(oxigraph ?? (await DuckDbGraphStore.open(database('graph'))));
    opened.servers.push(...(influx?.servers ?? []), ...(oxigraph ? [oxigraph] : []));
    const redis = log instanceof RedisChangeLog ? log : undefined;
    await markUpgraded([redis, folder, influx, oxigraph]);
    await folder?.finishUpgrade(async () => {
      if (catalogue instanceof FileSeriesCatalogue) await catalogue.compact();
    });
    return { readings, graph };
  } finally {
    await log.unlock();
  }
}

async function openSearch(
  opened: Opened,
  address: MeilisearchAddress | undefined,
  store: string,
): Promise<SearchIndex> {
  if (!address) return new MemorySearchIndex();
  const index = new (await import('./meilisearch/meilisearch-index.js')).MeilisearchIndex(address, store);
  await index.ping();
  opened.servers.push(index);
  return index;
}

/** Starts a sort of quads that spills into a new folder under `scratch`. */
export function createSorter(scratch = tmpdir()): Promise<QuadSorter> {
  return DuckDbQuadSorter.create(scratch);
}

/** Wires an adapter to every port: a server's where one is named, and else the embedded one. */
export async function openStores(options: StoreOptions): Promise<Stores> {
  const { servers = {} } = options;
  const opened = new Opened();
  try {
    const journal = await (servers.redis ? openInRedis(opened, servers.redis, options) : openInFolder(opened, options));
    const { log, catalogue, folder } = journal;
    const search = await openSearch(opened, servers.meilisearch, log.id);
    const { readings, graph } = await openFollowers(opened, journal, servers);
    const evaluators = opened.keep(new OxigraphEvaluators(graph, EVALUATOR_THREADS, options.limits ?? DEFAULT_LIMITS));
    await folder?.markComplete();
    return {
      log,
      catalogue,
      readings,
      graph,
      evaluators,
      search,
      servers: opened.servers,
      damage: () => folder?.damage ?? [],
      checkRoom: async (options) => folder?.checkRoom(options),
      bytesOnDisk: async () => (await folder?.size()) ?? null,
      createSorter: () => createSorter(folder?.scratch),
      close: opened.close,
    };
  } catch (error) {
    await opened.close();
    throw error;
  }
}
