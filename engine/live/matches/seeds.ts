import { distinct, getOrCreate, itemAt } from '../../model/collections.js';
import { forEachPaced } from '../../model/pacing/paced-lists.js';
import type { Term } from '../../model/rdf/term.js';
import { testCondition } from '../../model/readings/condition.js';
import type { Reading } from '../../model/readings/reading.js';
import { readingAt } from '../../model/readings/reading-batch.js';
import type { Template, TemplateTerm } from '../../model/readings/shape.js';
import { fillTerm, slotOf, unfold } from '../../model/readings/shape.js';
import { allOf, toCondition } from '../../sparql/delegate/conditions.js';
import type { Binding } from '../../sparql/delegate/match-shape.js';
import { isRowTerm, matchShape, seriesTerm } from '../../sparql/delegate/match-shape.js';
import type { Filter, Node, Row, Triple } from '../../sparql/parse/tree.js';
import { isVariable } from '../../sparql/parse/tree.js';
import type { Delta, SeriesRows } from './delta.js';
import type { LivePattern } from './live-pattern.js';
import type { Trigger, TriggerGroup, Triggers } from './triggers.js';
import { nodesOf } from './triggers.js';

/** Values for some variables, which a commit may have made part of a new solution. */
export interface Seed {
  readonly sequence: number;
  /** The position, within the commit, of what gave rise to the seed. */
  readonly order: number;
  readonly row: Row;
}

/** Seeds that one query can complete. */
export interface SeedGroup {
  readonly variables: readonly Node[];
  /** What is left to match and to decide. */
  readonly open: readonly Triple[];
  readonly filters: readonly Filter[];
  /** Whether one of its triples is new, so that none of its solutions was true before. */
  readonly isNew: boolean;
  readonly seeds: Seed[];
}

/** The seeds of some commits, by pattern. */
export class Seeds {
  readonly byPattern = new Map<LivePattern, Map<string, SeedGroup>>();

  groupOf(pattern: LivePattern, fields: Omit<SeedGroup, 'seeds'>): SeedGroup {
    const { variables, open, filters, isNew } = fields;
    const key = `${variables} ${open.map((triple) => pattern.triples.indexOf(triple))} ${filters.map((filter) => pattern.filters.indexOf(filter))} ${isNew}`;
    return getOrCreate(
      getOrCreate(this.byPattern, pattern, () => new Map()),
      key,
      () => ({ ...fields, seeds: [] }),
    );
  }

  /** Adds the seed of a solution that is known only by some of its values, and may have been true before. */
  suspect(pattern: LivePattern, variables: readonly Node[], seed: Seed): void {
    this.groupOf(pattern, { variables, open: pattern.triples, filters: pattern.filters, isNew: false }).seeds.push(
      seed,
    );
  }
}

/** What the class hierarchy adds to the search for seeds. */
export interface Entailing {
  /** The other predicates and objects that a triple's own imply. */
  implied(predicate: Term, object: Term): (readonly [predicate: Term, object: Term])[];
  /** Whether some triple can match the pattern by implication alone. */
  affects(pattern: LivePattern): boolean;
}

/** Sets a commit's new triples against the automaton. A series is matched once, and not each triple of each reading. */
export class Sowing {
  readonly #triggers: Triggers;
  readonly #delta: Delta;
  readonly #seeds: Seeds;
  readonly #entailing: Entailing | undefined;

  constructor(triggers: Triggers, delta: Delta, seeds: Seeds, entailing: Entailing | undefined) {
    this.#triggers = triggers;
    this.#delta = delta;
    this.#seeds = seeds;
    this.#entailing = entailing;
  }

  async sow(): Promise<void> {
    await forEachPaced(this.#delta.newPlainTriples(), ({ quad, order }) => {
      for (const [index, [predicate, object]] of this.#forms(quad[1], quad[2]).entries()) {
        this.#triggers.automaton.match(quad[0], predicate, object, (group) => {
          for (const trigger of group.for())
            if (index === 0 || trigger.pattern.subclasses)
              this.#fromTriple(trigger, [quad[0], predicate, object], order);
        });
      }
    });
    await forEachPaced(await this.#delta.writtenRows(), (written) => this.#fromSeries(written));
  }

  #forms(predicate: Term, object: Term): (readonly [Term, Term])[] {
    return [[predicate, object], ...(this.#entailing?.implied(predicate, object) ?? [])];
  }

  #fromTriple({ pattern, triple }: Trigger, terms: readonly Term[], order: number): void {
    const nodes = nodesOf(triple);
    if (!nodes.every((node, index) => terms[index] === (isVariable(node) ? terms[nodes.indexOf(node)] : node))) return;
    const variables: Node[] = distinct(nodes.filter(isVariable));
    const seed = {
      sequence: this.#delta.sequence,
      order,
      row: variables.map((variable) => terms[nodes.indexOf(variable)]),
    };
    const open = pattern.triples.filter((other) => other !== triple);
    if (this.#entailing?.affects(pattern)) this.#seeds.suspect(pattern, variables, seed);
    else this.#seeds.groupOf(pattern, { variables, open, filters: pattern.filters, isNew: true }).seeds.push(seed);
  }

  #fromSeries(written: SeriesRows): void {
    const { series, batch, rows } = written;
    const { automaton } = this.#triggers;
    // A pattern's triples on one observation all lead to the same seeds, unless only some of the triples are new.
    const done = new Map<LivePattern, Set<string>>();
    for (const own of series.shape.templates) {
      for (const [index, [predicate, object]] of this.#forms(own[1], own[2]).entries()) {
        const fixed = (term: TemplateTerm): Term | undefined =>
          isRowTerm(term) ? undefined : seriesTerm(term, series);
        const found = new Map<TriggerGroup, readonly number[]>();
        const needsRows = automaton.matchTemplate(fixed(own[0]), predicate, fixed(object), (group) => {
          found.set(group, rows);
        });
        if (needsRows) {
          for (const row of rows) {
            const reading = readingAt(batch, row);
            automaton.match(
              fillTerm(own[0], series, reading),
              predicate,
              fillTerm(object, series, reading),
              (group) => {
                if (found.get(group) !== rows) (getOrCreate(found, group, () => []) as number[]).push(row);
              },
            );
          }
        }
        for (const [group, matched] of found) {
          for (const trigger of group.for(own[0] === '?observation' ? series : undefined)) {
            if (index > 0 && !trigger.pattern.subclasses) continue;
            const seen =
              matched === rows && !this.#delta.restates
                ? getOrCreate(done, trigger.pattern, () => new Set())
                : undefined;
            this.#fromReadings(trigger, own, [own[0], predicate, object], { ...written, rows: matched }, seen);
          }
        }
      }
    }
  }

  /** `own` is the template whose triple must be new, and `form` is that or what it implies. */
  #fromReadings(
    trigger: Trigger,
    own: Template,
    form: Template,
    written: SeriesRows,
    seen: Set<string> | undefined,
  ): void {
    const { pattern, triple } = trigger;
    const { series, batch, offset, rows } = written;
    const { sequence } = this.#delta;
    const isNew = (reading: Reading): boolean =>
      !this.#delta.restates || this.#delta.isNew(itemAt(unfold([own], series, reading), 0));
    if (this.#entailing?.affects(pattern)) {
      for (const row of rows) {
        const reading = readingAt(batch, row);
        if (isNew(reading))
          this.#fromTriple(
            trigger,
            form.map((term) => fillTerm(term, series, reading)),
            offset + row,
          );
      }
      return;
    }
    const start = nodesOf(triple).map((node, index): Binding => [node, itemAt(form, index)]);
    for (const { bindings, open } of matchShape(
      pattern.triples.filter((other) => other !== triple),
      series.shape,
      start,
    )) {
      const terms = new Map(bindings.filter(([node]) => isVariable(node)).sort());
      const checks = bindings.flatMap(([node, term]) => {
        const other = terms.get(node) ?? node;
        return other === term ? [] : [[term, other] as const];
      });
      if (seen) {
        const key = JSON.stringify([[...terms], checks.toSorted(), open]);
        if (seen.has(key)) continue;
        seen.add(key);
      }
      const usable = [...terms].filter(
        ([, term]) => term === '?time' || (series.kind === 'number' && slotOf(term) === 'value'),
      );
      const origins = new Map(usable.map(([variable, term]) => [variable, { scan: 0, term }]));
      const conditions = pattern.filters.map(({ expression }) => toCondition(expression, origins));
      const condition = allOf(conditions);
      const filters = pattern.filters.filter((_, index) => !conditions[index]);
      const slots = [...terms.values()];
      let group: SeedGroup | undefined;
      for (const row of rows) {
        const reading = readingAt(batch, row);
        const fill = (term: TemplateTerm): Term => fillTerm(term, series, reading);
        if (
          (condition && !testCondition(condition, [reading])) ||
          !checks.every(([a, b]) => fill(a) === fill(b)) ||
          !isNew(reading)
        )
          continue;
        group ??= this.#seeds.groupOf(pattern, { variables: [...terms.keys()], open, filters, isNew: true });
        group.seeds.push({ sequence, order: offset + row, row: slots.map(fill) });
      }
    }
  }
}
