import { groupBy } from '../../model/collections.js';
import type { Commit } from '../../model/commit.js';
import { writtenBatches } from '../../model/commit.js';
import type { ReadingBatch } from '../../model/reading-batch.js';
import { numberColumn, readingAt } from '../../model/reading-batch.js';
import type { Series } from '../../model/series.js';
import { unfold } from '../../model/shape.js';
import type { Quad, Term } from '../../model/term.js';
import { DEFAULT_GRAPH, quadKey } from '../../model/term.js';
import type { SeriesIndex } from '../../state/series-index.js';

export interface SeriesRows {
  readonly series: Series;
  readonly batch: ReadingBatch;
  /** Orders the batch's rows among all of the commit. */
  readonly offset: number;
  readonly rows: readonly number[];
}

const inDefaultGraph = (quad: Quad): boolean => quad[3] === DEFAULT_GRAPH;

/** What one commit did to the triples of the default graph, whichever of them are folded into readings. */
export class Delta {
  readonly commit: Commit;
  readonly #index: SeriesIndex;
  #before: ReadonlySet<string> | undefined;

  constructor(commit: Commit, index: SeriesIndex) {
    this.commit = commit;
    this.#index = index;
  }

  get sequence(): number {
    return this.commit.sequence;
  }

  /** Whether some of the triples that it writes may have been there already. */
  get restates(): boolean {
    return this.commit.removeQuads.length + this.commit.previous.length > 0;
  }

  /** For a triple that the commit writes. */
  isNew(quad: Quad): boolean {
    if (!this.restates) return true;
    this.#before ??= new Set(
      [...this.commit.removeQuads, ...this.#unfolded([this.commit.previous], () => true)].map(quadKey),
    );
    return !this.#before.has(quadKey(quad));
  }

  /** The new plain triples, each with its order among all that the commit writes. */
  plainNews(): { quad: Quad; order: number }[] {
    const first = writtenBatches(this.commit).reduce((sum, { length }) => sum + length, 0);
    return this.commit.addQuads.flatMap((quad, index) =>
      inDefaultGraph(quad) && this.isNew(quad) ? { quad, order: first + index } : [],
    );
  }

  writtenRows(): SeriesRows[] {
    return this.#rows(writtenBatches(this.commit));
  }

  /** The triples with wanted predicates that it takes from the stores and that it gives them. Some may be in both. */
  moves(wants: (predicate: Term) => boolean): { taken: Quad[]; plain: Quad[]; folded: Quad[] } {
    const { removeQuads, addQuads, previous } = this.commit;
    const isWanted = (quad: Quad): boolean => inDefaultGraph(quad) && wants(quad[1]);
    return {
      taken: [...removeQuads.filter(isWanted), ...this.#unfolded([previous], wants)],
      plain: addQuads.filter(isWanted),
      folded: this.#unfolded(writtenBatches(this.commit), wants),
    };
  }

  #rows(batches: readonly ReadingBatch[]): SeriesRows[] {
    let next = 0;
    return batches.flatMap((batch) => {
      const [ids, offset] = [numberColumn(batch, 'series'), next];
      next += batch.length;
      return [...groupBy(ids.keys(), (row) => ids[row] ?? 0)]
        .map(([id, rows]) => ({ series: this.#index.get(id), batch, offset, rows }))
        .filter(({ series }) => series.graph === DEFAULT_GRAPH);
    });
  }

  #unfolded(batches: readonly ReadingBatch[], wants: (predicate: Term) => boolean): Quad[] {
    return this.#rows(batches).flatMap(({ series, batch, rows }) => {
      const templates = series.shape.templates.filter(([, predicate]) => wants(predicate));
      return templates.length > 0 ? rows.flatMap((row) => unfold(templates, series, readingAt(batch, row))) : [];
    });
  }
}
