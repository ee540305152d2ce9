import type { ExportFormat, ExportRequest } from '../../engine/export/export.js';
import { optionFor } from '../../engine/ingest/input/load-options.js';
import { badInput, messageOf } from '../../engine/model/errors.js';
import type { ObservationFilter } from '../../engine/query/filters.js';
import { Flags } from './flags.js';

/** The flags of `eyrie export`, which are also the query parameters of `/export`. */
export const EXPORT_FLAGS = [
  {
    name: 'format',
    value: 'format',
    help: 'csv (the default), jsonl, geojson, parquet, line, nquads, ntriples, turtle or trig',
  },
  { name: 'stations', value: 'a,b', help: 'only these stations' },
  { name: 'area', value: 'id', help: 'only what lies in this area' },
  { name: 'sensors', value: 'a,b', help: 'only these sensors' },
  { name: 'properties', value: 'a,b', help: 'only these properties' },
  { name: 'from', value: 'time', help: 'from this time on' },
  { name: 'to', value: 'time', help: 'up to, but without, this time' },
  { name: 'last', value: 'interval', help: 'an interval such as 30m, up to now' },
  { name: 'where', value: 'json', help: "any of GraphQL's ObservationFilter, as JSON" },
  { name: 'unit', value: 'unit', help: 'convert numbers to this unit' },
  { name: 'factorized', help: 'in RDF, state what observations share once' },
] as const;

// biome-ignore format: a table
const OTHER_NAMES: Readonly<Record<string, ExportFormat>> = {
  ndjson: 'jsonl', lp: 'line', 'line-protocol': 'line', rdf: 'nquads', nq: 'nquads', 'n-quads': 'nquads',
  nt: 'ntriples', 'n-triples': 'ntriples', ttl: 'turtle',
};

/** Checks it by the schema, so that a misspelt condition is refused and not ignored. */
async function readFilter(text: string): Promise<ObservationFilter> {
  const { assertInputType, coerceInputValue } = await import('graphql');
  const { createSchema } = await import('../../resolvers/executable-schema.js');
  try {
    return coerceInputValue(
      JSON.parse(text),
      assertInputType(createSchema().getType('ObservationFilter')),
    ) as ObservationFilter;
  } catch (error) {
    throw badInput(`--where: ${messageOf(error)}`);
  }
}

/** Checks the flags of an export, and turns them into the engine's request. */
export async function readExportFlags(given: URLSearchParams): Promise<ExportRequest> {
  const flags = new Flags(given, EXPORT_FLAGS);
  const text = flags.one('where');
  const factorized = flags.isOn('factorized');
  const filter = text === undefined ? undefined : await readFilter(text);
  const format = flags.one('format')?.toLowerCase() ?? (factorized ? 'nquads' : 'csv');
  const time = (name: string): string | undefined => flags.one(name)?.replace(/ (?=\d\d:?\d\d$)(?<=T.*)/, '+');
  return {
    format: optionFor(OTHER_NAMES, format) ?? (format as ExportFormat),
    factorized,
    unit: flags.one('unit'),
    where: {
      ...filter,
      stations: {
        ...filter?.stations,
        ids: flags.list('stations') ?? filter?.stations?.ids,
        area: flags.one('area') ?? filter?.stations?.area,
      },
      sensors: flags.list('sensors') ?? filter?.sensors,
      properties: flags.list('properties') ?? filter?.properties,
      from: time('from') ?? filter?.from,
      to: time('to') ?? filter?.to,
      last: flags.one('last') ?? filter?.last,
    },
  };
}
