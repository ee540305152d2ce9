import { METRES_IN } from '../../../model/geo/distance-units.js';
import type { LatLon } from '../../../model/geo/geometry.js';
import { plainPoint } from '../../../model/geo/geometry-literal.js';
import { circleRegion, metresBetween } from '../../../model/geo/region.js';
import { isPauseDue, pause } from '../../../model/pacing/pacing.js';
import { numberOf } from '../../../model/rdf/literals.js';
import { DEFAULT_GRAPH, type Quad } from '../../../model/rdf/term.js';
import { NAMESPACES } from '../../../model/rdf/vocabulary.js';
import type { QueryContext } from '../../context/query-context.js';
import { selectRows } from '../../delegate/tabulate.js';
import {
  type Expression,
  isVariable,
  type Node,
  type Row,
  selectOf,
  type Triple,
  type Values,
} from '../../parse/tree.js';
import { replaceIn } from '../../parse/walk.js';
import type { GroupContext } from '../../plan/groups.js';

/** The evaluator decides for a point that is this near to the circle's edge, as a share of the radius and in metres. */
const DOUBTFUL_SHARE = 1e-4;
const DOUBTFUL_METRES = 1;
/** With more rows than this, a table is slower than the triples. */
const MAX_ROWS = 5000;
const UNITS = new Map([
  [`${NAMESPACES.units}metre`, METRES_IN.metre],
  [`${NAMESPACES.units}kilometre`, METRES_IN.kilometre],
]);

function circleOf(test: Expression): { variable: Node; centre: LatLon; metres: number } | undefined {
  if (typeof test === 'string' || test.type !== 'operation' || !/^[<>]=?$/.test(test.name)) return undefined;
  const [call, bound] = test.name.startsWith('<') ? test.args : test.args.toReversed();
  if (typeof call !== 'object' || call.type !== 'function' || call.name !== `${NAMESPACES.geof}distance`)
    return undefined;
  const [first, second, unit, surplus] = call.args;
  const [variable, fixed] = isVariable(first) ? [first, second] : [second, first];
  if (!isVariable(variable) || typeof fixed !== 'string' || typeof bound !== 'string' || surplus) return undefined;
  const centre = plainPoint(fixed);
  const metres = (numberOf(bound) ?? Number.NaN) * (UNITS.get(unit as string) ?? Number.NaN);
  return centre && metres >= 0 ? { variable, centre, metres } : undefined;
}

/** Replaces `?g geo:asWKT ?wkt FILTER(geof:distance(?wkt, POINT, UNIT) < RADIUS)` by a table from an index. */
export async function resolveDistanceFilters(
  context: QueryContext,
  { group, scope, inExists }: GroupContext,
): Promise<void> {
  if (scope.name !== undefined || inExists) return;
  for (const filter of group.filter((pattern) => pattern.type === 'filter')) {
    const circle = circleOf(filter.expression);
    if (!circle) continue;
    if (isPauseDue()) await pause(context.signal);
    const triple = group.find(
      (pattern): pattern is Triple => pattern.type === 'triple' && pattern.object === circle.variable,
    );
    if (!triple || !isVariable(triple.subject) || triple.subject === triple.object) continue;
    const start = performance.now();
    const points =
      !isVariable(triple.predicate) && context.isPlain(triple) && context.isDescribed(triple)
        ? context.state.views.directory.descriptions.pointsOf(triple.predicate)
        : undefined;
    const { centre, metres } = circle;
    const margin = metres * DOUBTFUL_SHARE + DOUBTFUL_METRES;
    const near = [...(points?.inBoxes(circleRegion(centre, metres + margin).boxes) ?? [])];
    if (!points || near.length + points.others.length > MAX_ROWS) continue;
    const inside: Quad[] = [];
    const doubtful: Quad[] = [...points.others];
    for (const point of near) {
      const beyond = metresBetween(centre, point) - metres;
      if (beyond < -margin) inside.push(point.quad);
      else if (beyond < margin) doubtful.push(point.quad);
    }
    const variables = [triple.subject, triple.object];
    const rowsOf = (quads: readonly Quad[]): Row[] =>
      quads.filter((quad) => quad[3] === DEFAULT_GRAPH).map(([subject, , object]) => [subject, object]);
    const tableOf = (rows: Row[]): Values => ({ type: 'values', variables, rows });
    const decided =
      doubtful.length > 0
        ? await selectRows(context, 'measure distances', selectOf(variables, [tableOf(rowsOf(doubtful)), filter]))
        : [];
    const rows = [...rowsOf(inside), ...decided];
    context.record(
      { store: 'index', action: 'find points', detail: `${metres} m around ${centre.lat} ${centre.lon}` },
      rows.length,
      start,
    );
    replaceIn(group, [triple, filter], [tableOf(rows)]);
  }
}
