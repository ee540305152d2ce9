import { detached } from '../../model/collections.js';
import { type ErrorCode, EyrieError } from '../../model/errors.js';
import type { Term } from '../../model/rdf/term.js';
import type { Preview } from './preview.js';

export interface Problem {
  /** Where the problem is: a file and line, a node, or an index in a list. */
  readonly at: string;
  readonly message: string;
}

export interface LoadReport {
  /** Distinct stations that the input describes or has readings of. */
  readonly stations: number;
  readonly areas: number;
  readonly observations: number;
  /** Triples read from RDF, whether they became readings or stayed plain. */
  readonly triples: number;
  readonly rejected: number;
  /** What was rejected, and what was stored but deserves a look. */
  readonly problems: readonly Problem[];
  /** Only if it was asked for, as by a dry run: one for each input. */
  readonly previews?: readonly Preview[];
}

/** A load that could not go on. Its report counts what was stored before. */
export class LoadError extends EyrieError {
  override readonly name = 'LoadError';
  readonly report: LoadReport;

  constructor(code: ErrorCode, message: string, report: LoadReport) {
    super(code, message);
    this.report = report;
  }
}

const MAX_LISTED_PROBLEMS = 1000;

/** A report in the making. */
export class Tally {
  readonly stations = new Set<Term>();
  readonly areas = new Set<Term>();
  observations = 0;
  triples = 0;
  rejected = 0;
  readonly #problems: Problem[] = [];
  #unlisted: { at: string; count: number } | undefined;

  readonly preview: Preview | undefined;

  /** With a name, it also notes how that input is understood. */
  constructor(name?: string) {
    this.preview =
      name === undefined
        ? undefined
        : { name, format: null, delimiter: null, headerLine: null, columns: [], readings: [] };
  }

  warn(at: string, message: string): void {
    if (this.#problems.length < MAX_LISTED_PROBLEMS) this.#problems.push(detached({ at, message }));
    else this.#unlisted = { at: this.#unlisted?.at ?? at, count: (this.#unlisted?.count ?? 0) + 1 };
  }

  reject(at: string, message: string): void {
    this.rejected++;
    this.warn(at, message);
  }

  report(fatal?: Problem): LoadReport {
    const unlisted = this.#unlisted && {
      at: this.#unlisted.at,
      message: `${this.#unlisted.count} more problems from here on are not listed.`,
    };
    return {
      stations: this.stations.size,
      areas: this.areas.size,
      observations: this.observations,
      triples: this.triples,
      rejected: this.rejected + (fatal ? 1 : 0),
      problems: [...this.#problems, unlisted, fatal].filter((problem) => problem !== undefined),
      ...(this.preview && { previews: [this.preview] }),
    };
  }
}
