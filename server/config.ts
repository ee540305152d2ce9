import { readFile } from 'node:fs/promises';
import { dirname, resolve } from 'node:path';
import type { Settings } from '../engine/index.js';
import { at, badInput, messageOf } from '../engine/model/errors.js';
import type { Servers } from '../engine/open.js';
import { checkSettings } from '../engine/settings.js';

/** Reserved for access keys. Ignoring one would mislead whoever set it. */
const UNSUPPORTED_VARIABLES = ['EYRIE_READ_KEYS', 'EYRIE_WRITE_KEYS', 'EYRIE_ADMIN_KEYS'];

/** The servers that the environment names. An empty variable is as good as none. */
export function readServers(): Servers {
  const read = (name: string): string | undefined => process.env[`EYRIE_${name}`] || undefined;
  const [influx, meilisearch] = [read('INFLUX_URL'), read('MEILI_URL')];
  return {
    influx:
      influx === undefined ? undefined : { url: influx, database: read('INFLUX_DB'), token: read('INFLUX_TOKEN') },
    meilisearch: meilisearch === undefined ? undefined : { url: meilisearch, key: read('MEILI_KEY') },
    graph: read('GRAPH_URL'),
    redis: read('REDIS_URL'),
  };
}

/** Reads and checks a JSON configuration file. Without one, every setting has its default. */
export async function readConfig(file: string | undefined): Promise<Settings> {
  const unsupported = UNSUPPORTED_VARIABLES.find((name) => process.env[name]);
  if (unsupported) throw badInput(`${unsupported} is set, but this version of Eyrie has no access keys.`);
  if (file === undefined) return {};
  let settings: Settings;
  try {
    settings = JSON.parse((await readFile(file, 'utf8')).replace(/^\ufeff/, ''));
  } catch (error) {
    throw badInput(`The configuration ${file} cannot be read as JSON: ${messageOf(error)}`);
  }
  const { mappings, sourceFolders } = at(file, () => checkSettings(settings));
  const besideFile = (path: string): string => resolve(dirname(file), path);
  return { ...settings, mappings: mappings.map(besideFile), sourceFolders: sourceFolders.map(besideFile) };
}
