import type { LoadOptions } from '../engine/index.js';
import { badInput, quote } from '../engine/model/errors.js';
import { TimeZone } from '../engine/model/time-zone.js';
import { switchIn } from './switches.js';

/** The flags of `eyrie load`, which are also the query parameters of `/ingest`. */
export const LOAD_FLAGS = [
  { name: 'dry-run', help: 'read and report, but store nothing' },
  { name: 'source', value: 'name', help: 'the source of a stored mapping that the rows belong to' },
  { name: 'as', value: 'kind', help: 'what a file holds: stations, areas or observations' },
  { name: 'id', value: 'column', help: 'the station or area column; A+B concatenates' },
  { name: 'time', value: 'column', help: 'the time column; DATE+TIME joins two' },
  { name: 'time-zone', value: 'zone', help: "the zone of a table's times that state none (default UTC)" },
  { name: 'columns', value: 'a,b', help: 'the properties to load (default all)' },
  { name: 'unit', value: 'column=ucum', help: "a property's unit; may be repeated" },
  { name: 'missing', value: 'v,v', help: 'values that mean that there is none' },
  { name: 'repair-times', help: 'store malformed times in RDF as xsd:dateTime' },
  { name: 'base', value: 'iri', help: "what relative IRIs are resolved against (default the file's address)" },
] as const;

const KINDS = ['stations', 'areas', 'observations'] as const;

function readUnit(text: string): [string, string] {
  const split = text.lastIndexOf('=');
  if (split < 1 || split === text.length - 1)
    throw badInput(`--unit takes COLUMN=UCUM, as in temp=Cel, not ${quote(text)}.`);
  return [text.slice(0, split).trim(), text.slice(split + 1).trim()];
}

export function readLoadFlags(given: URLSearchParams): LoadOptions & { readonly dryRun: boolean } {
  const flags = new URLSearchParams(
    [...given].map(([name, value]): [string, string] => [
      name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`),
      value,
    ]),
  );
  const known = ['name', ...LOAD_FLAGS.map(({ name }) => name)];
  const unknown = [...flags.keys()].find((name) => !known.includes(name) && name !== 'json');
  if (unknown !== undefined) throw badInput(`There is no parameter ${quote(unknown)}. There are ${known.join(', ')}.`);
  const one = (name: string): string | undefined => flags.getAll(name).at(-1);
  const list = (name: string): string[] | undefined =>
    flags.has(name) ? flags.getAll(name).flatMap((text) => text.split(',').map((item) => item.trim())) : undefined;
  const columns = (name: string): string[] | undefined =>
    one(name)
      ?.split('+')
      .map((column) => column.trim());
  const as = KINDS.find((kind) => kind === one('as'));
  if (flags.has('as') && !as) throw badInput(`--as takes ${KINDS.join(', ')}, not ${quote(one('as'))}.`);
  const zone = one('time-zone');
  return {
    name: one('name'),
    base: one('base'),
    source: one('source'),
    as,
    id: columns('id'),
    time: columns('time'),
    timeZone: zone === undefined ? undefined : new TimeZone(zone.replace(/^ /, '+')).name,
    columns: list('columns'),
    units: Object.fromEntries(
      flags
        .getAll('unit')
        .flatMap((text) => text.split(/,(?=[^,]*=)/))
        .map(readUnit),
    ),
    missing: list('missing'),
    repairTimes: switchIn(flags, 'repair-times'),
    dryRun: switchIn(flags, 'dry-run') ?? false,
  };
}
