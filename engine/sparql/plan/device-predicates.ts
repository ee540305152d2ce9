import { badInput } from '../../model/errors.js';
import type { Term } from '../../model/rdf/term.js';
import { EDGE_SERVICE } from '../../model/readings/edge.js';
import type { Path, Pattern, Select } from '../parse/tree.js';
import { joinRuns, replaceIn } from '../parse/walk.js';
import { groupContextsOf } from './groups.js';

export const predicatesOf = (path: Path): Term[] =>
  typeof path === 'string' ? [path] : path.items.flatMap(predicatesOf);

/** Puts the patterns whose predicates live only on devices into SERVICE clauses. Devices have no named graphs. */
export function sendDevicePredicatesToEdge(select: Select, predicates: ReadonlySet<Term>): void {
  if (predicates.size === 0) return;
  const isOnDevices = (pattern: Pattern): boolean => {
    if (pattern.type !== 'path') return pattern.type === 'triple' && predicates.has(pattern.predicate);
    const steps = predicatesOf(pattern.path);
    const own = steps.find((predicate) => predicates.has(predicate));
    const others = steps.find((predicate) => !predicates.has(predicate));
    if (own && others)
      throw badInput(
        `A path cannot mix <${own}>, which lives on devices, with <${others}>. Write it as several patterns.`,
      );
    return own !== undefined;
  };
  for (const { group, scope } of groupContextsOf(select, undefined)) {
    if (scope.name !== undefined) continue;
    for (const run of joinRuns(group)) {
      const remote = run.filter(isOnDevices);
      if (remote.length > 0) replaceIn(group, remote, [{ type: 'service', name: EDGE_SERVICE, silent: false, remote }]);
    }
  }
}
