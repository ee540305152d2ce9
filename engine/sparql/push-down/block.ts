import { distinct } from '../../model/collections.js';
import { wgs84, xsd } from '../../model/rdf/vocabulary.js';
import type { Roles } from '../../model/readings/observation-patterns.js';
import type { TemplateTerm } from '../../model/readings/shape.js';
import type { QueryContext } from '../context/query-context.js';
import { toCondition } from '../delegate/conditions.js';
import { filtersOn, plainPatterns } from '../delegate/narrowing.js';
import { type Filter, isVariable, type Node, type Pattern, type Star } from '../parse/tree.js';
import { connectedTo, joinRuns, variablesInScope } from '../parse/walk.js';

/** The part of a group that one call to the readings store answers. */
export interface Block {
  readonly stars: readonly Star[];
  /** Variables that differ from reading to reading. The others of a star are the same throughout a series. */
  readonly rowVariables: ReadonlySet<Node>;
  /** The time and value variables, with the slot that the store can compute on. */
  readonly measurable: ReadonlyMap<Node, TemplateTerm>;
  /** Patterns and filters on the plain graph that choose the series, and pair those of several stars. */
  readonly context: readonly Pattern[];
  /** Filters that the store decides. */
  readonly conditions: readonly Filter[];
}

export function rowVariablesOf({ root, triples }: Star, roles: Roles): Node[] {
  const perRow = (predicate: Node): boolean =>
    [roles.resultLinks, roles.instantLinks, roles.times, roles.values].some((set) => set.has(predicate)) ||
    predicate === wgs84.lat ||
    predicate === wgs84.long;
  return distinct([root, ...triples.filter(({ predicate }) => perRow(predicate)).map(({ object }) => object)]).filter(
    isVariable,
  );
}

/** The stars of the same run that ask for the same time as this one, itself included. */
export function starsJoinedWith(star: Star, group: readonly Pattern[], roles: Roles): Star[] {
  const own = rowVariablesOf(star, roles);
  const siblings = joinRuns(group).find((context) => context.includes(star)) ?? [];
  return siblings.filter(
    (other): other is Star =>
      other.type === 'star' && rowVariablesOf(other, roles).some((variable) => own.includes(variable)),
  );
}

export function blockAround(context: QueryContext, group: readonly Pattern[], stars: readonly Star[]): Block {
  const { roles } = context.state.views;
  const rowVariables = new Set(stars.flatMap((star) => rowVariablesOf(star, roles)));
  const measurable = new Map<Node, TemplateTerm>();
  for (const { predicate, object } of stars.flatMap(({ triples }) => triples)) {
    if (!isVariable(object)) continue;
    if (roles.times.has(predicate)) measurable.set(object, '?time');
    else if (roles.values.has(predicate)) measurable.set(object, `?value^^${xsd.double}`);
  }
  const seriesVariables = variablesInScope(stars).filter((variable) => !rowVariables.has(variable));
  const siblings = (joinRuns(group).find((joined) => joined.includes(stars[0] as Star)) ?? []).filter(
    ({ type }) => type !== 'star',
  );
  const usable = plainPatterns(context, siblings).filter(
    (pattern) => !variablesInScope([pattern]).some((variable) => rowVariables.has(variable)),
  );
  const patterns = connectedTo(seriesVariables, usable);
  const origins = new Map([...measurable].map(([variable, term]) => [variable, { scan: 0, term }]));
  return {
    stars,
    rowVariables,
    measurable,
    context: [...patterns, ...filtersOn(group, [...seriesVariables, ...variablesInScope(patterns)])],
    conditions: group.filter(
      (pattern): pattern is Filter =>
        pattern.type === 'filter' && toCondition(pattern.expression, origins) !== undefined,
    ),
  };
}

export function patternsOf({ stars, context, conditions }: Block): Pattern[] {
  return [...stars, ...context, ...conditions];
}
