import type * as oxigraph from 'oxigraph';
import {
  annotationOf,
  DEFAULT_GRAPH,
  datatypeOf,
  isBlank,
  isLiteral,
  type Quad,
  type Term,
  textOf,
} from '../../model/rdf/term.js';

// Oxigraph takes any RDF/JS term. Plain objects, unlike its own, leave nothing to free in its memory.

function plainTerm(term: Term): object {
  if (term === DEFAULT_GRAPH) return { termType: 'DefaultGraph', value: '' };
  if (isBlank(term)) return { termType: 'BlankNode', value: term.slice(2) };
  if (!isLiteral(term)) return { termType: 'NamedNode', value: term };
  const datatype = datatypeOf(term);
  if (datatype !== undefined)
    return { termType: 'Literal', value: textOf(term), language: '', datatype: plainTerm(datatype) };
  const [language, direction] = annotationOf(term).slice(1).split('--');
  const type = `http://www.w3.org/1999/02/22-rdf-syntax-ns#${direction ? 'dirLangString' : 'langString'}`;
  return { termType: 'Literal', value: textOf(term), language, direction, datatype: plainTerm(type) };
}

export function toGraphName(term: Term): oxigraph.NamedNode {
  return plainTerm(term) as oxigraph.NamedNode;
}

export function toOxigraphQuad([subject, predicate, object, graph]: Quad): oxigraph.Quad {
  return {
    subject: plainTerm(subject),
    predicate: plainTerm(predicate),
    object: plainTerm(object),
    graph: plainTerm(graph),
  } as oxigraph.Quad;
}
