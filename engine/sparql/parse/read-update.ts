import type * as Syntax from '@traqula/rules-sparql-1-1';
import { distinct } from '../../model/collections.js';
import { DEFAULT_GRAPH, type Quad, type Term } from '../../model/rdf/term.js';
import type { Names } from './names.js';
import { QueryReader } from './read-query.js';
import { type Dataset, type GraphTarget, isVariable, type Pattern, selectOf, type UpdateOperation } from './tree.js';

/** Deletes and inserts what the templates give for each solution of the patterns. */
function modify(
  remove: Quad[],
  insert: Quad[],
  patterns: Pattern[],
  dataset?: Dataset,
  base?: string,
): UpdateOperation {
  const select = selectOf(distinct([...remove, ...insert].flat()).filter(isVariable), patterns);
  return {
    type: 'modify',
    remove,
    insert,
    query: { form: 'select', select, template: [], described: [], dataset, base },
  };
}

function patternOf([subject, predicate, object, graph]: Quad): Pattern {
  const triple: Pattern = { type: 'triple', subject, predicate, object };
  return graph === DEFAULT_GRAPH ? triple : { type: 'graph', name: graph, patterns: [triple] };
}

function transfer(kind: 'add' | 'copy' | 'move', source: Term, destination: Term): UpdateOperation[] {
  if (source === destination) return [];
  const add = modify([], [['?s', '?p', '?o', destination]], [patternOf(['?s', '?p', '?o', source])]);
  const clear = (target: Term): UpdateOperation => ({ type: 'clear', target });
  if (kind === 'add') return [add];
  if (kind === 'copy') return [clear(destination), add];
  return [clear(destination), add, clear(source)];
}

function readOperation(syntax: Syntax.UpdateOperation, names: Names): UpdateOperation[] {
  const reader = new QueryReader(names);
  const quads = (blocks: readonly Syntax.Quads[], graph: Term = DEFAULT_GRAPH): Quad[] =>
    blocks.flatMap((block) =>
      block.type === 'graph' ? reader.template(block.triples, names.node(block.graph)) : reader.template(block, graph),
    );
  const target = (reference: Syntax.GraphRef | undefined): GraphTarget => {
    if (!reference || reference.subType === 'default') return DEFAULT_GRAPH;
    return reference.subType === 'specific' ? names.iri(reference.graph) : `?${reference.subType}`;
  };
  switch (syntax.subType) {
    case 'insertdata':
      return [{ type: 'modify', remove: [], insert: quads(syntax.data), query: undefined }];
    case 'deletedata':
      return [{ type: 'modify', remove: quads(syntax.data), insert: [], query: undefined }];
    case 'deletewhere':
      return [modify(quads(syntax.data), [], quads(syntax.data).map(patternOf))];
    case 'modify': {
      const graph = syntax.graph && names.iri(syntax.graph);
      const dataset =
        reader.dataset(syntax.from) ?? (graph ? { defaultGraphs: [graph], namedGraphs: undefined } : undefined);
      return [
        modify(
          quads(syntax.delete, graph),
          quads(syntax.insert, graph),
          reader.group(syntax.where.patterns),
          dataset,
          names.base,
        ),
      ];
    }
    case 'load':
      return [
        { type: 'load', source: names.iri(syntax.source), graph: target(syntax.destination), silent: syntax.silent },
      ];
    case 'create':
      return [{ type: 'create', graph: target(syntax.destination), silent: syntax.silent }];
    case 'clear':
    case 'drop':
      return [{ type: 'clear', target: target(syntax.destination) }];
    default:
      return transfer(syntax.subType, target(syntax.source), target(syntax.destination));
  }
}

/** Reduces SPARQL Update's operations to four. An empty graph is no graph, so DROP is CLEAR. */
export function readUpdate({ updates }: Syntax.Update, names: Names): UpdateOperation[] {
  return updates.flatMap(({ context, operation }) => {
    names.declare(context);
    return operation ? readOperation(operation, names) : [];
  });
}
