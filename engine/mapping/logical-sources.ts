import { badInput, quote } from '../model/errors.js';
import type { Term } from '../model/rdf/term.js';
import { isLiteral, textOf } from '../model/rdf/term.js';
import { parseInterval } from '../model/time/interval.js';
import { TimeZone } from '../model/time/time-zone.js';
import type { MappingDocument } from './document.js';
import { inCurrentForm, RML } from './document.js';
import { encodeForUri } from './iri-encoding.js';
import { compileJsonPath } from './json-path.js';
import type { Formula, LogicalSource, Stamping } from './mapping.js';
import { csvReference, jsonReference } from './references.js';

const EPOCH_UNITS: Readonly<Record<string, number>> = { s: 1000, ms: 1 };
const FORMATS: Readonly<Record<string, LogicalSource['format']>> = { CSV: 'csv', JSONPath: 'json' };

function readStamping(
  document: MappingDocument,
  node: Term,
  source: Pick<LogicalSource, 'name' | 'reference'>,
): Stamping | undefined {
  const timestamp = document.text(node, 'eyrie:timestamp');
  const stream = document.iri(node, 'eyrie:stream');
  const zone = document.text(node, 'eyrie:timeZone');
  const unit = document.text(node, 'eyrie:epochUnit');
  if (timestamp === undefined) {
    if ((stream ?? zone ?? unit) !== undefined) throw badInput('A stream needs an eyrie:timestamp.');
    return undefined;
  }
  if (unit !== undefined && !Object.hasOwn(EPOCH_UNITS, unit))
    throw badInput(`eyrie:epochUnit is "s" or "ms", not ${quote(unit)}.`);
  return {
    stream: stream ?? `urn:eyrie:stream:${encodeForUri(source.name)}`,
    timestamp: source.reference(timestamp),
    timeZone: zone === undefined ? undefined : new TimeZone(zone).name,
    epochUnit: unit === undefined ? undefined : EPOCH_UNITS[unit],
  };
}

function readPolling(document: MappingDocument, node: Term, path: string | undefined): number | undefined {
  const text = document.text(node, 'eyrie:pollEvery');
  if (text === undefined) return undefined;
  const interval = parseInterval(text);
  if (interval.kind === 'months' || interval.length < 1000)
    throw badInput('eyrie:pollEvery is at least 1s, and in seconds, minutes, hours, days or weeks.');
  if (path === undefined) throw badInput('A polled source needs a file or an address as its rml:source.');
  return interval.length;
}

/** Reads an `rml:logicalSource`: where its rows come from, their format, and whether they are a stream. */
export function readLogicalSource(document: MappingDocument, node: Term): LogicalSource {
  const access = document.optional(node, 'rml:source');
  const path = access && (isLiteral(access) ? textOf(access) : document.text(access, 'rml:path'));
  const name = document.text(node, 'eyrie:name') ?? path;
  if (!name) throw badInput('Its source needs an rml:source with a path, or an eyrie:name.');
  const iterator = document.text(node, 'rml:iterator');
  const stated = document.optional(node, 'rml:referenceFormulation');
  const formulation = stated ? inCurrentForm(stated).replace(RML, '') : iterator === undefined ? 'CSV' : 'JSONPath';
  const format = Object.hasOwn(FORMATS, formulation) ? FORMATS[formulation] : undefined;
  if (!format) throw badInput(`The reference formulation ${formulation} is not supported. CSV and JSONPath are.`);
  if (format === 'json') compileJsonPath(iterator ?? '$');
  const nulls = [node, access ?? node].flatMap((holder) => document.all(holder, 'rml:null')).map(textOf);
  const isStream = document.optional(node, 'eyrie:timestamp') !== undefined;
  // A device that has nothing to report leaves the cell empty.
  if (isStream || (document.isOlder && format === 'csv')) nulls.push('');
  const reference = (text: string): Formula =>
    format === 'csv'
      ? csvReference(text, { nulls, trims: isStream })
      : jsonReference(text, { nulls, flattensLists: document.isOlder });
  const stamping = readStamping(document, node, { name, reference });
  return {
    name,
    path,
    format,
    reference,
    stamping,
    needsEveryField: document.isOlder && !stamping,
    iterator: format === 'json' ? (iterator ?? '$') : undefined,
    pollEvery: readPolling(document, node, path),
  };
}
