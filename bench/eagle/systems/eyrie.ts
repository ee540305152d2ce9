import { startServer } from '../../measure.js';
import { jsonOf, post, sparqlRequest } from '../client.js';
import { EXTENDED, STANDARD } from '../dialects.js';

function graphqlRequest(url, query, asked) {
  const body = JSON.stringify(query.graphql(asked));
  return {
    send: () => post(url, 'application/json', body),
    rows(answer) {
      const { data, errors } = jsonOf(answer);
      if (errors) throw new Error(JSON.stringify(errors));
      return query.fromGraphql(data);
    },
  };
}

/** A server on a data folder, with the three ways to ask it. */
export async function startEyrie(data, options) {
  let server = await startServer(data, options);
  const starts = [server.secondsToStart];
  const peaks = [];
  const stop = async () => void peaks.push(await server.stop());
  const sparql = (text) => sparqlRequest(`${server.url}/sparql`, text);
  return {
    url: () => server.url,
    starts,
    peaks,
    stop,
    async restart() {
      await stop();
      server = await startServer(data, options);
      starts.push(server.secondsToStart);
    },
    forms: [
      {
        name: 'standard',
        takes: (query) => query.sparql,
        request: (query, asked) => sparql(query.sparql(asked, STANDARD)),
      },
      {
        name: 'extended',
        // Where no extension applies, the text would be the standard one again.
        takes: (query) => query.extended ?? ['spatial', 'text', 'mixed'].includes(query.category),
        request: (query, asked) => sparql(query.extended?.(asked) ?? query.sparql(asked, EXTENDED)),
      },
      {
        name: 'GraphQL',
        takes: (query) => query.graphql,
        request: (query, asked) => graphqlRequest(`${server.url}/graphql`, query, asked),
      },
    ],
  };
}
