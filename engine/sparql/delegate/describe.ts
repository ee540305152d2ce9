import { mapPaced } from '../../model/pacing/paced-lists.js';
import { DEFAULT_GRAPH, isBlank, isLiteral, type Quad, type Term } from '../../model/rdf/term.js';
import type { QueryContext } from '../context/query-context.js';
import { selectOf } from '../parse/tree.js';
import { groupContextsOf } from '../plan/groups.js';
import { findScanRequests, unfoldScanRequests } from './unfolding.js';

/** Writes the triples of each resource, and of the blank nodes that those lead to, as Oxigraph describes a resource. */
export async function describe(context: QueryContext, resources: readonly Term[], mediaType: string): Promise<string> {
  const seen = new Set<Term>();
  let quads: Quad[] = [];
  for (let subjects = resources.filter((term) => !isLiteral(term)); subjects.length > 0; ) {
    for (const subject of subjects) seen.add(subject);
    const select = selectOf(
      ['?s', '?p', '?o'],
      [
        { type: 'values', variables: ['?s'], rows: subjects.map((subject) => [subject]) },
        { type: 'triple', subject: '?s', predicate: '?p', object: '?o' },
      ],
    );
    await unfoldScanRequests(context, await findScanRequests(context, groupContextsOf(select, context.dataset)));
    const found = await mapPaced(
      await context.rows('describe', select),
      ([subject = '', predicate = '', object = '']): Quad => [subject, predicate, object, DEFAULT_GRAPH],
      context.signal,
    );
    quads = quads.concat(found);
    subjects = [
      ...new Set(found.map(([, , object]) => object).filter((object) => isBlank(object) && !seen.has(object))),
    ];
  }
  const evaluator = await context.evaluator();
  return evaluator.serialise(quads, mediaType);
}
