import { compareText } from '../../../model/collections.js';
import { distinctPaced, flatMapPaced, mapPaced, sortPaced } from '../../../model/pacing/paced-lists.js';
import { formatNumber } from '../../../model/rdf/literals.js';
import { isLiteral, literal, type Quad, type Term, textOf } from '../../../model/rdf/term.js';
import { xsd } from '../../../model/rdf/vocabulary.js';
import { matchesText, scoreText } from '../../../model/text/text-match.js';
import { parseTextQuery, type TextQuery, wordsOf } from '../../../model/text/text-query.js';
import type { Run } from '../../context/query-context.js';
import { findNeeds, unfoldNeeds } from '../../delegate/unfolding.js';
import { Arguments } from '../../functions/arguments.js';
import { type Call, type Pattern, type Row, selectOf, type Values } from '../../parse/tree.js';
import { inScope, type Site, within } from '../../plan/groups.js';
import { tableOfCall } from './call-table.js';
import { graphColumn, orderByRank } from './ranking.js';

const FORM = "?s or (?s ?score) text:match ([property] 'Lucene query' [limit])";

async function indexedTexts(run: Run, site: Site, query: TextQuery, predicates: readonly Term[]): Promise<Quad[]> {
  const { directory } = run.state.views;
  const found = await run.step(
    { store: 'index', action: 'find text', detail: JSON.stringify(query) },
    () => run.state.search.withText(query),
    (terms) => terms?.size ?? directory.descriptions.size,
  );
  const isText = ([, predicate, , graph]: Quad): boolean =>
    predicates.includes(predicate) && inScope(site.scope, graph);
  const subjects = [...(found ?? directory.descriptions.allSubjects())];
  return flatMapPaced(subjects, (subject) => directory.descriptions.from(subject).filter(isText), run.signal);
}

/** A property that is not indexed is searched by reading all its values. */
async function allTexts(run: Run, site: Site, predicate: Term): Promise<Quad[]> {
  const subject = run.freshVariable('subject');
  const object = run.freshVariable('text');
  const group: Pattern[] = [{ type: 'triple', subject, predicate, object }];
  await unfoldNeeds(run, await findNeeds(run, [{ ...site, group, outer: () => [] }]));
  const rows = await run.rows(
    'read texts',
    selectOf([subject, object, ...graphColumn(site)], within(site.scope, group)),
  );
  run.session.forget();
  return rows.map(([resource = '', text = '', graph = '']) => [resource, predicate, text, graph]);
}

interface Hit {
  readonly resource: Term;
  /** The graph that has the text. */
  readonly source: Term;
  readonly score: number;
}

/** The texts that match, best first. */
async function rankHits(run: Run, query: TextQuery, texts: readonly Quad[]): Promise<Hit[]> {
  const hitsIn = ([resource, , text, source]: Quad): Hit[] => {
    const words = isLiteral(text) ? wordsOf(textOf(text)) : undefined;
    return words && matchesText(query, words) ? [{ resource, source, score: scoreText(query, words) }] : [];
  };
  const hits = await flatMapPaced(texts, hitsIn, run.signal);
  return sortPaced(hits, (a, b) => b.score - a.score || compareText(a.resource, b.resource), run.signal);
}

/** `?s text:match (...)`: each matching resource once, with its best score, best first. */
export async function textCall(run: Run, site: Site, { name, subjects, args: nodes }: Call): Promise<Values> {
  const [subject, score = run.freshVariable('score')] = subjects;
  if (subject === undefined || subjects.length > 2)
    throw new Arguments(name, FORM, []).error('Its subject has the wrong length.');
  const rank = run.freshVariable('rank');
  const graph = graphColumn(site);
  const { texts } = run.state.views.directory.descriptions.predicates;
  const table = await tableOfCall(
    run,
    site,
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
          ? await allTexts(run, site, property)
          : await indexedTexts(run, site, query, property ? [property] : texts);
      const hits = await rankHits(run, query, quads);
      const best = await distinctPaced(
        hits,
        ({ resource, source }) => `${resource} ${graph.length > 0 && source}`,
        run.signal,
      );
      const rowOf = (hit: Hit, index: number): Row => [
        hit.resource,
        literal(formatNumber(hit.score), xsd.double),
        literal(String(index), xsd.integer),
        ...graph.map(() => hit.source),
      ];
      return mapPaced(best.slice(0, limit), rowOf, run.signal);
    },
  );
  orderByRank(site, rank);
  return table;
}
