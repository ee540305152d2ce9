import { fold, timeContent, valueContent, valueSlot } from '../../../fold/fold.js';
import { readObservation } from '../../../fold/read-observation.js';
import { detached, getOrCreate, itemAt, memoised } from '../../../model/collections.js';
import { OBSERVATION_PREFIX, observationIri } from '../../../model/rdf/ids.js';
import { QuadIndex } from '../../../model/rdf/quad-index.js';
import { isLiteral, type Quad, type Term } from '../../../model/rdf/term.js';
import { evidentTime } from '../../../model/rdf/time-literal.js';
import { isMolecule } from '../../../model/readings/molecules.js';
import type { Roles } from '../../../model/readings/observation-patterns.js';
import { type ReadingBatch, readingAt } from '../../../model/readings/reading-batch.js';
import type { SeriesDefinition } from '../../../model/readings/series.js';
import { isSeriesSlot, type Shape, shapeOf, slotOf, type TemplateTerm, unfold } from '../../../model/readings/shape.js';
import type { StatedTime } from '../../../model/time/time.js';
import { BatchBuilder } from '../../write/batch-builder.js';

/** The statements by which one observation was folded. Others that differ only in time and value fold alike. */
export interface Form {
  /** The index of the form in `FlatObservations.forms`. */
  readonly number: number;
  readonly definition: SeriesDefinition;
  readonly valueSlot: TemplateTerm;
  readonly statements: readonly (readonly [predicate: Term, object: Term, slot: TemplateTerm | undefined])[];
}

/** After so many attempts at a form, a sensor's observations evidently differ in more than time and value. */
const MAX_ATTEMPTS = 100;
/** No observation has so many statements, and a run is held until it ends. */
const MAX_RUN_LENGTH = 100;

/** Reads a time whose literal is just what Eyrie would write for it. Any other gives null. */
export function canonicalTime(term: Term): StatedTime | null {
  const stated = isLiteral(term) ? evidentTime(term) : undefined;
  return stated && timeContent(term, stated).timeLiteral === null ? stated : null;
}

type SlottedValue = ReturnType<typeof valueContent> & { readonly slot: TemplateTerm };

/** One string for each slot, which makes comparing two quick. */
const slotNamed = memoised((slot: TemplateTerm) => slot);

/** Reads a literal as a value, with the slot that gives the literal back. */
export function readValue(term: Term): SlottedValue | null {
  const content = isLiteral(term) ? valueContent(term) : undefined;
  return content ? { ...content, slot: slotNamed(valueSlot(term, content)) } : null;
}

/**
 * Folds observations as they are read, where one node has all of an observation's statements in a run. It sees
 * nothing else that the document or the store says of the node, so the caller must rule that out.
 */
export class FlatObservations {
  /** What the `series` column of its batches counts in. */
  readonly forms: Form[] = [];
  readonly roles: Roles;
  /** How many observations its batches have had. */
  taken = 0;
  readonly #bySensor = new Map<Term, { readonly forms: Form[]; attempts: number }>();
  readonly #shapes = new Map<string, Shape>();
  readonly #timeOf = memoised(canonicalTime);
  readonly #valueOf = memoised(readValue);
  #run: Quad[] = [];
  #builder = new BatchBuilder();
  #names: Term[] = [];
  #detachedNames = 0;

  constructor(roles: Roles) {
    this.roles = roles;
  }

  get length(): number {
    return this.#names.length;
  }

  /** Folds what it can of the quads, and returns the others. */
  add(quads: readonly Quad[]): Quad[] {
    const left: Quad[] = [];
    for (const quad of quads) {
      const first = this.#run[0];
      if (first && (first[0] !== quad[0] || first[3] !== quad[3] || this.#run.length === MAX_RUN_LENGTH))
        this.#endRun(left);
      if (this.roles.all.has(quad[1])) this.#run.push(quad);
      else left.push(quad);
    }
    return this.#detach(left);
  }

  /** Ends the document, and returns the last quads if it does not fold them. */
  end(): Quad[] {
    const left: Quad[] = [];
    this.#endRun(left);
    return this.#detach(left);
  }

  #detach(left: Quad[]): Quad[] {
    if (this.length === this.#detachedNames) return left;
    // The little that is kept of this text must not keep all of it. One joined copy is quicker than `detached`.
    const copied = ['', ...this.#names.splice(this.#detachedNames)].join(' ').split(' ');
    for (const name of copied.slice(1)) this.#names.push(name);
    this.#detachedNames = this.length;
    return left.length > 0 ? detached(left) : left;
  }

  /** Adds an observation that has the form's other statements, unless its node or its value makes it fold otherwise. */
  push({ number, definition, valueSlot }: Form, node: Term, time: StatedTime, value: SlottedValue): boolean {
    if (value.slot !== valueSlot || value.kind !== definition.kind || isMolecule(node)) return false;
    if (node.startsWith(OBSERVATION_PREFIX) && node !== observationIri(definition.sensor, definition.property, time))
      return false;
    const builder = this.#builder;
    const row = builder.addRow(number, time.time, time.nanos);
    this.#names.push(node);
    if (time.zone !== 0) builder.numbers.zone.set(row, time.zone ?? Number.NaN);
    if (value.number !== null) builder.numbers.number.set(row, value.number);
    if (value.text !== null) builder.setText('text', value.text);
    return true;
  }

  /** What has been folded since the last call. Each row has a name, generated or not. */
  take(): ReadingBatch {
    const { length, numbers, texts } = this.#builder.finish();
    const name = this.#names;
    this.taken += length;
    this.#builder = new BatchBuilder();
    this.#names = [];
    this.#detachedNames = 0;
    return { length, numbers, texts: { name, ...texts } };
  }

  /** Gives back the quads that rows of a batch were folded from. */
  quadsOf(batch: ReadingBatch, rows: readonly number[]): Quad[] {
    return rows.flatMap((row) => {
      const reading = readingAt(batch, row);
      const { definition } = itemAt(this.forms, reading.series);
      return unfold(definition.shape.templates, definition, reading);
    });
  }

  #endRun(left: Quad[]): void {
    const run = this.#run;
    this.#run = [];
    const sensor = run.find((quad) => this.roles.sensors.has(quad[1]))?.[2];
    if (sensor === undefined || !this.#fold(run, sensor)) left.push(...run);
  }

  #fold(run: readonly Quad[], sensor: Term): boolean {
    const known =
      this.#bySensor.get(sensor) ?? getOrCreate(this.#bySensor, detached(sensor), () => ({ forms: [], attempts: 0 }));
    for (const form of known.forms) if (this.#foldAs(form, run)) return true;
    if (known.attempts >= MAX_ATTEMPTS) return false;
    known.attempts++;
    const form = this.#formOf(run);
    if (!form) return false;
    this.forms.push(form);
    known.forms.push(form);
    return this.#foldAs(form, run);
  }

  #foldAs(form: Form, run: readonly Quad[]): boolean {
    const { definition, statements } = form;
    const [node, , , graph] = itemAt(run, 0);
    if (run.length !== statements.length || graph !== definition.graph) return false;
    let timeTerm: Term | undefined;
    let value: SlottedValue | null = null;
    for (let index = 0; index < run.length; index++) {
      const quad = run[index] as Quad;
      const statement = statements[index] as Form['statements'][number];
      if (quad[1] !== statement[0]) return false;
      if (statement[2] === undefined) {
        if (quad[2] !== statement[1]) return false;
      } else if (statement[2] === '?time') {
        timeTerm ??= quad[2];
        if (timeTerm !== quad[2]) return false;
      } else {
        value = this.#valueOf(quad[2]);
      }
    }
    const time = timeTerm && this.#timeOf(timeTerm);
    return !!time && !!value && this.push(form, node, time, value);
  }

  /** Learns a form. There is none unless the run is one whole observation, and all of it folds away. */
  #formOf(given: readonly Quad[]): Form | undefined {
    const { roles } = this;
    const isLink = ([, predicate, object]: Quad): boolean =>
      roles.resultLinks.has(predicate) || (roles.instantLinks.has(predicate) && !isLiteral(object));
    if (given.some(isLink)) return undefined;
    const run = detached(given);
    const [node, , , graph] = itemAt(run, 0);
    const quads = new QuadIndex([], run);
    const parts = readObservation(node, quads, roles.patterns);
    if (!parts || 'fault' in parts || parts.position) return undefined;
    const { series, shape, content } = fold(node, parts, { graph, quads, roles });
    const slots = new Map(shape.templates.map(([, predicate, object]) => [predicate, object]));
    const isWhole = shape.templates.length === run.length && new Set(run.map(String)).size === run.length;
    if (!isWhole || [...slots.values()].includes('?timeLiteral')) return undefined;
    return {
      number: this.forms.length,
      valueSlot: slotNamed(valueSlot(parts.value[1], content)),
      definition: { ...series, shape: getOrCreate(this.#shapes, JSON.stringify(shape), () => shapeOf(shape)) },
      statements: run.map(([, predicate, object]) => {
        const term = slots.get(predicate) ?? '';
        return [predicate, object, slotOf(term) && !isSeriesSlot(slotOf(term)) ? term : undefined];
      }),
    };
  }
}
