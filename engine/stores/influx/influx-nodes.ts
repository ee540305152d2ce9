import { randomBytes } from 'node:crypto';
import { compareText, itemAt } from '../../model/collections.js';
import { at, badInput, EyrieError, quote } from '../../model/errors.js';
import { GEOHASH_ALPHABET, geohashCell, geohashOf } from '../../model/geo/geohash.js';
import type { LatLon } from '../../model/geo/geometry.js';
import { FORMAT_VERSION, knownFormat } from '../../model/log/stored-format.js';
import type { Placement } from '../../model/readings/series.js';
import { foreignServer, serverUrl } from '../ports/store-server.js';
import { InfluxConnection } from './influx-connection.js';

export interface InfluxAddresses {
  /** One address, or several with commas between. Each may end in a range of geohash prefixes, such as `#0-g`. */
  readonly url: string;
  readonly database?: string | undefined;
  /** A token, or `user:password`. */
  readonly token?: string | undefined;
}

/** What a database says of itself. */
interface NodeMarker {
  /** Stored in its database, so that it is known at any address. */
  readonly id: string;
  readonly store: string;
  /** As it was found. */
  readonly format: number;
}

/** One server's share of the readings. */
export interface InfluxNode extends NodeMarker {
  readonly connection: InfluxConnection;
  /** The first and last geohash prefix of the new series that it gets. */
  readonly range: readonly [first: string, last: string];
}

const THREE_CORE_NOTICE =
  'InfluxDB 3 Core cannot delete, so deletes, SPARQL updates of readings, roll-ups and retention are off. Of two values for one reading it may keep either, and it refuses a query over more than about three days of data unless --query-file-limit is raised.';

function readRanges(urls: readonly URL[]): InfluxNode['range'][] {
  const letter = (index: number): string => GEOHASH_ALPHABET.charAt(Math.floor((index * 32) / urls.length));
  const before = (index: number): string => GEOHASH_ALPHABET.charAt(Math.floor((index * 32) / urls.length) - 1);
  if (urls.length <= 32 && urls.every(({ hash }) => !hash))
    return urls.map((_, index) => [letter(index), before(index + 1)]);
  const ranges = urls.map(({ hash }): InfluxNode['range'] => {
    const [first = '', last = first] = hash.slice(1).split('-');
    for (const prefix of [first, last]) at('EYRIE_INFLUX_URL', () => geohashCell(prefix));
    return [first, last];
  });
  // As numbers, with the first prefix filled up by the least letter and the last by the greatest.
  const number = (prefix: string, filler: string): bigint =>
    [...prefix.padEnd(12, filler)].reduce((sum, digit) => sum * 32n + BigInt(GEOHASH_ALPHABET.indexOf(digit)), 0n);
  let next: bigint | undefined = 0n;
  for (const [first, last] of ranges.toSorted((a, b) => compareText(a[0], b[0]))) {
    next = number(first, '0') === next ? number(last, 'z') + 1n : undefined;
  }
  if (next !== 32n ** 12n)
    throw badInput('The ranges in EYRIE_INFLUX_URL must cover the geohashes from 0 to z, each once.');
  return ranges;
}

/** Creates the database if it is absent. Resolves to whether InfluxDB would drop old points from it by itself. */
async function ensureDatabase(connection: InfluxConnection): Promise<boolean> {
  const { database: name, majorVersion } = connection;
  if (majorVersion >= 3) {
    await connection.call('POST', '/api/v3/configure/database', { db: name });
    return false;
  }
  if (majorVersion === 2) {
    type Buckets = { buckets?: { retentionRules?: { everySeconds: number }[] }[] };
    const [bucket] = (await connection.call<Buckets>('GET', `/api/v2/buckets?name=${name}`))?.buckets ?? [];
    if (bucket) return bucket.retentionRules?.some(({ everySeconds }) => everySeconds > 0) ?? false;
    const [organisation] = (await connection.call<{ orgs?: { id: string }[] }>('GET', '/api/v2/orgs'))?.orgs ?? [];
    await connection.call('POST', '/api/v2/buckets', { orgID: organisation?.id, name, retentionRules: [] });
    return false;
  }
  const [databases] = await connection.query(['SHOW DATABASES']);
  // With the default of a week, a century of history would be 5,000 shards.
  if (!databases?.[0]?.values?.flat().includes(name))
    await connection.query([`CREATE DATABASE "${name}" WITH SHARD DURATION 26w`]);
  const [[policies] = []] = await connection.query([`SHOW RETENTION POLICIES ON "${name}"`]);
  return policies?.values?.some((policy) => policy.at(-1) && policy[1] !== '0s') ?? false;
}

function writeMarker(connection: InfluxConnection, { store, id }: NodeMarker): Promise<void> {
  return connection.write([`eyrie store="${store}",node="${id}",format=${FORMAT_VERSION}i 0\n`], async () => {});
}

/** Writes the current format into the marker of a node that has an older one. */
export async function markUpgraded(node: InfluxNode): Promise<void> {
  if (node.format < FORMAT_VERSION) await writeMarker(node.connection, node);
}

/** Marks an empty database as this store's. */
async function claim(connection: InfluxConnection, store: string): Promise<NodeMarker> {
  await connection.ping();
  const description = `The database ${connection.database} of InfluxDB at ${connection.address}`;
  if (await ensureDatabase(connection)) {
    throw new EyrieError(
      'CONFLICT',
      `${description} drops old points by itself. Give it an infinite retention, and use the setting "retention".`,
    );
  }
  if (connection.majorVersion >= 3) connection.notices.push(THREE_CORE_NOTICE);
  const [[found] = []] = await connection.query(['SELECT "store", "node", "format" FROM "eyrie"']);
  const [, owner, node, format] = found?.values?.[0] ?? [];
  if (owner === undefined) {
    const marker = { id: randomBytes(4).toString('hex'), store, format: FORMAT_VERSION };
    await writeMarker(connection, marker);
    return marker;
  }
  if (owner !== store) {
    throw foreignServer(
      connection,
      'Processes that share it must share EYRIE_REDIS_URL. For a new store, set another EYRIE_INFLUX_DB.',
    );
  }
  return { id: String(node), store, format: knownFormat(description, format) };
}

/** Connects to each server in the address, and claims its database for the store. */
export async function openNodes(
  { url, database = 'eyrie', token }: InfluxAddresses,
  store: string,
): Promise<InfluxNode[]> {
  if (!/^[A-Za-z0-9][\w-]*$/.test(database)) {
    throw badInput(
      `EYRIE_INFLUX_DB takes letters, digits, _ and -, starting with a letter or digit, not ${quote(database)}.`,
    );
  }
  const urls = url.split(',').map((text) => serverUrl('EYRIE_INFLUX_URL', text.trim(), ['http', 'https']));
  const ranges = readRanges(urls);
  const connections = urls.map((address) => new InfluxConnection(address, database, token));
  const nodes: InfluxNode[] = [];
  try {
    for (const [index, connection] of connections.entries()) {
      const marker = await claim(connection, store);
      if (nodes.some((node) => node.id === marker.id))
        throw badInput(`EYRIE_INFLUX_URL lists ${connection.address} twice.`);
      nodes.push({ ...marker, connection, range: itemAt(ranges, index) });
    }
    return nodes;
  } catch (error) {
    for (const connection of connections) connection.close();
    throw error;
  }
}

/** Series that have no location are dealt out in turn. */
export function chooseShard(nodes: readonly InfluxNode[], location: LatLon | undefined, channel: number): Placement {
  const geohash = location ? geohashOf(location) : null;
  const holds = ({ range: [first, last] }: InfluxNode): boolean =>
    geohash !== null && geohash >= first && geohash.slice(0, last.length) <= last;
  return { geohash, node: (nodes.find(holds) ?? itemAt(nodes, channel % nodes.length)).id };
}
