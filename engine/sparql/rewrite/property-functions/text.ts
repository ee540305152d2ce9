import { compareText } from '../../../model/collections.js';
import { distinctPaced, flatMapPaced, mapPaced, sortPaced } from '../../../model/pacing/paced-lists.js';
import { formatNumber } from '../../../model/rdf/literals.js';
import { isLiteral, literal, type Quad, type Term, textOf } from '../../../model/rdf/term.js';
import { xsd } from '../../../model/rdf/vocabulary.js';
import { matchesText, scoreText } from '../../../model/text/text-match.js';
import { parseTextQuery, type TextQuery, wordsOf } from '../../../model/text/text-query.js';
import type { QueryContext } from '../../context/query-context.js';
import { findScanRequests, unfoldScanRequests } from '../../delegate/unfolding.js';
import { Arguments } from '../../functions/arguments.js';
import { type Call, type Pattern, type Row, selectOf, type Values } from '../../parse/tree.js';
import { type GroupContext, inScope, within } from '../../plan/groups.js';
import { tableOfCall } from './call-table.js';
import { graphColumn, orderByRank } from './ranking.js';

const FORM = "?s or (?s ?score) text:match ([property] 'Lucene query' [limit])";

async function indexedTexts(
  context: QueryContext,
  groupContext: GroupContext,
  query: TextQuery,
  predicates: readonly Term[],
): Promise<Quad[]> {
  const { directory } = context.state.views;
  const found = await context.step(
    { store: 'index', action: 'find text', detail: JSON.stringify(query) },
    () => context.state.search.withText(query),
    (terms) => terms?.size ?? directory.descriptions.size,
  );
  const isText = ([, predicate, , graph]: Quad): boolean =>
    predicates.includes(predicate) && inScope(groupContext.scope, graph);
  const subjects = [...(found ?? directory.descriptions.allSubjects())];
  return flatMapPaced(subjects, (subject) => directory.descriptions.from(subject).filter(isText), context.signal);
}

/** A property that is not indexed is searched by reading all its values. */
async function allTexts(context: QueryContext, groupContext: GroupContext, predicate: Term): Promise<Quad[]> {
  const subject = context.freshVariable('subject');
  const object = context.freshVariable('text');
  const group: Pattern[] = [{ type: 'triple', subject, predicate, object }];
  await unfoldScanRequests(context, await findScanRequests(context, [{ ...groupContext, group, outer: () => [] }]));
  const rows = await context.rows(
    'read texts',
    selectOf([subject, object, ...graphColumn(groupContext)], within(groupContext.scope, group)),
  );
  context.forgetUnfolded();
  return rows.map(([resource = '', text = '', graph = '']) => [resource, predicate, text, graph]);
}

interface Hit {
  readonly resource: Term;
  /** The graph that has the text. */
  readonly graph: Term;
  readonly score: number;
}

/** Returns the texts that match, best first. */
async function rankHits(context: QueryContext, query: TextQuery, texts: readonly Quad[]): Promise<Hit[]> {
  const hitsIn = ([resource, , text, graph]: Quad): Hit[] => {
    const words = isLiteral(text) ? wordsOf(textOf(text)) : undefined;
    return words && matchesText(query, words) ? [{ resource, graph, score: scoreText(query, words) }] : [];
  };
  const hits = await flatMapPaced(texts, hitsIn, context.signal);
  return sortPaced(hits, (a, b) => b.score - a.score || compareText(a.resource, b.resource), context.signal);
}

/** `?s text:match (...)`: each matching resource once, with its best score, best first. */
export async function textCall(
  context: QueryContext,
  groupContext: GroupContext,
  { name, subjects, args: nodes }: Call,
): Promise<Values> {
  const [subject, score = context.freshVariable('score')] = subjects;
  if (subject === undefined || subjects.length > 2)
    throw new Arguments(name, FORM, []).error('Its subject has the wrong length.');
  const rank = context.freshVariable('rank');
  const graph = graphColumn(groupContext);
  const { texts } = context.state.views.directory.descriptions.predicates;
  const table = await tableOfCall(
    context,
    groupContext,
    { name, form: FORM, args: nodes, outputs: [subject, score, rank, ...graph] },
    async (args) => {
      const property = args.terms.slice(0, 1).find((term) => !isLiteral(term));
      const first = property ? 1 : 0;
      const query = args.read(first, 'query', 'a Lucene query', (term) =>
        isLiteral(term) ? parseTextQuery(textOf(term)) : undefined,
      );
      const limit = args.limit(first + 1);
      const quads =
        property && !texts.includes(property)
          ? await allTexts(context, groupContext, property)
          : await indexedTexts(context, groupContext, query, property ? [property] : texts);
      const hits = await rankHits(context, query, quads);
      const best = await distinctPaced(
        hits,
        (hit) => (graph.length > 0 ? `${hit.resource} ${hit.graph}` : hit.resource),
        context.signal,
      );
      const rowOf = (hit: Hit, index: number): Row => [
        hit.resource,
        literal(formatNumber(hit.score), xsd.double),
        literal(String(index), xsd.integer),
        ...graph.map(() => hit.graph),
      ];
      return mapPaced(best.slice(0, limit), rowOf, context.signal);
    },
  );
  orderByRank(groupContext, rank);
  return table;
}
