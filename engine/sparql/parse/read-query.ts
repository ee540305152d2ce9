import type * as Syntax from '@traqula/rules-sparql-1-1';
import { distinct } from '../../model/collections.js';
import { DEFAULT_GRAPH, type Quad, type Term } from '../../model/rdf/term.js';
import { NAMESPACES, rdf } from '../../model/rdf/vocabulary.js';
import type { Names } from './names.js';
import {
  type Dataset,
  type Expression,
  isHidden,
  isVariable,
  type Node,
  type Path,
  type Pattern,
  type Query,
  type Select,
  selectOf,
  type Values,
} from './tree.js';
import { variablesInScope } from './walk.js';

const LIST_PREDICATES = ['sfWithin', 'sfIntersects', 'sfDisjoint', 'sfContains'].map((name) => NAMESPACES.geo + name);

const isList = (node: Syntax.GraphNode): boolean => node.type === 'tripleCollection' && node.subType === 'list';

/** Turns Traqula's syntax tree into ours. */
export class QueryReader {
  readonly #names: Names;

  constructor(names: Names) {
    this.#names = names;
  }

  query(syntax: Syntax.Query): Query {
    this.#names.declare(syntax.context);
    const template = syntax.subType === 'construct' ? this.template(syntax.template, DEFAULT_GRAPH) : [];
    const select = this.#select(syntax);
    const listed =
      syntax.subType === 'describe'
        ? syntax.variables.flatMap((term) => (term.type === 'term' ? this.#names.node(term) : []))
        : [];
    if (syntax.subType !== 'select' && (syntax.subType !== 'describe' || listed.length > 0)) {
      select.projection = distinct([...template.flat(), ...listed])
        .filter(isVariable)
        .map((variable) => ({ variable }));
    }
    const described = listed.filter((node) => !isVariable(node));
    return {
      form: syntax.subType,
      select,
      template,
      described,
      dataset: this.dataset(syntax.datasets),
      base: this.#names.base,
    };
  }

  dataset({ clauses }: Syntax.DatasetClauses): Dataset | undefined {
    const graphs = (type: string): Term[] =>
      distinct(clauses.filter(({ clauseType }) => clauseType === type).map(({ value }) => this.#names.iri(value)));
    return clauses.length > 0 ? { defaultGraphs: graphs('default'), namedGraphs: graphs('named') } : undefined;
  }

  template({ triples }: Syntax.PatternBgp, graph: Node): Quad[] {
    return this.#triples(triples, { isTemplate: true }).flatMap((triple): Quad[] =>
      triple.type === 'triple' ? [[triple.subject, triple.predicate, triple.object, graph]] : [],
    );
  }

  group(patterns: readonly Syntax.Pattern[]): Pattern[] {
    return patterns.flatMap((pattern): Pattern | Pattern[] => {
      switch (pattern.subType) {
        case 'bgp':
          return this.#triples(pattern.triples, { isTemplate: false });
        case 'select':
          return this.#select(pattern);
        case 'values':
          return this.#values(pattern);
        case 'filter':
          return { type: 'filter', expression: this.#expression(pattern.expression) };
        case 'bind':
          return {
            type: 'bind',
            expression: this.#expression(pattern.expression),
            variable: this.#names.node(pattern.variable),
          };
        case 'union':
          return { type: 'union', branches: pattern.patterns.map((branch) => this.group(branch.patterns)) };
        case 'graph':
          return { type: 'graph', name: this.#names.node(pattern.name), patterns: this.group(pattern.patterns) };
        case 'service':
          return {
            type: 'service',
            name: this.#names.node(pattern.name),
            silent: pattern.silent,
            remote: this.group(pattern.patterns),
          };
        default:
          return { type: pattern.subType, patterns: this.group(pattern.patterns) };
      }
    });
  }

  #select(syntax: Syntax.Query): Select {
    const { group, having, order, limitOffset } = syntax.solutionModifiers;
    const patterns = this.group(syntax.where?.patterns ?? []);
    const values = syntax.values && this.#values(syntax.values);
    const everything = variablesInScope(values ? [...patterns, values] : patterns).filter(
      (variable) => !isHidden(variable),
    );
    const select = selectOf(everything.sort(), patterns, {
      groupBy: (group?.groupings ?? []).map((key) =>
        'variable' in key
          ? { expression: this.#expression(key.value), variable: this.#names.node(key.variable) }
          : { expression: this.#expression(key) },
      ),
      having: (having?.having ?? []).map((condition) => this.#expression(condition)),
      orderBy: (order?.orderDefs ?? []).map(({ expression, descending }) => ({
        expression: this.#expression(expression),
        descending,
      })),
      limit: limitOffset?.limit === undefined ? undefined : Math.min(limitOffset.limit, Number.MAX_SAFE_INTEGER),
      offset: limitOffset?.offset && Math.min(limitOffset.offset, Number.MAX_SAFE_INTEGER),
      values,
    });
    if (syntax.subType !== 'select') return select;
    select.modifier = syntax.distinct ? 'DISTINCT' : syntax.reduced && 'REDUCED';
    if (syntax.variables[0]?.type === 'wildcard') return select;
    select.projection = (syntax.variables as (Syntax.TermVariable | Syntax.PatternBind)[]).map((item) =>
      item.type === 'term'
        ? { variable: this.#names.node(item) }
        : { variable: this.#names.node(item.variable), expression: this.#expression(item.expression) },
    );
    return select;
  }

  #values({ variables, values }: Syntax.PatternValues): Values {
    const rows = values.map((row) =>
      variables.map(({ value }) =>
        Object.hasOwn(row, value) && row[value] ? this.#names.node(row[value]) : undefined,
      ),
    );
    return { type: 'values', variables: variables.map((variable) => this.#names.node(variable)), rows };
  }

  #triples(items: Syntax.BasicGraphPattern, { isTemplate }: { isTemplate: boolean }): Pattern[] {
    const found: Pattern[] = [];
    const collections = new Set<Syntax.GraphNode>();
    const node = (item: Syntax.GraphNode): Node => {
      if (item.type === 'term') return this.#names.node(item, { isTemplate });
      if (!collections.has(item)) {
        collections.add(item);
        item.triples.forEach(read);
      }
      return this.#names.node(item.identifier, { isTemplate });
    };
    const members = (item: Syntax.GraphNode): Node[] => {
      if (item.type === 'term' || !isList(item)) return [node(item)].filter((member) => member !== rdf.nil);
      return item.triples
        .filter(({ predicate }) => 'value' in predicate && predicate.value === rdf.first)
        .map(({ object }) => node(object));
    };
    const read = ({ subject, predicate, object }: Syntax.TripleNesting): void => {
      const path = predicate.type === 'term' ? this.#names.node(predicate) : this.#path(predicate);
      if (typeof path !== 'string') {
        found.push({ type: 'path', subject: node(subject), path, object: node(object) });
        return;
      }
      const isCall =
        path.startsWith(NAMESPACES.temporal) ||
        path === `${NAMESPACES.text}match` ||
        (LIST_PREDICATES.includes(path) && isList(object));
      if (isCall && !isTemplate)
        found.push({ type: 'call', name: path, subjects: members(subject), args: members(object) });
      else found.push({ type: 'triple', subject: node(subject), predicate: path, object: node(object) });
    };
    for (const item of items) {
      if (item.type === 'triple') read(item);
      else node(item);
    }
    return found;
  }

  #path(path: Syntax.Path): Path {
    return path.type === 'term'
      ? this.#names.iri(path)
      : { operator: path.subType, items: path.items.map((item) => this.#path(item)) };
  }

  #expression(syntax: Syntax.Expression): Expression {
    if (syntax.type === 'term') return this.#names.node(syntax);
    switch (syntax.subType) {
      case 'operation':
        return {
          type: 'operation',
          name: syntax.operator.toLowerCase(),
          args: syntax.args.map((arg) => this.#expression(arg)),
        };
      case 'functionCall':
        return {
          type: 'function',
          name: this.#names.iri(syntax.function),
          args: syntax.args.map((arg) => this.#expression(arg)),
        };
      case 'patternOperation':
        return { type: 'exists', negated: syntax.operator !== 'exists', patterns: this.group(syntax.args.patterns) };
      case 'aggregate': {
        const [argument] = syntax.expression;
        const separator = 'separator' in syntax ? syntax.separator : undefined;
        const args = argument.type === 'wildcard' ? [] : [this.#expression(argument)];
        return {
          type: 'aggregate',
          name: syntax.aggregation.toLowerCase(),
          distinct: syntax.distinct,
          args,
          separator,
        };
      }
    }
  }
}
