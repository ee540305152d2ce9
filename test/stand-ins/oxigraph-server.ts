import oxigraph from 'oxigraph';
import { listen } from './listen.js';

const MAX_BODY_BYTES = 128 * 1024 * 1024;

/** The npm build of Oxigraph on the routes of its server. `cutAnswers` fails a query after its first rows. */
export async function startOxigraphStandIn() {
  const standIn = { store: new oxigraph.Store(), cutAnswers: false };
  const answer = ({ method, url, headers, body }) => {
    const route = `${method} ${url.pathname} ${headers['content-type']}`;
    if (Buffer.byteLength(body) > MAX_BODY_BYTES) return { status: 413 };
    if (route === 'POST /query application/sparql-query') {
      const results = standIn.store.query(body, { results_format: headers.accept });
      return {
        status: 200,
        headers: { 'content-type': headers.accept },
        body: standIn.cutAnswers ? `${results}The query has been cancelled` : results,
      };
    }
    if (route === 'POST /update application/sparql-update') {
      standIn.store.update(body);
    } else if (route.startsWith('POST /store ') && url.searchParams.has('graph')) {
      standIn.store.load(body, {
        format: headers['content-type'],
        to_graph_name: oxigraph.namedNode(url.searchParams.get('graph')),
      });
    } else {
      return { status: 404, body: `${route} is not supported by this server` };
    }
    return { status: 204 };
  };
  const server = await listen((request) => {
    try {
      return answer(request);
    } catch (error) {
      return { status: 400, body: String(error) };
    }
  });
  return Object.assign(standIn, server);
}
