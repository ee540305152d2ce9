import { distinct } from '../../model/collections.js';
import type { EyrieError } from '../../model/errors.js';
import { badInput, lineAndColumnAt } from '../../model/errors.js';
import type { IndexedPredicates } from '../../model/rdf/indexed-predicates.js';
import { canonicalTerm } from '../../model/rdf/literals.js';
import { datatypeOf, isLiteral } from '../../model/rdf/term.js';
import { isAbsoluteIri } from '../../model/rdf/term-syntax.js';
import { termFromText } from '../../model/rdf/term-text.js';
import { NAMESPACES } from '../../model/rdf/vocabulary.js';
import { prefixed } from '../../sparql/functions/arguments.js';
import { checkFunctionCalls } from '../../sparql/functions/functions.js';
import { masked } from '../../sparql/parse/mask.js';
import { parseRequest } from '../../sparql/parse/parse.js';
import type { Filter, Node, Pattern, Query, Triple } from '../../sparql/parse/tree.js';
import { isVariable } from '../../sparql/parse/tree.js';
import { variablesInScope } from '../../sparql/parse/walk.js';
import { expandPaths } from '../../sparql/plan/expand-paths.js';
import { splitFilters } from '../../sparql/rewrite/constants.js';
import type { PlaceOrTextTest } from './place-and-text-tests.js';
import { readTest } from './place-and-text-tests.js';

/** A pattern that can be matched live: a solution of it stays true while its triples do. */
export interface LivePattern {
  readonly triples: readonly Triple[];
  /** Each filter depends on the terms of a solution alone. */
  readonly filters: readonly Filter[];
  readonly tests: readonly PlaceOrTextTest[];
  /** The hidden variables of blank nodes are among them. */
  readonly variables: readonly Node[];
  readonly subclasses: boolean;
}

const PROLOGUE = /^(?:\s+|#.*|PREFIX\s+[^\s:]*:\s*<[^<>\s]*>|BASE\s*<[^<>\s]*>)*/i;
/** Besides strings, IRIs and comments, variables and prefixed names hide a keyword. A run is tried only at its start. */
const NAMES = /[?$@][\w-]+|(?:(?<![\w-])[\w-]+)?:[\w.:%-]*/g;
const KEYWORDS =
  /\b(?:OPTIONAL|UNION|MINUS|GRAPH|SERVICE|BIND|VALUES|SELECT|(?:NOT\s+)?EXISTS|NOW|RAND|(?:STR)?UUID|BNODE|GROUP|HAVING|ORDER|LIMIT|OFFSET)\b|[{}]/gi;
const PLAIN_TERM = String.raw`(\?\w+|<[^<>\s\\]*>|"[^"\\\r\n]*"(?:\^\^<[^<>\s\\]*>)?)`;
const ONE_TRIPLE = new RegExp(String.raw`^\s*${PLAIN_TERM}\s+${PLAIN_TERM}\s+${PLAIN_TERM}\s*(?:\.\s*)?$`);

function refusal(
  text: string,
  offset: number,
  construct: string,
  advice = 'A pattern is triple patterns and FILTERs.',
): EyrieError {
  return badInput(`At ${lineAndColumnAt(text, Math.max(0, offset))}: ${construct} cannot be matched live. ${advice}`);
}

const withoutNames = (text: string): string => masked(text).replace(NAMES, (token) => ' '.repeat(token.length));

function checkKeywords(text: string): void {
  const found = [...withoutNames(text).matchAll(KEYWORDS)];
  // A keyword says more than the brace that stands before it.
  const first = found.find(([word]) => word.length > 1) ?? found[0];
  if (first) throw refusal(text, first.index, first[0].length > 1 ? first[0].toUpperCase() : 'A group in braces');
}

/** The parser takes over a millisecond, which most of 100,000 subscriptions can do without. */
function readOneTriple(text: string): Triple | undefined {
  const [subject, predicate, object] = (ONE_TRIPLE.exec(text)?.slice(1) ?? []).map((node) =>
    isVariable(node) ? node : termFromText(node),
  );
  if (!subject || !predicate || !object || isLiteral(predicate) || !text.isWellFormed()) return undefined;
  const isValid = (node: Node): boolean => isVariable(node) || isAbsoluteIri(datatypeOf(node) ?? node);
  const isExtension = [NAMESPACES.geo, NAMESPACES.text, NAMESPACES.temporal].some((namespace) =>
    predicate.startsWith(namespace),
  );
  if (isExtension || ![subject, predicate, object].every(isValid) || text.includes('<?')) return undefined;
  return { type: 'triple', subject: canonicalTerm(subject), predicate, object: canonicalTerm(object) };
}

function parsePatterns(text: string): Pattern[] {
  checkKeywords(text);
  const at = PROLOGUE.exec(text)?.[0].length ?? 0;
  const { select } = (parseRequest(text, undefined, { at, before: 'SELECT * {', after: '\n}' }) as { query: Query })
    .query;
  expandPaths(select);
  splitFilters(select);
  checkFunctionCalls(select);
  return select.patterns;
}

/** Parses a subscription's pattern, and refuses what cannot be matched live. */
export function readLivePattern(
  text: string,
  { subclasses }: Pick<LivePattern, 'subclasses'>,
  predicates: IndexedPredicates,
): LivePattern {
  const single = readOneTriple(text);
  const triples: Triple[] = [];
  const filters: Filter[] = [];
  const tests: PlaceOrTextTest[] = [];
  for (const pattern of single ? [single] : parsePatterns(text)) {
    if (pattern.type === 'path') {
      throw refusal(
        text,
        withoutNames(text).search(/[*+?|!]/),
        'A property path with *, +, ?, | or !',
        'Only / and ^ can.',
      );
    }
    const test = readTest(pattern, predicates, (name, advice) =>
      refusal(text, text.indexOf(name.replace(/^.*[#:]/, '')), prefixed(name), advice),
    );
    if (test) tests.push(test);
    else if (pattern.type === 'triple') triples.push(pattern);
    else if (pattern.type === 'filter') filters.push(pattern);
  }
  const binders = tests.filter(({ binds }) => binds);
  if (triples.length + binders.length === 0) throw badInput('The pattern has no triple pattern.');
  const variables = distinct([
    ...variablesInScope(triples),
    ...binders.flatMap(({ nodes }) => nodes.filter(isVariable)),
  ]);
  return { triples, filters, tests, variables, subclasses };
}
