import { itemAt } from '../../model/collections.js';
import type { Term } from '../../model/rdf/term.js';
import { NumberPool, TermNumbers, UNKNOWN_TERM } from './term-numbers.js';
import { NO_STATE, Transitions } from './transitions.js';

/** Subject, predicate and object, each a term or a variable (`?name`). */
export type TriplePattern = readonly [subject: string, predicate: string, object: string];

type Visit<Value> = (value: Value) => void;

const START = 1;
/** What a transition reads in place of a term's number, for a variable. */
const ANY = 0;
const SUBJECT_IS_PREDICATE = 1;
const SUBJECT_IS_OBJECT = 2;
const PREDICATE_IS_OBJECT = 4;
const ALL_EQUAL = 7;

function equalities(subject: string, predicate: string, object: string): number {
  return (
    (subject === predicate ? SUBJECT_IS_PREDICATE : 0) |
    (subject === object ? SUBJECT_IS_OBJECT : 0) |
    (predicate === object ? PREDICATE_IS_OBJECT : 0)
  );
}

/** A term, or a number that stands for any term or for the equalities that a pattern requires. */
type Step = Term | number;

function stepsOf(pattern: TriplePattern): Step[] {
  const [s, p, o] = pattern.map((node) => node.startsWith('?'));
  const [subject, predicate, object] = pattern;
  const steps = [p ? ANY : predicate, s ? ANY : subject, o ? ANY : object];
  // Constants that are equal need no check of their own.
  const required = equalities(s ? subject : 's', p ? predicate : 'p', o ? object : 'o');
  return required > 0 ? [...steps, required] : steps;
}

/**
 * TP-automata: all triple patterns merged into one machine, in which patterns that begin alike share their states.
 * It reads the predicate, the subject and the object. A pattern that repeats a variable has one more state.
 */
export class Automaton<Value extends object> {
  readonly #terms = new TermNumbers();
  readonly #states = new NumberPool(START + 1);
  readonly #transitions = new Transitions();
  /** By state: how many transitions leave it, and how many of those read a term. */
  readonly #exits: number[] = [];
  readonly #termExits: number[] = [];
  readonly #accepted: (Value | undefined)[] = [];
  /** How many patterns repeat a variable. Without any, a triple's terms need not be compared. */
  #repeating = 0;

  /** What it holds in memory. */
  get size(): { states: number; terms: number } {
    return { states: this.#states.size + 1, terms: this.#terms.size };
  }

  /** The value of the pattern, and of all that differ from it only in the names of their variables. */
  getOrCreate(pattern: TriplePattern, create: () => Value): Value {
    let state = START;
    for (const step of stepsOf(pattern)) state = this.#follow(state, step) || this.#extend(state, step);
    const value = this.#accepted[state] ?? create();
    this.#accepted[state] = value;
    return value;
  }

  delete(pattern: TriplePattern): void {
    const steps = stepsOf(pattern);
    const path = [START];
    for (const step of steps) path.push(this.#follow(itemAt(path, path.length - 1), step));
    let state = path.pop() ?? NO_STATE;
    if (!this.#accepted[state]) return;
    this.#accepted[state] = undefined;
    for (const step of steps.reverse()) {
      if (this.#accepted[state] || this.#exits[state]) return;
      this.#states.giveBack(state);
      state = path.pop() ?? START;
      this.#transitions.delete(state, this.#numberOf(step));
      this.#count(state, step, -1);
      if (typeof step === 'string') this.#terms.release(step);
    }
    if (this.#states.size === 0) for (const column of [this.#exits, this.#termExits, this.#accepted]) column.length = 0;
  }

  /** Visits the value of each pattern that matches the triple. */
  match(subject: Term, predicate: Term, object: Term, visit: Visit<Value>): void {
    const p = this.#terms.find(predicate);
    const s = this.#terms.find(subject);
    const o = this.#terms.find(object);
    const equal = this.#repeating > 0 ? equalities(subject, predicate, object) : 0;
    if (p !== UNKNOWN_TERM) this.#afterPredicate(this.#transitions.get(START, p), s, o, equal, visit);
    this.#afterPredicate(this.#transitions.get(START, ANY), s, o, equal, visit);
  }

  /**
   * For the triples of a whole series, of which the positions that are undefined differ from reading to reading.
   * Visits the patterns that have variables there, whether or not those must be equal. Returns whether others have
   * constants there, so that each reading's own triple must be matched.
   */
  matchTemplate(subject: Term | undefined, predicate: Term, object: Term | undefined, visit: Visit<Value>): boolean {
    let needsRows = false;
    const read = (states: number[], term: Term | undefined): number[] =>
      states.flatMap((state) => {
        needsRows ||= term === undefined && !!this.#termExits[state];
        return (term === undefined ? [ANY] : [term, ANY])
          .map((step) => this.#follow(state, step))
          .filter((next) => next !== NO_STATE);
      });
    for (const state of [predicate, subject, object].reduce(read, [START])) this.#accept(state, ALL_EQUAL, visit);
    return needsRows;
  }

  #afterPredicate(state: number, s: number, o: number, equal: number, visit: Visit<Value>): void {
    if (state === NO_STATE) return;
    if (s !== UNKNOWN_TERM) this.#afterSubject(this.#transitions.get(state, s), o, equal, visit);
    this.#afterSubject(this.#transitions.get(state, ANY), o, equal, visit);
  }

  #afterSubject(state: number, o: number, equal: number, visit: Visit<Value>): void {
    if (state === NO_STATE) return;
    if (o !== UNKNOWN_TERM) this.#accept(this.#transitions.get(state, o), equal, visit);
    this.#accept(this.#transitions.get(state, ANY), equal, visit);
  }

  #accept(state: number, equal: number, visit: Visit<Value>): void {
    if (state === NO_STATE) return;
    const value = this.#accepted[state];
    if (value) visit(value);
    for (let required = equal; required > 0; required = (required - 1) & equal)
      this.#accept(this.#transitions.get(state, required), 0, visit);
  }

  #numberOf(step: Step): number {
    return typeof step === 'string' ? this.#terms.find(step) : step;
  }

  #follow(state: number, step: Step): number {
    return state === NO_STATE ? NO_STATE : this.#transitions.get(state, this.#numberOf(step));
  }

  #extend(state: number, step: Step): number {
    const next = this.#states.take();
    this.#transitions.add(state, typeof step === 'string' ? this.#terms.use(step) : step, next);
    this.#count(state, step, 1);
    // Writing every state in turn keeps the arrays dense.
    this.#exits[next] = 0;
    this.#termExits[next] = 0;
    this.#accepted[next] = undefined;
    return next;
  }

  #count(state: number, step: Step, change: number): void {
    this.#exits[state] = (this.#exits[state] ?? 0) + change;
    if (typeof step === 'string') this.#termExits[state] = (this.#termExits[state] ?? 0) + change;
    else if (step !== ANY) this.#repeating += change;
  }
}
