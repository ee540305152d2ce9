import { timeContent, valueContent } from '../fold/fold.js';
import { rememberLast } from '../ingest/input/remember-last.js';
import { detached, distinct, itemAt } from '../model/collections.js';
import { badInput, quote } from '../model/errors.js';
import { canonicalTerm, NUMERIC_TYPES, numberOf, parseNumber } from '../model/rdf/literals.js';
import type { Term } from '../model/rdf/term.js';
import { annotationOf, datatypeOf, isLiteral, textOf } from '../model/rdf/term.js';
import { evidentTime } from '../model/rdf/time-literal.js';
import { NAMESPACES, wgs84 } from '../model/rdf/vocabulary.js';
import type { Roles } from '../model/readings/observation-patterns.js';
import type { ReadingContent } from '../model/readings/reading.js';
import type { SeriesDefinition } from '../model/readings/series.js';
import type { FoldedRow, MappedReading } from './fold-row.js';
import type { Field, Formula, SourceRow, Statement, TermMap, TriplesMap } from './mapping.js';
import { isLink } from './mapping.js';

/** The series of the rows that agree in some fields, and those that also agree in the next. */
interface Known {
  readonly next: Map<Field | undefined, Known>;
  /** Null if such rows are not simply one reading. */
  definition?: SeriesDefinition | null;
}

const MAX_KNOWN = 500_000;
const UNNAMED = [null];
/** Names that start so may be generated ones, which only folding can check. */
const RESERVED = 'urn:eyrie:';

interface Slots {
  readonly value: TermMap;
  readonly time: TermMap;
  /** What decides the series. */
  readonly keys: readonly Formula[];
}

function slotsOf(map: TriplesMap, roles: Roles): Slots | undefined {
  const { statements, source } = map;
  const isFlat = ({ predicate: { constant = '' }, appliesIf }: Statement): boolean =>
    roles.all.has(constant) && !appliesIf && ![wgs84.lat, wgs84.long].includes(constant);
  const playing = (role: ReadonlySet<Term>): Statement[] =>
    statements.filter(({ predicate }) => role.has(predicate.constant ?? ''));
  const values = playing(roles.values);
  const times = playing(roles.times);
  const value = values[0]?.object;
  const time = times[0]?.object;
  if (!statements.every(isFlat) || values.length + times.length > 2 || !value || !time || isLink(value) || isLink(time))
    return undefined;
  const others = statements.map(({ object }) => object).filter((object) => object !== value && object !== time);
  const formulas = others.flatMap((object) => {
    if (!isLink(object)) return [object];
    const { conditions, parent } = object;
    return conditions.length > 0
      ? conditions.map(({ child }) => child)
      : [parent.subject, parent.appliesIf ?? []].flat();
  });
  if (formulas.some((formula) => 'isFresh' in formula)) return undefined;
  const keys = distinct(formulas.flatMap(({ references }) => references)).map((text) => source.reference(text));
  return { value, time, keys };
}

/**
 * A stream's triples map that states one flat observation. The first row of each series is folded from its triples,
 * which gives the series and its shape. Every later row only fills the slots.
 */
export class CompiledShape {
  readonly #subject: TermMap;
  readonly #slots: Slots;
  readonly #isDistinct: boolean;
  readonly #mayBeReserved: boolean;
  readonly #foldSample: (row: SourceRow) => FoldedRow;
  #root: Known = { next: new Map() };
  #known = 0;
  readonly #timeOf = rememberLast((term: Term) => {
    const stated = evidentTime(term);
    return stated && timeContent(canonicalTerm(term), stated);
  });

  private constructor(map: TriplesMap, slots: Slots, foldSample: (row: SourceRow) => FoldedRow) {
    const { subject } = map;
    const identity = [slots.time, ...slots.keys].flatMap(({ references }) => references);
    this.#subject = subject;
    this.#slots = slots;
    this.#isDistinct = !!subject.isFresh || identity.every((reference) => subject.references.includes(reference));
    this.#mayBeReserved = !subject.start || subject.start.startsWith(RESERVED) || RESERVED.startsWith(subject.start);
    this.#foldSample = foldSample;
  }

  /** Compiles a map. There is no result unless the map alone describes its subjects, among the maps that read the same rows. */
  static of(
    map: TriplesMap,
    siblings: readonly TriplesMap[],
    roles: Roles,
    foldSample: (row: SourceRow) => FoldedRow,
  ): CompiledShape | undefined {
    const namesSubject = (other: TriplesMap): boolean =>
      (other !== map && other.subject.text === map.subject.text) ||
      other.statements.some(({ object }) =>
        isLink(object) ? object.parent === map : object.text === map.subject.text,
      );
    const slots = siblings.some(namesSubject) ? undefined : slotsOf(map, roles);
    return slots && new CompiledShape(map, slots, foldSample);
  }

  /** Reads a row as one reading. Returns undefined if the row must go by way of its triples. */
  read(row: SourceRow): MappedReading | undefined {
    const times = this.#slots.time.terms(row);
    const names = this.#subject.isFresh ? UNNAMED : this.#subject.terms(row);
    const name = names[0];
    const value = name === undefined || times.length + names.length > 2 ? undefined : this.#valueOf(row);
    const time = value && times[0] && this.#timeOf(times[0]);
    if (!time || name === undefined || (this.#mayBeReserved && name?.startsWith(RESERVED))) return undefined;
    let known = this.#step(this.#step(this.#root, value.form), time.timeLiteral === null);
    for (const key of this.#slots.keys) {
      const fields = key.values(row);
      if (fields.length > 1) return undefined;
      known = this.#step(known, fields[0]);
    }
    if (known.definition === undefined) {
      const { readings, quads } = this.#foldSample(row);
      known.definition = readings.length === 1 && quads.length === 0 ? itemAt(readings, 0).definition : null;
    }
    if (!known.definition) return undefined;
    // Written out, because spreading takes V8 longer than all the rest of a row.
    const content: ReadingContent = {
      time: time.time,
      nanos: time.nanos,
      zone: time.zone,
      timeLiteral: time.timeLiteral,
      number: value.number,
      text: value.text,
      name,
      lat: null,
      lon: null,
      elevation: null,
      result: null,
      valueNode: null,
      instant: null,
    };
    return { definition: known.definition, content, isDistinct: this.#isDistinct };
  }

  /** `form` is equal for values that give the same shape. */
  #valueOf(row: SourceRow): { number: number | null; text: string | null; form: string } | undefined {
    const { doubles, terms } = this.#slots.value;
    const fields = doubles?.values(row);
    const quick = fields?.length === 1 ? parseNumber(String(fields[0])) : undefined;
    if (quick !== undefined) return { number: quick, text: null, form: '' };
    const [written, other] = terms(row);
    if (!written || other || !isLiteral(written) || !written.isWellFormed()) return undefined;
    const value = checkedValue(written);
    const { number, text, kind } = valueContent(value);
    return { number, text, form: `${kind} ${text === null} ${annotationOf(value)}` };
  }

  #step(known: Known, field: Field | undefined): Known {
    let next = known.next.get(field);
    if (!next) {
      this.#known++;
      if (this.#known > MAX_KNOWN) {
        this.#root = { next: new Map() };
        this.#known = 0;
      }
      next = { next: new Map() };
      known.next.set(typeof field === 'string' ? detached(field) : field, next);
    }
    return next;
  }
}

/** Gives a value's canonical form. A stray word in a column of numbers is refused, and starts no series of texts. */
export function checkedValue(written: Term): Term {
  const term = canonicalTerm(written);
  const datatype = datatypeOf(term);
  if (NUMERIC_TYPES.has(datatype) && numberOf(term) === undefined)
    throw badInput(`${quote(textOf(term))} is not a finite xsd:${datatype?.slice(NAMESPACES.xsd.length)}.`);
  return term;
}
