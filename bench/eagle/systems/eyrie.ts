import { type ServerOptions, startServer } from '../../measure.js';
import { required } from '../../required.js';
import { jsonOf, post, sparqlRequest } from '../client.js';
import { EXTENDED, STANDARD } from '../dialects.js';
import type { Form, GraphqlData, PreparedRequest, Query } from '../query.js';

export interface EyrieSystem {
  url(): string;
  /** The seconds that each start took. */
  starts: number[];
  /** The peak resident megabytes of each process that has stopped. */
  peaks: number[];
  stop(): Promise<void>;
  restart(): Promise<void>;
  forms: [standard: Form<Buffer[]>, extended: Form<Buffer[]>, graphql: Form<Buffer[]>];
}

function graphqlRequest(url: string, query: Query, asked: unknown): PreparedRequest<Buffer[]> {
  const body = JSON.stringify(required(query.graphql)(asked));
  return {
    send: () => post(url, 'application/json', body),
    rows(answer) {
      const { data, errors } = jsonOf<{ data: GraphqlData; errors?: unknown }>(answer);
      if (errors) throw new Error(JSON.stringify(errors));
      return required(query.fromGraphql)(data);
    },
  };
}

/** A server on a data folder, with the three ways to ask it. */
export async function startEyrie(data: string, options?: ServerOptions): Promise<EyrieSystem> {
  let server = await startServer(data, options);
  const starts = [server.secondsToStart];
  const peaks: number[] = [];
  const stop = async () => {
    peaks.push(await server.stop());
  };
  const sparql = (text: string) => sparqlRequest(`${server.url}/sparql`, text);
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
        takes: (query) => query.sparql !== undefined,
        request: (query, asked) => sparql(required(query.sparql)(asked, STANDARD)),
      },
      {
        name: 'extended',
        // Where no extension applies, the text would be the standard one again.
        takes: (query) => query.extended !== undefined || ['spatial', 'text', 'mixed'].includes(query.category),
        request: (query, asked) => sparql(query.extended?.(asked) ?? required(query.sparql)(asked, EXTENDED)),
      },
      {
        name: 'GraphQL',
        takes: (query) => query.graphql !== undefined,
        request: (query, asked) => graphqlRequest(`${server.url}/graphql`, query, asked),
      },
    ],
  };
}
