import { createClient as createEventClient } from 'graphql-sse';
import { createClient } from 'graphql-ws';
import WebSocket from 'ws';
import { cleanUp } from './engines.js';

function iterating(client) {
  cleanUp(() => client.dispose());
  return (query, variables) => client.iterate({ query, variables });
}

/** Each gives a function that starts an operation on the server, and returns an iterator of its results. */
export const STREAMING_TRANSPORTS = {
  'server-sent events': ({ url }) => iterating(createEventClient({ url: `${url}/graphql`, retryAttempts: 0 })),
  WebSocket: ({ url }) =>
    iterating(
      createClient({ url: `${url.replace('http', 'ws')}/graphql`, webSocketImpl: WebSocket, retryAttempts: 0 }),
    ),
};

/** Sends a query or a mutation by the transport with that name, or by HTTP, and resolves to its result. */
export async function askBy(transport, server, query, variables = {}) {
  if (transport === 'HTTP') return server.graphql(query, variables);
  const results = STREAMING_TRANSPORTS[transport](server)(query, variables);
  const { value } = await results.next();
  await results.return();
  return value;
}

export const TRANSPORTS = ['HTTP', ...Object.keys(STREAMING_TRANSPORTS)];
