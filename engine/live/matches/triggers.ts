import { getOrCreate } from '../../model/collections.js';
import type { Term } from '../../model/rdf/term.js';
import { rdf } from '../../model/rdf/vocabulary.js';
import type { Roles } from '../../model/readings/observation-patterns.js';
import type { Series } from '../../model/readings/series.js';
import { isRowTerm, seriesTerm } from '../../sparql/delegate/match-shape.js';
import type { Triple } from '../../sparql/parse/tree.js';
import { isVariable } from '../../sparql/parse/tree.js';
import type { TriplePattern } from './automaton.js';
import { Automaton } from './automaton.js';
import type { LivePattern } from './live-pattern.js';

/** One of a pattern's triples, which a new triple can set off. */
export interface Trigger {
  readonly pattern: LivePattern;
  readonly triple: Triple;
}

/** The triggers with the same triple pattern, whatever their variables are called. */
export class TriggerGroup {
  /** By the predicate and then the object of another triple on the same subject, such as the sensor. */
  readonly byGuard = new Map<Term, Map<Term, Set<Trigger>>>();

  /** The triggers that a reading of the series can set off by its observation's triples. Without a series, it gives all. */
  for(series?: Series): Trigger[] {
    return [...this.byGuard].flatMap(([guard, byObject]) => {
      const own =
        series?.shape.templates.filter(([subject, predicate]) => subject === '?observation' && predicate === guard) ??
        [];
      const isKnown = series && own.length > 0 && !own.some(([, , object]) => isRowTerm(object));
      const sets = isKnown
        ? own.map(([, , object]) => byObject.get(seriesTerm(object, series)))
        : [...byObject.values()];
      return sets.flatMap((triggers) => [...(triggers ?? [])]);
    });
  }
}

export const nodesOf = ({ subject, predicate, object }: Triple): TriplePattern => [subject, predicate, object];

/** A constant that tells series apart, so that many patterns can share a triple such as `?o sosa:resultTime ?t`. */
function guardOf({ pattern, triple }: Trigger, roles: Roles): readonly [Term, Term] {
  const guards = pattern.triples.filter(
    ({ subject, predicate, object }) =>
      !pattern.subclasses &&
      subject === triple.subject &&
      !isVariable(predicate) &&
      !isVariable(object) &&
      predicate !== rdf.type,
  );
  const guard = guards.find(({ predicate }) => roles.sensors.has(predicate)) ?? guards[0];
  return [guard?.predicate ?? '', guard?.object ?? ''];
}

/** The triple patterns of all registered patterns, in one automaton. */
export class Triggers {
  readonly automaton = new Automaton<TriggerGroup>();
  /** The patterns that can become true without a new triple of their own. */
  readonly withTests = new Set<LivePattern>();
  readonly withSubclasses = new Set<LivePattern>();

  /** Returns what removes the pattern. */
  add(pattern: LivePattern, roles: Roles): () => void {
    if (pattern.tests.length > 0) this.withTests.add(pattern);
    if (pattern.subclasses) this.withSubclasses.add(pattern);
    const removers = pattern.triples.map((triple) => this.#addTrigger({ pattern, triple }, roles));
    return () => {
      for (const set of [this.withTests, this.withSubclasses]) set.delete(pattern);
      for (const remove of removers) remove();
    };
  }

  #addTrigger(trigger: Trigger, roles: Roles): () => void {
    const nodes = nodesOf(trigger.triple);
    const [predicate, object] = guardOf(trigger, roles);
    const group = this.automaton.getOrCreate(nodes, () => new TriggerGroup());
    const byObject = getOrCreate(group.byGuard, predicate, () => new Map());
    const triggers = getOrCreate(byObject, object, () => new Set()).add(trigger);
    return () => {
      triggers.delete(trigger);
      if (triggers.size === 0) byObject.delete(object);
      if (byObject.size === 0) group.byGuard.delete(predicate);
      if (group.byGuard.size === 0) this.automaton.delete(nodes);
    };
  }
}
