import { compareText, getOrCreate } from '../collections.js';
import { observationIriPrefix } from '../rdf/ids.js';
import { formatNumber } from '../rdf/literals.js';
import { literal, type Quad, type Term } from '../rdf/term.js';
import { qudt, rdf, sosa, wgs84, xsd } from '../rdf/vocabulary.js';
import { formatInstant, formatXsdDateTime } from '../time/time.js';
import type { Reading, ReadingContent, ValueKind } from './reading.js';

/** A constant term, or a slot: `?name`, which for a value or coordinate is followed by the literal's annotation. */
export type TemplateTerm = string;
export type Template = readonly [subject: TemplateTerm, predicate: Term, object: TemplateTerm];

/**
 * The triples that each reading of a series stands for. Where a shape has a template on one of the reading's nodes,
 * it has all of that node's triples with that predicate in that graph. Queries rely on this to answer a pattern, or
 * to rule a series out, by its shape alone.
 */
export interface ShapeDefinition {
  /** Folded away: these are not among the plain triples. */
  readonly templates: readonly Template[];
  /** True of the reading too, but left plain, because other readings may share their subject. */
  readonly shared: readonly Template[];
  /** The observation has several results that agree. `shared` describes one of them, and is then not complete. */
  readonly doubled: boolean;
}

export interface Shape extends ShapeDefinition {
  /** Equal for equal shapes. */
  readonly key: string;
}

const SERIES_SLOTS = ['sensor', 'property', 'feature'] as const;
const NODE_SLOTS = ['observation', 'result', 'valueNode', 'instant'] as const;
export type SeriesSlot = (typeof SERIES_SLOTS)[number];
export type NodeSlot = (typeof NODE_SLOTS)[number];
/** `digits` is a number that a double cannot give back, and `timeLiteral` a time that is no canonical `xsd:dateTime`. */
export type Slot = SeriesSlot | NodeSlot | 'value' | 'digits' | 'time' | 'timeLiteral' | 'lat' | 'lon';

const slots = new Map<TemplateTerm, Slot>();

/** Gives the slot that a template's term names. Undefined for a constant. */
export function slotOf(term: TemplateTerm): Slot | undefined {
  if (term[0] !== '?') return undefined;
  return slots.get(term) ?? getOrCreate(slots, term, () => term.slice(1).split(/\W/)[0] as Slot);
}

export function isSeriesSlot(slot: Slot | undefined): slot is SeriesSlot {
  return SERIES_SLOTS.includes(slot as SeriesSlot);
}

export function isNodeSlot(slot: Slot | undefined): slot is NodeSlot {
  return NODE_SLOTS.includes(slot as NodeSlot);
}

/** What follows the text of the literals that a slot gives. */
export function annotationOfSlot(term: TemplateTerm): string {
  return term.slice(1 + (slotOf(term)?.length ?? 0));
}

/** Puts a definition in canonical order, and gives it its key. */
export function shapeOf({ templates, shared = [], doubled = false }: Partial<ShapeDefinition>): Shape {
  const sorted = (list: readonly Template[] = []): Template[] =>
    [...list].sort((a, b) => compareText(a[0], b[0]) || compareText(a[1], b[1]) || compareText(a[2], b[2]));
  const definition = { templates: sorted(templates), shared: sorted(shared), doubled };
  return { ...definition, key: JSON.stringify(definition) };
}

const VALUE_ANNOTATIONS: Readonly<Record<ValueKind, string>> = {
  number: `^^${xsd.double}`,
  boolean: `^^${xsd.boolean}`,
  text: '',
};

/** The shape of readings that came without RDF. */
export function flatShape(
  kind: ValueKind,
  unit: string | null,
  { positioned }: { readonly positioned: boolean },
): Shape {
  const templates: Template[] = [
    ['?observation', rdf.type, sosa.Observation],
    ['?observation', sosa.madeBySensor, '?sensor'],
    ['?observation', sosa.observedProperty, '?property'],
    ['?observation', sosa.resultTime, '?time'],
    ['?observation', sosa.hasSimpleResult, `?value${VALUE_ANNOTATIONS[kind]}`],
  ];
  if (unit !== null) templates.push(['?observation', qudt.ucumCode, literal(unit)]);
  if (positioned) {
    templates.push(
      ['?observation', wgs84.lat, `?lat^^${xsd.double}`],
      ['?observation', wgs84.long, `?lon^^${xsd.double}`],
    );
  }
  return shapeOf({ templates });
}

/** What a slot is filled from, besides the reading. */
export interface SeriesTerms {
  readonly sensor: Term;
  readonly property: Term;
  readonly feature: Term | null;
  readonly graph: Term;
}

const iriPrefixes = new WeakMap<SeriesTerms, string>();

/** Gives the node of a reading's observation: the one that it was loaded with, or else the generated IRI. */
export function observationNode(series: SeriesTerms, reading: ReadingContent): Term {
  if (reading.name !== null) return reading.name;
  let prefix = iriPrefixes.get(series);
  if (prefix === undefined) {
    prefix = observationIriPrefix(series.sensor, series.property);
    iriPrefixes.set(series, prefix);
  }
  return prefix + formatInstant(reading);
}

const FIELDS_OF_SLOTS: Readonly<Partial<Record<Slot, readonly (keyof Reading)[]>>> = {
  observation: ['name', 'series', 'time', 'nanos'],
  time: ['time', 'nanos', 'zone'],
  value: ['number', 'text'],
  digits: ['text'],
};

/** What `fillTerm` reads of a reading. */
export function fieldsFilling(term: TemplateTerm): readonly (keyof Reading)[] {
  const slot = slotOf(term);
  return slot === undefined || isSeriesSlot(slot) ? [] : (FIELDS_OF_SLOTS[slot] ?? [slot as keyof Reading]);
}

/** Gives the term that a template's term stands for in one reading. */
export function fillTerm(term: TemplateTerm, series: SeriesTerms, reading: ReadingContent): Term {
  const slot = slotOf(term);
  switch (slot) {
    case undefined:
      return term;
    case 'observation':
      return observationNode(series, reading);
    case 'sensor':
    case 'property':
    case 'feature':
      return series[slot] ?? '';
    case 'result':
    case 'valueNode':
    case 'instant':
    case 'timeLiteral':
      return reading[slot] ?? '';
    case 'time':
      return literal(formatXsdDateTime(reading), xsd.dateTime);
    case 'value':
    case 'digits':
      return `"${reading.text ?? formatNumber(reading.number ?? Number.NaN)}"${annotationOfSlot(term)}`;
    case 'lat':
    case 'lon':
      return `"${formatNumber(reading[slot] ?? Number.NaN)}"${annotationOfSlot(term)}`;
  }
}

const MAX_KNOWN_TERMS = 10_000;

/** The one number that decides how the slot is filled. Null if there is none. */
function cacheKeyOf(slot: Slot | undefined, reading: ReadingContent): number | null {
  if (slot === 'time') return reading.nanos === 0 && reading.zone === 0 ? reading.time : null;
  return slot === 'value' && reading.text === null ? reading.number : null;
}

/** `fillTerm` for many readings. Times and values repeat, and each is then one string, which is hashed once. */
export function termFiller(term: TemplateTerm): (series: SeriesTerms, reading: ReadingContent) => Term {
  const slot = slotOf(term);
  if (isSeriesSlot(slot)) return (series) => series[slot] ?? '';
  const known = new Map<number, Term>();
  return (series, reading) => {
    // Zero is never cached, because a map would take -0 for 0.
    const key = cacheKeyOf(slot, reading);
    const filled = key ? known.get(key) : undefined;
    if (filled !== undefined) return filled;
    const made = fillTerm(term, series, reading);
    if (key && known.size < MAX_KNOWN_TERMS) known.set(key, made);
    return made;
  };
}

/** Gives back the triples that a reading stands for. */
export function unfold(templates: readonly Template[], series: SeriesTerms, reading: ReadingContent): Quad[] {
  const filled = new Map<TemplateTerm, Term>();
  const fill = (term: TemplateTerm): Term => getOrCreate(filled, term, () => fillTerm(term, series, reading));
  return templates.map(([subject, predicate, object]) => [fill(subject), predicate, fill(object), series.graph]);
}
