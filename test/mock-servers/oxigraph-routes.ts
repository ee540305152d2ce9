import type { IncomingHttpHeaders } from 'node:http';
import oxigraph from 'oxigraph';

const MAX_BODY_BYTES = 128 * 1024 * 1024;

export interface MockRequest {
  method: string | undefined;
  url: URL;
  headers: IncomingHttpHeaders;
  body: string;
}

export interface MockResponse {
  status: number;
  headers?: IncomingHttpHeaders;
  body?: string;
}

function answer(store: oxigraph.Store, { method, url, headers, body }: MockRequest): MockResponse {
  const route = `${method} ${url.pathname} ${headers['content-type']}`;
  if (Buffer.byteLength(body) > MAX_BODY_BYTES) return { status: 413 };
  const graph = url.searchParams.get('graph');
  const isForm = route === 'POST /query application/x-www-form-urlencoded';
  if (isForm || route === 'POST /query application/sparql-query') {
    const query = isForm ? (new URLSearchParams(body).get('query') ?? '') : body;
    const results = store.query(query, { results_format: headers.accept }) as string;
    return { status: 200, headers: { 'content-type': headers.accept }, body: results };
  }
  if (route === 'POST /update application/sparql-update') {
    store.update(body);
  } else if (route.startsWith('POST /store ') && graph !== null) {
    store.load(body, {
      format: headers['content-type'] ?? '',
      to_graph_name: oxigraph.namedNode(graph),
    });
  } else {
    return { status: 404, body: `${route} is not supported by this server` };
  }
  return { status: 204 };
}

/** Answers from a store of Oxigraph's npm build as its server would. */
export function answerAsOxigraph(store: oxigraph.Store, request: MockRequest): MockResponse {
  try {
    return answer(store, request);
  } catch (error) {
    return { status: 400, body: String(error) };
  }
}
