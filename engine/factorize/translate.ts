import { distinct, groupBy } from '../model/collections.js';
import { badInput } from '../model/errors.js';
import type { Term } from '../model/rdf/term.js';
import { literal } from '../model/rdf/term.js';
import type { MoleculeLayout } from '../model/readings/molecules.js';
import { FACTORIZED, HAS_OBSERVATION, MOLECULE_PREFIX, moleculeLayout } from '../model/readings/molecules.js';
import { BUILT_IN_PATTERNS } from '../model/readings/observation-patterns.js';
import type { Settings } from '../settings/settings.js';
import { checkSettings } from '../settings/settings.js';
import { Names } from '../sparql/parse/names.js';
import { parseRequest } from '../sparql/parse/parse.js';
import { printQuery } from '../sparql/parse/print.js';
import { hasStreamClause, readStreamQuery } from '../sparql/parse/stream-clauses.js';
import type { Expression, Filter, Node, Pattern, Query, Select, Triple } from '../sparql/parse/tree.js';
import { isHidden, isVariable, operation, tripleOf } from '../sparql/parse/tree.js';
import {
  allGroups,
  allPatterns,
  hasPart,
  joinRuns,
  mentionedIn,
  ownNodes,
  replaceIn,
  triplesOf,
} from '../sparql/parse/walk.js';
import { expandPaths } from '../sparql/plan/expand-paths.js';
import { layOut } from './lay-out.js';
import { cannotTranslate, listed, PathTranslator } from './translate-paths.js';

const filter = (expression: Expression): Filter => ({ type: 'filter', expression });

function noMolecules(nodes: readonly Node[]): Filter[] {
  return distinct(nodes.filter(isVariable)).map((node) => {
    const isNamedSo = operation('strstarts', operation('str', node), literal(MOLECULE_PREFIX));
    return filter(operation('!', operation('&&', operation('isiri', node), isNamedSo)));
  });
}

/** Rewrites patterns so that each triple of the original graph is found in exactly one way. */
class Translator {
  readonly #layout: MoleculeLayout;
  readonly #paths: PathTranslator;
  readonly #taken: ReadonlySet<Node>;
  #count = 0;

  constructor(layout: MoleculeLayout, select: Select) {
    this.#layout = layout;
    this.#paths = new PathTranslator(layout);
    this.#taken = mentionedIn([select]);
  }

  group(group: Pattern[]): void {
    for (const joined of joinRuns(group)) {
      const triples = triplesOf(joined);
      const stars = groupBy(
        triples.filter(({ predicate }) => this.#layout.moved.has(predicate)),
        (one) => one.subject,
      );
      for (const link of triples.filter(({ predicate }) => this.#layout.ofMeasurement.has(predicate))) {
        const own = stars.get(link.subject) ?? [];
        const measured = stars.get(link.object);
        if (!measured || link.subject === link.object) continue;
        replaceIn(group, [link, ...own, ...measured], [this.#observation(link, own, measured)]);
        stars.delete(link.subject);
        stars.delete(link.object);
      }
      for (const [subject, star] of stars) replaceIn(group, star, [this.#star(subject, star)]);
      for (const pattern of joined.filter((one) => group.includes(one))) {
        const negated = pattern.type === 'path' && this.#negatedSet(pattern);
        if (negated) {
          replaceIn(group, [pattern], [negated]);
        } else if (pattern.type === 'path' && this.#paths.meetsMolecules(pattern.path)) {
          const translated = { ...pattern, path: this.#paths.translate(pattern.path) };
          replaceIn(group, [pattern], [{ type: 'group', patterns: [translated, ...noMolecules(ownNodes(pattern))] }]);
        } else if (pattern.type === 'triple' && isVariable(pattern.predicate)) {
          replaceIn(group, [pattern], [this.#star(pattern.subject, [pattern])]);
        } else if (pattern.type === 'triple' && this.#layout.ofMeasurement.has(pattern.predicate)) {
          replaceIn(group, [pattern], [{ type: 'group', patterns: [pattern, ...noMolecules([pattern.subject])] }]);
        }
      }
    }
  }

  /**
   * An observation and its result in one piece, which lets a store start from the few molecules. It is exact because
   * a factorized result has no link but its own observation's, and no link leads to a factorized observation.
   */
  #observation(link: Triple, own: readonly Triple[], measured: readonly Triple[]): Pattern {
    const shared = this.fresh('molecule');
    const measurement = this.fresh('measurement');
    const allIn = (star: readonly Triple[], predicates: ReadonlySet<Term> | undefined): boolean =>
      star.every(({ predicate }) => predicates?.has(predicate));
    const member = [
      ...own.map((one) => ({ ...one, subject: shared })),
      tripleOf(shared, HAS_OBSERVATION, link.subject),
      link,
    ];
    const branches: Pattern[][] = [[...own, link, ...measured, ...noMolecules([link.subject])]];
    if (!allIn(own, this.#layout.ofObservation)) return { type: 'union', branches };
    if (own.length > 0) branches.push([...member, ...measured]);
    if (allIn(measured, this.#layout.ofMeasurement.get(link.predicate))) {
      const onMolecule = measured.map((one) => ({ ...one, subject: measurement }));
      branches.push([...onMolecule, tripleOf(shared, link.predicate, measurement), ...member]);
    }
    return { type: 'union', branches };
  }

  /** A negated set in one direction has a solution for each triple, where an alternative may merge them. */
  #negatedSet({ subject, path, object }: Extract<Pattern, { type: 'path' }>): Pattern | undefined {
    if (typeof path === 'string' || path.operator !== '!') return undefined;
    const forward = listed(path, { isInverse: false });
    const backward = listed(path, { isInverse: true });
    if (forward && backward) return undefined;
    const predicate = this.fresh('predicate');
    const from = forward ? subject : object;
    const to = forward ? object : subject;
    const test = filter(operation('notin', predicate, ...(forward ?? backward ?? [])));
    return { type: 'group', patterns: [this.#star(from, [tripleOf(from, predicate, to)]), test] };
  }

  /** Patterns on one node match as they were stated, or all on its observation molecule, or all on its measurement's. */
  #star(subject: Node, star: readonly Triple[]): Pattern {
    const shared = this.fresh('molecule');
    const measurement = this.fresh('measurement');
    const observation = this.fresh('observation');
    const on = (molecule: Node, predicates: ReadonlySet<Term>, links: Pattern[]): Pattern[][] => {
      if (!star.every(({ predicate }) => isVariable(predicate) || predicates.has(predicate))) return [];
      // Of a molecule's triples, only its links name another molecule or an observation.
      const tests = star.flatMap(({ predicate, object }) =>
        isVariable(predicate) ? [filter(operation('!=', predicate, HAS_OBSERVATION)), ...noMolecules([object])] : [],
      );
      return [[...star.map((one) => ({ ...one, subject: molecule })), ...links, ...tests]];
    };
    const branches = [
      [...star, ...noMolecules([subject])],
      ...on(shared, this.#layout.ofObservation, [tripleOf(shared, HAS_OBSERVATION, subject)]),
      ...[...this.#layout.ofMeasurement].flatMap(([link, predicates]) =>
        on(measurement, predicates, [
          tripleOf(shared, link, measurement),
          tripleOf(shared, HAS_OBSERVATION, observation),
          tripleOf(observation, link, subject),
        ]),
      ),
    ];
    return { type: 'union', branches };
  }

  fresh(name: string): Node {
    const variable = `?${name}_${++this.#count}`;
    return this.#taken.has(variable) ? this.fresh(name) : variable;
  }
}

function checkTranslatable({ form, select, dataset }: Query): void {
  const patterns = allPatterns([select]);
  const call = patterns.find((pattern) => pattern.type === 'call');
  if (form === 'describe') throw cannotTranslate('DESCRIBE, whose answer each store chooses,');
  if (call) throw cannotTranslate(`The property function <${call.name}>, which is not standard SPARQL,`);
  if ((dataset?.defaultGraphs.length ?? 0) > 1) throw cannotTranslate('A merge of several FROM graphs');
  if (
    patterns.some(
      (pattern) => ['triple', 'path'].includes(pattern.type) && JSON.stringify(pattern).includes(`"${FACTORIZED}`),
    )
  )
    throw badInput('The query names molecules, so it is translated already.');
  // Blank nodes and the middles of paths become variables, which would tell more solutions apart.
  const hasUnnamed = [...mentionedIn([select])].some(isHidden) || patterns.some(({ type }) => type === 'path');
  if (hasUnnamed && hasPart([select], (part) => part.type === 'aggregate' && part.distinct && part.args.length === 0))
    throw cannotTranslate('COUNT(DISTINCT *) with blank nodes or property paths');
}

/** A standard query that gives, on the factorized graph, the answer that the given one has on the original. */
export function translateQuery(text: string, { shapes }: Pick<Settings, 'shapes'>): string {
  const stream = hasStreamClause(text) ? readStreamQuery(text) : undefined;
  const request = parseRequest(stream?.standard ?? text, new Names(undefined, { keepsLiterals: true }));
  if (!('query' in request))
    throw request.operations.length > 0 ? cannotTranslate('An update') : badInput('The query is empty.');
  const { query } = request;
  checkTranslatable(query);
  const translator = new Translator(
    moleculeLayout([...BUILT_IN_PATTERNS, ...checkSettings({ shapes }).patterns]),
    query.select,
  );
  expandPaths(query.select, () => translator.fresh('step'));
  for (const group of allGroups([query.select])) translator.group(group);
  const { defaultGraphs = [], namedGraphs = [] } = query.dataset ?? {};
  const clauses = [
    ...defaultGraphs.map((graph) => `FROM <${graph}>`),
    ...namedGraphs.map((graph) => `FROM NAMED <${graph}>`),
    ...(stream?.clauses ?? []),
  ];
  const printed = printQuery(query, clauses);
  const operator = stream && stream.operator !== 'RSTREAM' ? ` ${stream.operator}` : '';
  return layOut(printed.replace(/^(?:BASE \S+ )?(?:SELECT|CONSTRUCT|ASK)/, `$&${operator}`), text);
}
