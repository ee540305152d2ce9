import { distinct } from '../../model/collections.js';
import { METRES_IN, metresInUnit } from '../../model/geo/distance-units.js';
import { readGeometryLiteral } from '../../model/geo/geometry-literal.js';
import { RELATIONS } from '../../model/geo/topology.js';
import { distinctPaced, flatMapPaced, groupByPaced, mapPaced } from '../../model/pacing/paced-lists.js';
import { isLiteral, literal, type Term } from '../../model/rdf/term.js';
import { NAMESPACES, owlTime, xsd } from '../../model/rdf/vocabulary.js';
import { INSTANT_TIMES } from '../../model/readings/observation-patterns.js';
import type { QueryContext } from '../context/query-context.js';
import {
  ERROR,
  type Expression,
  isVariable,
  operation,
  type Path,
  type Row,
  type Select,
  selectOf,
} from '../parse/tree.js';
import { allPatterns, expressionsOf, partsOf } from '../parse/walk.js';
import { END, endOfLiteral, START } from './allen.js';
import { Arguments } from './arguments.js';
import { type Place, placesOf } from './places.js';
import { regionForm, regionTest } from './regions.js';
import { relatedPairs, relationName } from './relations.js';

/** A function that Eyrie computes, always or where Oxigraph has no value. */
export interface Supplied {
  readonly form: string;
  readonly arities: readonly number[];
  /** An expression that Oxigraph can try first. */
  native?(args: Expression[]): Expression;
  compute(context: QueryContext, rows: readonly Row[]): Promise<Row>;
}

const boolean = (value: boolean): Term => literal(String(value), xsd.boolean);

const GEOF_FORMS: Readonly<Record<string, readonly string[]>> = {
  '(geometry)': [
    'asGeoJSON',
    'asWKT',
    'boundary',
    'centroid',
    'convexHull',
    'coordinateDimension',
    'dimension',
    'envelope',
    'getSRID',
    'isEmpty',
    'isSimple',
    'spatialDimension',
  ],
  '(geometry, geometry)': [...RELATIONS.keys(), 'difference', 'intersection', 'symDifference', 'union'],
  '(geometry, unit)': ['area', 'length', 'perimeter'],
  '(geometry, geometry, unit)': ['distance'],
  '(geometry, geometry, pattern)': ['relate'],
  '(geometry, radius, unit)': ['buffer'],
};
const NOT_IN_OXIGRAPH = ['asWKT', 'boundary', 'buffer'];

function geof(local: string, form: string): Supplied {
  const name = NAMESPACES.geof + local;
  return {
    form,
    arities: [form.split(',').length],
    ...(!NOT_IN_OXIGRAPH.includes(local) && { native: (args) => ({ type: 'function', name, args }) }),
    async compute(context, rows) {
      const evaluator = await context.evaluator();
      return evaluator.compute(
        name,
        rows.map((row) => row.map((term) => term ?? '')),
      );
    },
  };
}

/** `geo:sfWithin(a, b)`, which takes resources as well as literals, and a circle or box in place of `b`. */
function geoRelation(name: Term): Supplied {
  const relation = relationName(name) ?? '';
  const takesRegion = ['sfWithin', 'sfIntersects', 'sfDisjoint', 'sfContains'].includes(relation);
  const form = `(geometry, geometry)${takesRegion ? `, or a geometry and then ${regionForm(name).replace(' or a geometry', '')}` : ''}`;
  return {
    form,
    arities: takesRegion ? [2, 4, 5] : [2],
    async compute(context, rows) {
      const { signal } = context;
      const geometriesIn = (row: Row): Term[] =>
        row.slice(0, row.length > 2 ? 1 : 2).filter((term) => term !== undefined);
      const terms = await distinctPaced(await flatMapPaced(rows, geometriesIn, signal), (term) => term, signal);
      const found = await placesOf(context, terms, { scope: undefined, features: true, observations: true });
      const places = await groupByPaced(found, ({ term }) => term, signal);
      const of = (term: Term | undefined): Place[] => places.get(term ?? '') ?? [];
      if (rows.some((row) => row.length > 2)) {
        const isInRegion = ([first, ...region]: Row): Term | undefined => {
          if (of(first).length === 0 || !region.every((term) => term !== undefined)) return undefined;
          const test = regionTest(name, new Arguments(name, form, region));
          return boolean(of(first).some(({ geometry }) => test.passes(geometry)));
        };
        return mapPaced(rows, isInRegion, signal);
      }
      const pairs = await flatMapPaced(
        rows,
        ([a, b], index) => of(a).flatMap((first) => of(b).map((second) => [first, second, index] as const)),
        signal,
      );
      const holding = new Set((await relatedPairs(context, relation, pairs)).map(([, , index]) => index));
      return mapPaced(
        rows,
        ([a, b], index) => (of(a).length > 0 && of(b).length > 0 ? boolean(holding.has(index)) : undefined),
        signal,
      );
    },
  };
}

/** `temporal:start` and `temporal:end`, of a literal or of an OWL-Time instant or interval. */
function endOf(side: 0 | 1): Supplied {
  const optional = (predicate: Term): Path => ({ operator: '?', items: [predicate] });
  const path: Path = {
    operator: '/',
    items: [
      optional(owlTime.hasTime),
      optional(side === 0 ? owlTime.hasBeginning : owlTime.hasEnd),
      { operator: '|', items: [...INSTANT_TIMES] },
    ],
  };
  return {
    form: '(time)',
    arities: [1],
    native: ([arg = ERROR]) => operation('if', operation('=', operation('datatype', arg), xsd.dateTime), arg, ERROR),
    async compute(context, rows) {
      const nodes = distinct(rows.flatMap(([term]) => (term === undefined || isLiteral(term) ? [] : term)));
      const step = { type: 'path', subject: '?node', path, object: '?time' } as const;
      const probe = selectOf(
        ['?node', '?time'],
        [
          { type: 'union', branches: [[step], [{ type: 'graph', name: '?graph', patterns: [step] }]] },
          { type: 'values', variables: ['?node'], rows: nodes.map((node) => [node]) },
        ],
      );
      const stated = new Map(
        nodes.length > 0 ? (await context.rows('read instants', probe)).map(([node, time]) => [node, time]) : [],
      );
      const endIn = ([term]: Row): Term | undefined => {
        const time = term !== undefined && isLiteral(term) ? term : stated.get(term);
        return time !== undefined && isLiteral(time) ? endOfLiteral(time, side) : undefined;
      };
      return mapPaced(rows, endIn, context.signal);
    },
  };
}

let functions: ReadonlyMap<Term, Supplied> | undefined;

/** Finds the function of that name, if Eyrie computes it. */
export function suppliedFunction(name: Term): Supplied | undefined {
  functions ??= new Map([
    ...Object.entries(GEOF_FORMS).flatMap(([form, names]) =>
      names.map((local) => [NAMESPACES.geof + local, geof(local, form)] as const),
    ),
    ...[...RELATIONS.keys()].map((local) => [NAMESPACES.geo + local, geoRelation(NAMESPACES.geo + local)] as const),
    [START, endOf(0)],
    [END, endOf(1)],
  ]);
  return functions.get(name);
}

/** Refuses a call that could never have a value, which SPARQL would answer with silence. */
export function checkFunctionCalls(select: Select): void {
  for (const call of allPatterns([select]).flatMap(expressionsOf).flatMap(partsOf)) {
    const supplied = typeof call !== 'string' && call.type === 'function' ? suppliedFunction(call.name) : undefined;
    if (!supplied || typeof call === 'string' || call.type !== 'function') continue;
    const args = new Arguments(
      call.name,
      supplied.form,
      call.args.map((arg) => (typeof arg === 'string' ? arg : '')),
    );
    if (!supplied.arities.includes(call.args.length)) throw args.error(`It has ${call.args.length} arguments.`);
    const roles = supplied.form.slice(1, supplied.form.indexOf(')')).split(', ');
    for (const [index, term] of args.terms.slice(0, call.args.length === roles.length ? undefined : 1).entries()) {
      if (term === '' || isVariable(term)) continue;
      if (roles[index] === 'geometry' && isLiteral(term))
        args.read(index, 'geometry', 'a geometry', (text) => readGeometryLiteral(text) ?? null);
      if (roles[index] === 'unit' && roles.length === 3)
        args.read(index, 'unit', `one of units:${Object.keys(METRES_IN).join(', units:')}`, metresInUnit);
    }
  }
}
