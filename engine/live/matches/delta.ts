import type { Commit } from '../../model/log/commit.js';
import { writtenBatches } from '../../model/log/commit.js';
import { flatMapPaced, forEachPaced, groupByPaced, slicesOf } from '../../model/pacing/paced-lists.js';
import type { Quad, Term } from '../../model/rdf/term.js';
import { DEFAULT_GRAPH, quadKey } from '../../model/rdf/term.js';
import type { ReadingBatch } from '../../model/readings/reading-batch.js';
import { numberColumn, readingAt } from '../../model/readings/reading-batch.js';
import type { Series } from '../../model/readings/series.js';
import { unfold } from '../../model/readings/shape.js';
import type { SeriesIndex } from '../../state/views/series-index.js';

export interface SeriesRows {
  readonly series: Series;
  readonly batch: ReadingBatch;
  /** Orders the batch's rows among all of the commit. */
  readonly offset: number;
  readonly rows: readonly number[];
}

export interface Moves {
  readonly taken: readonly Quad[];
  readonly plain: readonly Quad[];
  readonly folded: readonly Quad[];
}

const ROWS_IN_PART = 2000;

const inDefaultGraph = (quad: Quad): boolean => quad[3] === DEFAULT_GRAPH;

/** What one commit did to the triples of the default graph, whichever of them are folded into readings. */
export class Delta {
  readonly commit: Commit;
  readonly #index: SeriesIndex;
  readonly #before = new Set<string>();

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

  /** Notes the triples that were there before. Call it before `isNew` and `newPlainTriples`. */
  async listEarlierTriples(): Promise<void> {
    const note = (quad: Quad): unknown => this.#before.add(quadKey(quad));
    await forEachPaced(this.commit.removeQuads, note);
    await forEachPaced(await this.#unfolded([this.commit.previous], () => true), note);
  }

  /** Whether a triple that the commit writes was not there before. */
  isNew(quad: Quad): boolean {
    return !this.restates || !this.#before.has(quadKey(quad));
  }

  /** The new plain triples, each with its order among all that the commit writes. */
  *newPlainTriples(): Iterable<{ quad: Quad; order: number }> {
    const first = writtenBatches(this.commit).reduce((sum, { length }) => sum + length, 0);
    for (const [index, quad] of this.commit.addQuads.entries())
      if (inDefaultGraph(quad) && this.isNew(quad)) yield { quad, order: first + index };
  }

  writtenRows(): Promise<SeriesRows[]> {
    return this.#rows(writtenBatches(this.commit));
  }

  /** The triples with wanted predicates that it takes from the stores and that it gives them. Some may be in both. */
  async moves(wants: (predicate: Term) => boolean): Promise<Moves> {
    const { removeQuads, addQuads, previous } = this.commit;
    const isWanted = (quad: Quad): boolean => inDefaultGraph(quad) && wants(quad[1]);
    return {
      taken: removeQuads.filter(isWanted).concat(await this.#unfolded([previous], wants)),
      plain: addQuads.filter(isWanted),
      folded: await this.#unfolded(writtenBatches(this.commit), wants),
    };
  }

  /** A series with many rows comes in several parts, so that each is short work. */
  async #rows(batches: readonly ReadingBatch[]): Promise<SeriesRows[]> {
    const parts: SeriesRows[] = [];
    let offset = 0;
    for (const batch of batches) {
      const ids = numberColumn(batch, 'series');
      await forEachPaced(await groupByPaced(ids.keys(), (row) => ids[row] ?? 0), ([id, all]) => {
        const series = this.#index.get(id);
        if (series.graph !== DEFAULT_GRAPH) return;
        for (const rows of slicesOf(all, ROWS_IN_PART)) parts.push({ series, batch, offset, rows });
      });
      offset += batch.length;
    }
    return parts;
  }

  async #unfolded(batches: readonly ReadingBatch[], wants: (predicate: Term) => boolean): Promise<Quad[]> {
    return flatMapPaced(await this.#rows(batches), ({ series, batch, rows }) => {
      const templates = series.shape.templates.filter(([, predicate]) => wants(predicate));
      return templates.length > 0 ? rows.flatMap((row) => unfold(templates, series, readingAt(batch, row))) : [];
    });
  }
}
