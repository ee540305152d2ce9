import { readFile } from 'node:fs/promises';
import { dirname, resolve } from 'node:path';
import type { Settings } from '../../engine/index.js';
import { at, badInput, messageOf } from '../../engine/model/errors.js';
import { didYouMean } from '../../engine/model/text/suggestion.js';
import type { Servers } from '../../engine/open.js';
import { checkSettings } from '../../engine/settings/settings.js';
import type { ApiKeyLists } from '../access/api-keys.js';

const SERVER_VARIABLES = [
  'INFLUX_URL',
  'INFLUX_DB',
  'INFLUX_TOKEN',
  'MEILI_URL',
  'MEILI_KEY',
  'GRAPH_URL',
  'REDIS_URL',
] as const;
const API_KEY_VARIABLES = { read: 'EYRIE_READ_KEYS', write: 'EYRIE_WRITE_KEYS', admin: 'EYRIE_ADMIN_KEYS' };

/** A slip in the name of a variable for API keys or servers would leave a server open, or its data elsewhere. */
export function checkVariables(flagVariables: readonly string[]): void {
  const watched = [
    ...SERVER_VARIABLES.map((name) => `EYRIE_${name}`),
    ...Object.values(API_KEY_VARIABLES),
    'EYRIE_EDGE_KEY',
  ];
  for (const name of Object.keys(process.env)) {
    const isUnknown = name.startsWith('EYRIE_') && !watched.includes(name) && !flagVariables.includes(name);
    const suggestion = isUnknown && didYouMean(name, watched);
    if (suggestion) throw badInput(`There is no variable ${name}.${suggestion}`);
  }
}

/** Reads the API keys of each level from the environment. */
export function readApiKeys(): ApiKeyLists {
  const read = (variable: string): string[] => {
    const keys = (process.env[variable] ?? '')
      .split(',')
      .map((key) => key.trim())
      .filter(Boolean);
    if (keys.some((key) => /[^!-~]/.test(key)))
      throw badInput(`${variable} has a key with a space or another character that a header cannot carry.`);
    return keys;
  };
  return {
    read: read(API_KEY_VARIABLES.read),
    write: read(API_KEY_VARIABLES.write),
    admin: read(API_KEY_VARIABLES.admin),
  };
}

/** The servers that the environment names. An empty variable is as good as none. */
export function readServers(): Servers {
  const read = (name: (typeof SERVER_VARIABLES)[number]): string | undefined =>
    process.env[`EYRIE_${name}`] || undefined;
  const influx = read('INFLUX_URL');
  const meilisearch = read('MEILI_URL');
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
