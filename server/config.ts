import { readFile } from 'node:fs/promises';
import type { Settings } from '../engine/index.js';
import { at, badInput, messageOf } from '../engine/model/errors.js';
import { checkSettings } from '../engine/settings.js';

/** Reserved for the server deployment and for access keys. Ignoring one would mislead whoever set it. */
const UNSUPPORTED_VARIABLES = [
  'INFLUX_URL',
  'MEILI_URL',
  'GRAPH_URL',
  'REDIS_URL',
  'READ_KEYS',
  'WRITE_KEYS',
  'ADMIN_KEYS',
].map((name) => `EYRIE_${name}`);

/** Reads and checks a JSON configuration file. Without one, every setting has its default. */
export async function readConfig(file: string | undefined): Promise<Settings> {
  const unsupported = UNSUPPORTED_VARIABLES.find((name) => process.env[name]);
  if (unsupported)
    throw badInput(
      `${unsupported} is set, but this version of Eyrie has only the embedded stores, and no access keys.`,
    );
  if (file === undefined) return {};
  let settings: Settings;
  try {
    settings = JSON.parse((await readFile(file, 'utf8')).replace(/^\ufeff/, ''));
  } catch (error) {
    throw badInput(`The configuration ${file} cannot be read as JSON: ${messageOf(error)}`);
  }
  at(file, () => checkSettings(settings));
  return settings;
}
