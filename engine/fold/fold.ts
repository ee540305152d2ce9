import { OBSERVATION_PREFIX } from '../model/rdf/ids.js';
import { formatNumber, numberOf } from '../model/rdf/literals.js';
import type { QuadIndex } from '../model/rdf/quad-index.js';
import { annotationOf, isLiteral, literal, type Term, textOf } from '../model/rdf/term.js';
import { rdf, wgs84, xsd } from '../model/rdf/vocabulary.js';
import type { Roles } from '../model/readings/observation-patterns.js';
import type { ReadingContent, ValueKind } from '../model/readings/reading.js';
import type { SeriesDefinition } from '../model/readings/series.js';
import { fillTerm, type ShapeDefinition, type Template, type TemplateTerm } from '../model/readings/shape.js';
import type { StatedTime } from '../model/time/time.js';
import { formatXsdDateTime } from '../model/time/time.js';
import type { ObservationParts } from './read-observation.js';

export interface Folded {
  readonly series: Omit<SeriesDefinition, 'shape'>;
  readonly shape: ShapeDefinition;
  readonly content: ReadingContent;
}

/** One graph's triples around the nodes being folded. */
export interface Surroundings {
  readonly graph: Term;
  readonly quads: QuadIndex;
  readonly roles: Roles;
}

const BOOLEANS: readonly Term[] = [literal('true', xsd.boolean), literal('false', xsd.boolean)];

const COORDINATE_SLOTS = [
  ['?lat', wgs84.lat],
  ['?lon', wgs84.long],
] as const;

const only = (nodes: readonly Term[]): Term | null => (nodes.length === 1 ? (nodes[0] ?? null) : null);

/** Splits a value's literal into what a reading stores. The text is null if the number gives it back. */
export function valueContent(value: Term): Pick<ReadingContent, 'number' | 'text'> & { kind: ValueKind } {
  const number = numberOf(value) ?? null;
  const text = textOf(value);
  const kind = number !== null ? 'number' : BOOLEANS.includes(value) ? 'boolean' : 'text';
  return { number, kind, text: number !== null && formatNumber(number) === text ? null : text };
}

/** The slot that gives a value's literal back. */
export function valueSlot(value: Term, { number, text }: Pick<ReadingContent, 'number' | 'text'>): TemplateTerm {
  return (number !== null && text !== null ? '?digits' : '?value') + annotationOf(value);
}

/** Gives what a reading stores of its time. The literal is kept only if the time does not give it back. */
export function timeContent(term: Term, stated: StatedTime): Pick<ReadingContent, keyof StatedTime | 'timeLiteral'> {
  const { time, nanos, zone } = stated;
  return { time, nanos, zone, timeLiteral: term === literal(formatXsdDateTime(stated), xsd.dateTime) ? null : term };
}

function split(node: Term, parts: ObservationParts, graph: Term): Omit<Folded, 'shape'> {
  const { sensor, property, stated, position, unit } = parts;
  const [, time] = parts.time;
  const [, value] = parts.value;
  const { kind, ...measured } = valueContent(value);
  const content: ReadingContent = {
    ...timeContent(time, stated),
    ...measured,
    lat: position?.lat ?? null,
    lon: position?.lon ?? null,
    elevation: null,
    name: node.startsWith(OBSERVATION_PREFIX) ? null : node,
    result: parts.results[0] ?? null,
    valueNode: parts.valueNodes[0] ?? null,
    instant: only(parts.instants),
  };
  const unitName = unit ? (isLiteral(unit[1]) ? textOf(unit[1]) : unit[1]) : null;
  return {
    content,
    series: { sensor, property, unit: unitName, feature: only(parts.features), graph, kind, positioned: !!position },
  };
}

/** A node's triples belong to one reading only if nothing else could claim them. */
function isPrivate({ quads, roles }: Surroundings, node: Term): boolean {
  return (
    quads.to(node).length === 1 &&
    !quads.from(node).some(([, predicate]) => roles.sensors.has(predicate) || roles.instantLinks.has(predicate))
  );
}

/** EAGLE's transformer: splits an observation into series and reading, with the templates that give it back exactly. */
export function fold(node: Term, parts: ObservationParts, around: Surroundings): Folded {
  const { quads } = around;
  const { pattern } = parts;
  const { series, content } = split(node, parts, around.graph);
  const templates: Template[] = [];
  const shared: Template[] = [];
  const fill = (term: TemplateTerm): Term => (term === '?observation' ? node : fillTerm(term, series, content));
  // Adds a template if it gives back exactly what the graph says, and tells whether it does.
  const addIfExact = (
    list: Template[],
    subject: TemplateTerm,
    predicate: Term | undefined,
    object: TemplateTerm,
  ): boolean => {
    const found = predicate === undefined ? [] : quads.objects(fill(subject), predicate);
    const isExact = found.length === 1 && found[0] === fill(object);
    if (predicate && isExact) list.push([subject, predicate, object]);
    return isExact;
  };
  const addTypes = (list: Template[], subject: TemplateTerm): void => {
    for (const type of quads.objects(fill(subject), rdf.type)) list.push([subject, rdf.type, type]);
  };

  addTypes(templates, '?observation');
  addIfExact(templates, '?observation', pattern.sensor, '?sensor');
  addIfExact(templates, '?observation', pattern.property, '?property');
  addIfExact(templates, '?observation', pattern.feature, '?feature');
  if (pattern.inverseSensor && quads.subjects(pattern.inverseSensor, node).length > 0) {
    templates.push(['?sensor', pattern.inverseSensor, '?observation']);
  }
  if (parts.position) {
    for (const [slot, predicate] of COORDINATE_SLOTS)
      addIfExact(templates, '?observation', predicate, slot + annotationOf(quads.objects(node, predicate)[0] ?? ''));
  }

  const time = content.timeLiteral === null ? '?time' : '?timeLiteral';
  if (!pattern.instantLink) {
    addIfExact(templates, '?observation', parts.time[0], time);
    if (!addIfExact(templates, '?observation', pattern.secondTime, time))
      addIfExact(templates, '?observation', pattern.secondTime, '?instant');
  } else if (addIfExact(templates, '?observation', pattern.instantLink, '?instant')) {
    addTypes(shared, '?instant');
    addIfExact(shared, '?instant', parts.time[0], time);
  }

  // Loading a file twice doubles its blank results. They agree, so there is still one reading.
  const doubled = parts.results.length > 1 || parts.valueNodes.length > 1;
  let holder: TemplateTerm = '?observation';
  let list: Template[] = doubled ? shared : templates;
  for (const [link, slot] of [
    [pattern.resultLink, '?result'],
    [pattern.valueLink, '?valueNode'],
  ] as const) {
    if (!link) break;
    if (doubled) shared.push([holder, link, slot]);
    else if (!addIfExact(list, holder, link, slot)) return { series, content, shape: { templates, shared, doubled } };
    if (fill(slot) === node || fill(slot) === content.instant || !isPrivate(around, fill(slot))) list = shared;
    holder = slot;
    addTypes(list, holder);
  }
  addIfExact(list, holder, parts.value[0], valueSlot(parts.value[1], content));
  if (parts.unit) addIfExact(list, holder, ...parts.unit);
  return { series, content, shape: { templates, shared, doubled } };
}
