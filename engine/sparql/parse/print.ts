import { BLANK_IRI_PREFIX, iriOf } from '../../model/rdf/ids.js';
import { isBlank, literal } from '../../model/rdf/term.js';
import { termToShortText, termToText } from '../../model/rdf/term-text.js';
import {
  type Expression,
  hiddenVariable,
  isVariable,
  type Node,
  type Path,
  type Pattern,
  type Query,
  type Select,
  type Values,
} from './tree.js';
import { isAggregated } from './walk.js';

const INFIX = ['||', '&&', '=', '!=', '<', '>', '<=', '>=', '+', '-', '*', '/'];
const PREFIX: Readonly<Record<string, string>> = { '!': '!', uminus: '-', uplus: '+' };

function printNode(node: Node): string {
  return isVariable(node) ? node : termToText(node);
}

function printPath(path: Path): string {
  if (typeof path === 'string') return printNode(path);
  const { operator, items } = path;
  const bare = (item: Path): string =>
    typeof item === 'string'
      ? printNode(item)
      : item.operator === '^'
        ? `^${item.items.map(bare)}`
        : item.items.map(bare).join('|');
  if (operator === '!') return `!(${items.map(bare).join('|')})`;
  const inner = `(${items.map(printPath).join(operator)})`;
  return operator === '/' || operator === '|' ? inner : operator === '^' ? `(^${inner})` : `(${inner}${operator})`;
}

function printExpression(expression: Expression): string {
  // Oxigraph's BNODE finds a stored blank node by its label.
  if (typeof expression === 'string')
    return isBlank(expression) ? `BNODE("${expression.slice(2)}")` : printNode(expression);
  if (expression.type === 'exists')
    return `${expression.negated ? 'NOT ' : ''}EXISTS ${printPatterns(expression.patterns)}`;
  const { name } = expression;
  if (expression.type === 'operation' && (name === '||' || name === '&&')) {
    // A long chain printed as nested brackets would overflow Oxigraph's stack.
    const operands = (part: Expression): Expression[] =>
      typeof part !== 'string' && part.type === 'operation' && part.name === name
        ? part.args.flatMap(operands)
        : [part];
    return `(${operands(expression).map(printExpression).join(` ${name} `)})`;
  }
  const args = expression.args.map(printExpression);
  if (expression.type === 'function') return `<${name}>(${args.join(', ')})`;
  if (expression.type === 'aggregate') {
    const separator =
      expression.separator === undefined ? '' : `; SEPARATOR=${termToText(literal(expression.separator))}`;
    return `${name.toUpperCase()}(${expression.distinct ? 'DISTINCT ' : ''}${args[0] ?? '*'}${separator})`;
  }
  if (INFIX.includes(name)) return `(${args.join(` ${name} `)})`;
  if (name === 'in' || name === 'notin')
    return `(${args[0]} ${name === 'in' ? 'IN' : 'NOT IN'} (${args.slice(1).join(', ')}))`;
  return PREFIX[name] ? `(${PREFIX[name]}(${args[0]}))` : `${name.toUpperCase()}(${args.join(', ')})`;
}

function printTable({ variables, rows }: Values): string {
  const cell = (term: Node | undefined): string => (term === undefined ? 'UNDEF' : termToShortText(iriOf(term)));
  return `VALUES (${variables.join(' ')}) { ${rows.map((row) => `(${variables.map((_, column) => cell(row[column])).join(' ')})`).join('')} }`;
}

function printValues(values: Values): string {
  const { variables, rows } = values;
  // Oxigraph optimises an empty table away with the aggregates over it, which then lack their one row.
  if (rows.length === 0)
    return `{ SELECT ${variables.join(' ') || hiddenVariable('none')} { ${hiddenVariable('s')} <urn:eyrie:blank:none> ${hiddenVariable('o')} } }`;
  const hasBlank = variables.map((_, column) => rows.some((row) => isBlank(row[column] ?? '')));
  if (!hasBlank.includes(true)) return printTable(values);
  // VALUES cannot hold blank nodes. COALESCE tells the optimiser that the variable is bound, so that it joins by hash.
  const named = variables.map((variable, column) => (hasBlank[column] ? hiddenVariable(`named${column}`) : variable));
  const binds = named.flatMap((name, column) => {
    const found = `IF(isIRI(${name}) && STRSTARTS(STR(${name}), "${BLANK_IRI_PREFIX}"), BNODE(STRAFTER(STR(${name}), "${BLANK_IRI_PREFIX}")), ${name})`;
    const isTotal = rows.every((row) => row[column] !== undefined);
    return hasBlank[column]
      ? `BIND(${isTotal ? `COALESCE(${found}, <${BLANK_IRI_PREFIX}>)` : found} AS ${variables[column]})`
      : [];
  });
  return `{ SELECT ${variables.join(' ')} { ${printTable({ ...values, variables: named })} ${binds.join(' ')} } }`;
}

function printPattern(pattern: Pattern): string {
  switch (pattern.type) {
    case 'triple':
      return `${printNode(pattern.subject)} ${printNode(pattern.predicate)} ${printNode(pattern.object)} .`;
    case 'star':
      return pattern.triples.map(printPattern).join(' ');
    case 'path':
      return `${printNode(pattern.subject)} ${printPath(pattern.path)} ${printNode(pattern.object)} .`;
    case 'call': {
      const subjects = pattern.subjects.map(printNode);
      return `${subjects.length > 1 ? `(${subjects.join(' ')})` : subjects} <${pattern.name}> (${pattern.args.map(printNode).join(' ')}) .`;
    }
    case 'values':
      return printValues(pattern);
    case 'filter':
      return `FILTER(${printExpression(pattern.expression)})`;
    case 'bind':
      return `BIND(${printExpression(pattern.expression)} AS ${pattern.variable})`;
    case 'group':
      return printPatterns(pattern.patterns);
    case 'optional':
    case 'minus':
      return `${pattern.type.toUpperCase()} ${printPatterns(pattern.patterns)}`;
    case 'union':
      return pattern.branches.map(printPatterns).join(' UNION ');
    case 'graph':
      return `GRAPH ${printNode(pattern.name)} ${printPatterns(pattern.patterns)}`;
    case 'service':
      return `SERVICE ${pattern.silent ? 'SILENT ' : ''}${printNode(pattern.name)} ${printPatterns(pattern.remote)}`;
    case 'select':
      return `{ ${printSelect(pattern)} }`;
  }
}

/** Prints a group, with its braces. */
export function printPatterns(patterns: readonly Pattern[]): string {
  const [only] = patterns;
  return only?.type === 'select' && patterns.length === 1
    ? printPattern(only)
    : `{ ${patterns.map(printPattern).join(' ')} }`;
}

function printBody({ patterns, groupBy, having, orderBy, limit, offset, values }: Select, dataset = ''): string {
  const clause = (keyword: string, items: readonly string[]): string =>
    items.length > 0 ? ` ${keyword} ${items.join(' ')}` : '';
  const key = ({ expression, variable }: Select['groupBy'][number]): string =>
    isVariable(expression) && !variable
      ? expression
      : `(${printExpression(expression)}${variable ? ` AS ${variable}` : ''})`;
  return (
    `${dataset}WHERE ${printPatterns(patterns)}` +
    clause('GROUP BY', groupBy.map(key)) +
    clause('HAVING', having.length > 0 ? [`(${having.map(printExpression).join(' && ')})`] : []) +
    clause(
      'ORDER BY',
      orderBy.map(({ expression, descending }) => `${descending ? 'DESC' : 'ASC'}(${printExpression(expression)})`),
    ) +
    clause('LIMIT', limit === undefined ? [] : [String(limit)]) +
    clause('OFFSET', offset ? [String(offset)] : []) +
    (values ? ` ${printTable(values)}` : '')
  );
}

function printSelect(select: Select, dataset = ''): string {
  // SPARQL has no way to project nothing.
  const nothing = isAggregated(select) ? `(1 AS ${hiddenVariable('one')})` : hiddenVariable('none');
  const items = select.projection.map(({ variable, expression }) =>
    expression === undefined ? variable : `(${printExpression(expression)} AS ${variable})`,
  );
  return `SELECT ${select.modifier ?? ''} ${items.join(' ') || nothing} ${printBody(select, dataset)}`;
}

/** Prints a query as standard SPARQL 1.1. The dataset is left to the caller, who may give its clauses. */
export function printQuery(
  { form, select, template, base }: Pick<Query, 'form' | 'select' | 'template' | 'base'>,
  clauses: readonly string[] = [],
): string {
  const dataset = clauses.map((clause) => `${clause} `).join('');
  const prologue = base === undefined ? '' : `BASE <${base}> `;
  if (form === 'ask') return `${prologue}ASK ${printBody(select, dataset)}`;
  if (form !== 'construct') return prologue + printSelect(select, dataset);
  return `${prologue}CONSTRUCT { ${template.map((quad) => `${quad.slice(0, 3).map(printNode).join(' ')} .`).join(' ')} } ${printBody(select, dataset)}`;
}
