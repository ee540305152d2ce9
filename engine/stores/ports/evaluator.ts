import type { Change } from '../../model/log/commit.js';
import type { Quad, Term } from '../../model/rdf/term.js';
import type { Reading } from '../../model/readings/reading.js';
import type { SeriesTerms, Template } from '../../model/readings/shape.js';

/** Readings, with the templates to unfold for each. */
export interface FoldedTriples {
  readonly templates: readonly Template[];
  readonly series: ReadonlyMap<number, SeriesTerms>;
  readonly readings: readonly Reading[];
  /** Readings that are shown in another graph than their own may repeat plain triples there, which must outlast them. */
  readonly mayBeStated?: boolean;
}

export interface Dataset {
  readonly defaultGraphs: readonly Term[];
  /** Undefined for all of them. */
  readonly namedGraphs: readonly Term[] | undefined;
}

export interface Evaluation {
  /** Takes the place of the stored triples. */
  readonly over?: readonly Quad[];
  readonly query: string;
  readonly mediaType: string;
  readonly dataset?: Dataset | undefined;
}

/** A standard SPARQL engine, held for one query. It sees the plain triples and whatever is unfolded into it. */
export interface EvaluatorSession {
  /** Whether `fill` must come before the session is given work. */
  readonly isCold: boolean;
  /** Whether changes since `pin` were missed, so that a later `fill` could not take them back. */
  readonly hasMissedChanges: boolean;
  /** From here on the session sees the plain triples as they are now. Call it between commits. It reads no store. */
  pin(): void;
  /** Reads the graph store, and takes back what was committed since `pin`. No write may run during this call. */
  fill(): Promise<void>;
  unfold(triples: FoldedTriples): void;
  /** Changes the plain triples for this session alone. */
  applyUncommitted(change: Pick<Change, 'addQuads' | 'removeQuads'>): void;
  /** Takes back what was unfolded. */
  forget(): void;
  /** Applies a GeoSPARQL function to each row of arguments. Undefined where it has no value. */
  compute(name: Term, rows: readonly (readonly Term[])[]): Promise<(Term | undefined)[]>;
  evaluate(evaluation: Evaluation): Promise<string>;
  /** Writes triples that need not be stored in an RDF format. */
  serialise(quads: readonly Quad[], mediaType: string): Promise<string>;
  release(): void;
}

export interface Evaluators {
  /** Waits for a free evaluator. When the signal fires, its work is stopped and rejects with the signal's reason. */
  acquire(signal: AbortSignal): Promise<EvaluatorSession>;
  /** Called with every change, in order, once the graph store has it. */
  follow(change: Change): void;
  /** Changes were missed, so each evaluator must read the graph store again. */
  reset(): void;
  close(): Promise<void>;
}
