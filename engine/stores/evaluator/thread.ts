import { parentPort, workerData } from 'node:worker_threads';
import oxigraph from 'oxigraph';
import { messageOf } from '../../model/errors.js';
import { DEFAULT_GRAPH, isBlank, type Quad, type Term } from '../../model/rdf/term.js';
import { unfold } from '../../model/readings/shape.js';
import type { Evaluation, FoldedTriples } from '../ports/evaluator.js';
import { computeRows } from './geo-functions.js';
import type { Command, Reply, SentReply } from './messages.js';
import { toGraphName, toOxigraphQuad } from './rdfjs-terms.js';

const store = new oxigraph.Store();
/** These triples are kept folded, because a large heap makes every growth of Oxigraph's memory slow. */
const unfolded: { triples: FoldedTriples; stated: Quad[] }[] = [];
const collected: (readonly Quad[])[] = [];

const MAX_COPIED_LENGTH = 1024 * 1024;

function* quadsOf({ templates, series, readings }: FoldedTriples): Iterable<Quad> {
  for (const reading of readings) {
    const terms = series.get(reading.series);
    if (terms) yield* unfold(templates, terms, reading);
  }
}

/** `add` keeps the labels of blank nodes, which `load` would rename. */
function add(target: oxigraph.Store, quads: Iterable<Quad>): void {
  for (const quad of quads) target.add(toOxigraphQuad(quad));
}

function remove(quads: Iterable<Quad>): void {
  const graphs = new Set<Term>();
  for (const quad of quads) {
    store.delete(toOxigraphQuad(quad));
    graphs.add(quad[3]);
  }
  // Oxigraph remembers an emptied graph, which a thread that started later would not know.
  for (const graph of graphs) {
    if (graph === DEFAULT_GRAPH || isBlank(graph)) continue;
    if (!store.query(`ASK { GRAPH <${graph}> { ?s ?p ?o } }`)) store.update(`DROP SILENT GRAPH <${graph}>`);
  }
}

function evaluate({ query, mediaType, dataset, over }: Evaluation): Reply {
  const target = over ? new oxigraph.Store() : store;
  add(target, over ?? []);
  const graphs = dataset && {
    default_graph: dataset.defaultGraphs.map(toGraphName),
    ...(dataset.namedGraphs && { named_graphs: dataset.namedGraphs.map(toGraphName) }),
  };
  try {
    return { text: target.query(query, { results_format: mediaType, ...graphs }) as string };
  } catch (error) {
    // After a trap, Oxigraph's memory cannot be trusted, so the thread must end.
    if (error instanceof Error && ['RuntimeError', 'RangeError'].includes(error.name)) throw error;
    return { refusal: messageOf(error) };
  }
}

function serialise(format: string): Reply {
  const scratch = new oxigraph.Store();
  for (const quads of collected.splice(0)) add(scratch, quads);
  return { text: scratch.dump({ format, from_graph_name: toGraphName(DEFAULT_GRAPH) }) };
}

function run(command: Command): Reply | undefined {
  switch (command.kind) {
    case 'change':
      remove(command.remove);
      add(store, command.add);
      return undefined;
    case 'unfold': {
      const { triples } = command;
      const stated = triples.mayBeStated ? [...quadsOf(triples)].filter((quad) => store.has(toOxigraphQuad(quad))) : [];
      unfolded.push({ triples, stated });
      add(store, quadsOf(triples));
      return undefined;
    }
    case 'forget':
      for (const { triples, stated } of unfolded.splice(0).reverse()) {
        remove(quadsOf(triples));
        add(store, stated);
      }
      return undefined;
    case 'clear':
      store.update('DROP ALL');
      return undefined;
    case 'evaluate':
      return evaluate(command.evaluation);
    case 'compute':
      return { text: JSON.stringify(computeRows(command.name, command.terms, command.rows)) };
    case 'collect':
      collected.push(command.quads);
      return undefined;
    case 'serialise':
      return serialise(command.mediaType);
  }
}

/** Node keeps a long string that it reads from one of these two encodings outside the heap. */
function send(reply: Reply): void {
  if (!('text' in reply) || reply.text.length <= MAX_COPIED_LENGTH) {
    parentPort?.postMessage(reply);
    return;
  }
  const encoding = /[\u0100-\uffff]/.test(reply.text) ? 'utf16le' : 'latin1';
  const bytes = Buffer.from(reply.text, encoding).buffer;
  parentPort?.postMessage({ bytes, encoding } satisfies SentReply, [bytes]);
}

parentPort?.on('message', (command: Command) => {
  Atomics.store(workerData.isEvaluating, 0, command.kind === 'evaluate' ? 1 : 0);
  const reply = run(command);
  Atomics.store(workerData.isEvaluating, 0, 0);
  if (reply) send(reply);
});
