import RBush, { type BBox } from 'rbush';
import { distinct } from '../../../model/collections.js';
import { boxOf, toBBox } from '../../../model/geo/geometry.js';
import { readGeometryLiteral } from '../../../model/geo/geometry-literal.js';
import { withSeams } from '../../../model/geo/region.js';
import { DISTANT_RELATIONS } from '../../../model/geo/topology.js';
import { checkRowCount } from '../../../model/limits.js';
import {
  distinctPaced,
  filterPaced,
  forEachPaced,
  mapPaced,
  pauseAndCheckHeap,
  slicesOf,
  sortPaced,
} from '../../../model/pacing/paced-lists.js';
import { isPauseDue } from '../../../model/pacing/pacing.js';
import { numberOf } from '../../../model/rdf/literals.js';
import { isLiteral, literal } from '../../../model/rdf/term.js';
import { xsd } from '../../../model/rdf/vocabulary.js';
import type { QueryContext } from '../../context/query-context.js';
import { Arguments } from '../../functions/arguments.js';
import { type Place, type PlaceSearch, placesIn, placesOf } from '../../functions/places.js';
import { regionForm, regionTest } from '../../functions/regions.js';
import { relatedPairs, relationName } from '../../functions/relations.js';
import {
  type Call,
  isVariable,
  type Node,
  type Pattern,
  type Row,
  selectOf,
  type Triple,
  type Values,
} from '../../parse/tree.js';
import { replaceIn, triplesOf } from '../../parse/walk.js';
import { type GroupContext, within } from '../../plan/groups.js';
import { tableOfCall, valuesOf } from './call-table.js';
import { graphColumn, orderByRank } from './ranking.js';

/** With more boxes than this, one pass over all places is quicker than a search for each. */
const MAX_SEARCH_BOXES = 100;
const PLACES_INDEXED_AT_ONCE = 10_000;

/** A node that the group uses as a geometry or a feature is no observation, which spares a scan of positions. */
function searchFor(
  context: QueryContext,
  groupContext: GroupContext,
  node: Node,
  { features }: Pick<PlaceSearch, 'features'>,
): PlaceSearch {
  const { placeLinks, geometries } = context.state.views.directory.descriptions.predicates;
  const isDescribed = triplesOf(groupContext.group).some(
    ({ subject, predicate, object }) =>
      (placeLinks.includes(predicate) && (object === node || subject === node)) ||
      (geometries.includes(predicate) && subject === node),
  );
  return { scope: groupContext.scope, features, observations: !isDescribed };
}

/** Pairs each known place with the places that it may have the relation to. */
async function candidatePairs(
  context: QueryContext,
  relation: string,
  known: readonly Place[],
  others: readonly Place[] | PlaceSearch,
): Promise<[Place, Place][]> {
  const isDistant = DISTANT_RELATIONS.includes(relation);
  const boxes = await mapPaced(known, ({ geometry }) => withSeams([boxOf(geometry)]), context.signal);
  const pool =
    'features' in others
      ? await placesIn(context, isDistant || known.length > MAX_SEARCH_BOXES ? undefined : boxes.flat(), others)
      : others;
  const entries = await mapPaced(pool, (place) => ({ ...toBBox(boxOf(place.geometry)), place }), context.signal);
  const tree = new RBush<BBox & { place: Place }>();
  // Parts that lie side by side keep the tree as quick to search as one that is loaded at once.
  const westFirst =
    entries.length > PLACES_INDEXED_AT_ONCE
      ? await sortPaced(entries, (a, b) => a.minX - b.minX, context.signal)
      : entries;
  await forEachPaced(slicesOf(westFirst, PLACES_INDEXED_AT_ONCE), (part) => tree.load(part), context.signal);
  const pairs: [Place, Place][] = [];
  for (const [index, place] of known.entries()) {
    if (isPauseDue()) await pauseAndCheckHeap(context.signal);
    const near = isDistant
      ? pool
      : distinct((boxes[index] ?? []).flatMap((box) => tree.search(toBBox(box)).map((entry) => entry.place)));
    for (const other of near) pairs.push([place, other]);
    checkRowCount(pairs.length, context.state.limits);
  }
  return pairs;
}

function checkGeometry(args: Arguments, index: number): void {
  if (isLiteral(args.terms[index] ?? '"'))
    args.read(index, 'geometry', 'a geometry', (term) => readGeometryLiteral(term) ?? null);
}

/** `?g geo:sfWithin (...)`: the resources that carry coordinates and pass. */
export async function spatialCall(context: QueryContext, groupContext: GroupContext, call: Call): Promise<Values> {
  const { name, subjects, args: nodes } = call;
  const [subject = ''] = subjects;
  const form = regionForm(name);
  if (subjects.length !== 1) throw new Arguments(name, form, []).error('Its subject must be one variable or resource.');
  const search = searchFor(context, groupContext, subject, { features: false });
  const rank = context.freshVariable('rank');
  const graph = graphColumn(groupContext);
  let isRanked = false;
  const table = await tableOfCall(
    context,
    groupContext,
    { name, form, args: nodes, outputs: [subject, rank, ...graph] },
    async (args) => {
      let found: Place[];
      if (numberOf(args.terms[0] ?? '') === undefined && args.terms.length <= 2) {
        checkGeometry(args, 0);
        const relation = relationName(name) ?? '';
        const pairs = await candidatePairs(
          context,
          relation,
          await placesOf(context, args.terms.slice(0, 1), { ...search, features: true }),
          search,
        );
        const turned = pairs.map(([known, other]) => [other, known] as const);
        const related = await relatedPairs(context, relation, turned);
        found = related.map(([place]) => place).slice(0, args.limit(1));
      } else {
        const test = regionTest(name, args);
        const passing = await filterPaced(
          await placesIn(context, test.boxes, search),
          ({ geometry }) => test.passes(geometry),
          context.signal,
        );
        const ranked = await mapPaced(
          passing,
          (place) => ({ place, rank: test.rank?.(place.geometry) ?? 0 }),
          context.signal,
        );
        found = (await sortPaced(ranked, (a, b) => a.rank - b.rank, context.signal))
          .map(({ place }) => place)
          .slice(0, test.limit);
        isRanked = test.rank !== undefined;
      }
      const unique = await distinctPaced(
        found,
        (place) => (graph.length > 0 ? `${place.term} ${place.graph}` : place.term),
        context.signal,
      );
      return mapPaced(
        unique,
        (place, index): Row => [place.term, literal(String(index), xsd.integer), ...graph.map(() => place.graph)],
        context.signal,
      );
    },
  );
  if (isRanked) orderByRank(groupContext, rank);
  return table;
}

/** GeoSPARQL's rewrite rules: `?a geo:sfTouches ?b` holds where it is stated, and where the geometries say so. */
async function relationPattern(
  context: QueryContext,
  groupContext: GroupContext,
  triple: Triple,
  relation: string,
): Promise<Pattern> {
  const { subject, predicate, object } = triple;
  const sides = [subject, object];
  for (const index of [0, 1])
    if (isLiteral(sides[index] ?? ''))
      checkGeometry(new Arguments(predicate, 'a resource or a geometry literal on each side', sides), index);
  const unrelated = {
    ...groupContext,
    group: groupContext.group.filter((pattern) => !isRelation(pattern)),
    outer: () => groupContext.outer().filter((pattern) => !isRelation(pattern)),
  };
  const known: (Place[] | PlaceSearch)[] = [];
  for (const node of sides) {
    const values = await valuesOf(context, unrelated, [node]);
    const search = searchFor(context, groupContext, node, { features: true });
    known.push(
      values
        ? await placesOf(
            context,
            values.rows.map(([term]) => term ?? node),
            search,
          )
        : search,
    );
  }
  const [left = [], right = []] = known;
  const pairs =
    'features' in left && !('features' in right)
      ? (await candidatePairs(context, relation, right, left)).map(([b, a]) => [a, b] as const)
      : await candidatePairs(
          context,
          relation,
          'features' in left ? await placesIn(context, undefined, left) : left,
          right,
        );
  const graph = graphColumn(groupContext);
  const inOneGraph = pairs.filter(
    ([a, b]) =>
      (subject !== object || a.term === b.term) && (graph.length === 0 || !a.graph || !b.graph || a.graph === b.graph),
  );
  const nodes = [subject, object, ...graph];
  const variables: Node[] = distinct(nodes.filter(isVariable));
  const rows = await mapPaced(
    await relatedPairs(context, relation, inOneGraph),
    ([a, b]): Row => variables.map((variable) => [a.term, b.term, a.graph ?? b.graph][nodes.indexOf(variable)]),
    context.signal,
  );
  const stated = context.plainPredicates.has(predicate)
    ? await context.rows('match stated relations', selectOf(variables, within(groupContext.scope, [triple])))
    : [];
  return {
    type: 'values',
    variables,
    rows: await distinctPaced(rows.concat(stated), (row) => JSON.stringify(row), context.signal),
  };
}

function isRelation(pattern: Pattern): pattern is Triple {
  return pattern.type === 'triple' && relationName(pattern.predicate) !== undefined;
}

/** Replaces each triple pattern of the group that names a spatial relation by the table of its solutions. */
export async function rewriteRelations(context: QueryContext, groupContext: GroupContext): Promise<void> {
  for (const triple of groupContext.group.filter(isRelation)) {
    const pattern = await relationPattern(context, groupContext, triple, relationName(triple.predicate) ?? '');
    replaceIn(groupContext.group, [triple], [pattern]);
  }
}
