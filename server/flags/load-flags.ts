import { VALUE_KINDS } from '../../engine/ingest/formats/table/layout.js';
import { FORMAT_NAMES } from '../../engine/ingest/input/detect-format.js';
import type { LoadOptions } from '../../engine/ingest/input/load-options.js';
import { optionFor } from '../../engine/ingest/input/load-options.js';
import { badInput, quote } from '../../engine/model/errors.js';
import { readEpochUnit } from '../../engine/model/time/epoch.js';
import { TimeZone } from '../../engine/model/time/time-zone.js';
import { Flags } from './flags.js';

/** The flags of `eyrie load`, which are also the query parameters of `/ingest`. */
export const LOAD_FLAGS = [
  { name: 'dry-run', help: 'show how the input is understood, but store nothing' },
  { name: 'source', value: 'name', help: 'the source of a stored mapping that the rows belong to' },
  { name: 'input-format', value: 'format', help: 'the format, where neither the name nor the content shows it' },
  { name: 'encoding', value: 'name', help: 'the code page of text that is not Unicode, such as windows-1251' },
  { name: 'delimiter', value: 'character', help: 'what separates cells; also tab or space' },
  { name: 'sheet', value: 'name', help: "a workbook's sheet (default the first)" },
  { name: 'header', value: 'a,b', help: 'the names of the columns, where the table has none' },
  { name: 'rename', value: 'old=new', help: 'renames a column or property, or with no new name leaves it out' },
  { name: 'as', value: 'kind', help: 'what a file holds: stations, areas or observations' },
  { name: 'id', value: 'column', help: 'the station or area column, or tag; A+B concatenates' },
  { name: 'station', value: 'id', help: 'the station, for a file that names none' },
  { name: 'sensor', value: 'id', help: 'the sensor, for a file that names none' },
  { name: 'property', value: 'id', help: 'the property of a lone column named value' },
  { name: 'time', value: 'column', help: 'the time column; DATE+TIME joins several; "now" stamps the rows' },
  { name: 'time-zone', value: 'zone', help: "the zone of a table's times that state none (default UTC)" },
  { name: 'date-order', value: 'order', help: 'how to read 01/02/2024: dmy, mdy or ymd' },
  { name: 'precision', value: 'unit', help: 'the unit of times that count from 1970: s, ms, us or ns' },
  { name: 'decimal', value: 'mark', help: 'how to read 1,234: point or comma' },
  { name: 'columns', value: 'a,b', help: 'the properties to load (default all)' },
  { name: 'unit', value: 'column=ucum', help: "a property's unit; may be repeated" },
  { name: 'type', value: 'column=type', help: "a property's type: number, boolean or text" },
  { name: 'missing', value: 'v,v', help: 'values that mean that there is none; COLUMN=V for one column' },
  { name: 'repair-times', help: 'store malformed times in RDF as xsd:dateTime' },
  { name: 'base', value: 'iri', help: "what relative IRIs are resolved against (default the file's address)" },
] as const;

const NAMED_CHARACTERS = { tab: '\t', '\\t': '\t', space: ' ', comma: ',', semicolon: ';', point: '.' };

/** Checks the flags of a load, and turns them into the engine's options. */
export function readLoadFlags(given: URLSearchParams): LoadOptions & { readonly dryRun: boolean } {
  const flags = new Flags(given, [{ name: 'name' }, ...LOAD_FLAGS]);
  const columns = (name: string): string[] | undefined =>
    flags
      .one(name)
      ?.split('+')
      .map((column) => column.trim());
  const character = (name: string): string | undefined =>
    optionFor(NAMED_CHARACTERS, flags.one(name) ?? '') ?? flags.one(name);
  const zone = flags.one('time-zone');
  const precision = flags.one('precision');
  const delimiter = character('delimiter');
  const decimal = character('decimal');
  if (delimiter !== undefined && !/^[^"\r\n]$/.test(delimiter))
    throw badInput(`--delimiter takes one character, tab or space, not ${quote(delimiter)}.`);
  if (decimal !== undefined && decimal !== '.' && decimal !== ',')
    throw badInput(`--decimal takes point or comma, not ${quote(decimal)}.`);
  const types = Object.entries(flags.pairs('type', 'code=text')).map(([name, type]) => [
    name,
    flags.choice('type', VALUE_KINDS, type),
  ]);
  const dryRun = flags.isOn('dry-run') ?? false;
  return {
    name: flags.one('name'),
    base: flags.one('base'),
    source: flags.one('source'),
    format: flags.choice('input-format', FORMAT_NAMES),
    encoding: flags.one('encoding'),
    delimiter,
    sheet: flags.one('sheet'),
    header: flags.list('header'),
    rename: flags.pairs('rename', 'P1=pm10', { mayBeEmpty: true }),
    as: flags.choice('as', ['stations', 'areas', 'observations']),
    id: columns('id'),
    station: flags.one('station'),
    sensor: flags.one('sensor'),
    property: flags.one('property'),
    time: columns('time'),
    timeZone: zone === undefined ? undefined : new TimeZone(zone.replace(/^ /, '+')).name,
    dateOrder: flags.choice('date-order', ['dmy', 'mdy', 'ymd']),
    precision: precision === undefined ? undefined : readEpochUnit(precision),
    decimal,
    columns: flags.list('columns'),
    units: flags.pairs('unit', 'temp=Cel'),
    types: Object.fromEntries(types),
    missing: flags.list('missing'),
    repairTimes: flags.isOn('repair-times'),
    preview: dryRun,
    dryRun,
  };
}
