import { badInput } from '../engine/model/errors.js';

/** The flags of `eyrie export`, which are also the query parameters of `/export`. */
export function readExportFlags(format: string | undefined, factorized: boolean): { factorized: boolean } {
  if (format === 'nquads' || (format === undefined && factorized)) return { factorized };
  throw badInput('Choose what to export: --format nquads, or --factorized.');
}
