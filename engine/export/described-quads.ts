import { distinct, itemAt } from '../model/collections.js';
import type { Quad, Term } from '../model/rdf/term.js';
import { isLiteral } from '../model/rdf/term.js';
import { oldSsn, omOwl, rdf, sosa } from '../model/rdf/vocabulary.js';
import type { Reading } from '../model/readings/reading.js';
import { unfold } from '../model/readings/shape.js';
import type { ReadState } from '../state/state.js';
import { collect } from '../stores/ports/graph-store.js';

/** The readings' triples, with the plain triples that lead on from them and from their stations. */
export async function* describedQuads(state: ReadState, chunks: AsyncIterable<Reading[]>): AsyncIterable<Quad[]> {
  const visited = new Set<Term>();
  const hasReadingsOnly = new Set([
    rdf.type,
    sosa.hosts,
    sosa.madeObservation,
    oldSsn.madeObservation,
    omOwl.generatedObservation,
  ]);
  for await (const readings of chunks) {
    const series = readings.map((reading) => state.views.series.get(reading.series));
    let quads = readings.flatMap((reading, index) =>
      unfold(itemAt(series, index).shape.templates, itemAt(series, index), reading),
    );
    // A reading's own nodes are met only once, so they need not be remembered.
    const own = new Set(quads.map(([subject]) => subject));
    for (const { sensor } of series) own.delete(sensor);
    let subjects = [...own];
    let linked = distinct(series).flatMap(({ sensor }) => [sensor, state.views.directory.stationOf(sensor)]);
    while (quads.length > 0) {
      yield quads;
      linked = linked.concat(
        quads.flatMap(([, predicate, object]) => (isLiteral(object) || hasReadingsOnly.has(predicate) ? [] : object)),
      );
      const unseen = distinct(linked).filter((node) => !visited.has(node) && !own.has(node));
      for (const node of unseen) visited.add(node);
      subjects = subjects.concat(unseen);
      quads = subjects.length > 0 ? await collect(state.graph.match({ subjects })) : [];
      subjects = [];
      linked = [];
    }
  }
}
