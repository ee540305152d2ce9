import { ApolloClient, ApolloLink, CombinedGraphQLErrors, HttpLink, InMemoryCache } from '@apollo/client';
import { GraphQLWsLink } from '@apollo/client/link/subscriptions';
import { createClient } from 'graphql-ws';
import { defer, repeat } from 'rxjs';
import { MeanDocument, ReadingsDocument } from './generated.js';

const uri = `${import.meta.env.VITE_EYRIE ?? 'http://127.0.0.1:4000'}/graphql`;
const area = 'dublin';
// The socket's own retry would send the first cursor again.
const sockets = createClient({ url: uri.replace(/^http/, 'ws'), retryAttempts: 0 });
const client = new ApolloClient({
  cache: new InMemoryCache(),
  link: ApolloLink.split(
    ({ operationType }) => operationType === 'subscription',
    new GraphQLWsLink(sockets),
    new HttpLink({ uri }),
  ),
});

function show(textContent: string): void {
  document.body.append(Object.assign(document.createElement('p'), { textContent }));
}

const { data } = await client.query({ query: MeanDocument, variables: { area } });
for (const { avg, unit } of data?.area?.aggregate ?? []) show(`Mean: ${avg} ${unit}`);

let after = data?.cursor;
const following = defer(() => client.subscribe({ query: ReadingsDocument, variables: { area, after } }))
  .pipe(repeat({ delay: 1000 }))
  .subscribe(({ data: event, error }) => {
    if (event) {
      const { cursor, observation } = event.observations;
      after = cursor;
      show(`${observation.station?.name}: ${observation.value}`);
    }
    if (CombinedGraphQLErrors.is(error) && error.errors[0]?.extensions?.code === 'EXPIRED') {
      following.unsubscribe();
      show('Too much has been missed. Load the page again.');
    }
  });
