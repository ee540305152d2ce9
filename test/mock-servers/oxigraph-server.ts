import oxigraph from 'oxigraph';
import { listen } from './listen.js';
import { answerAsOxigraph } from './oxigraph-routes.js';

/** The npm build of Oxigraph on the routes of its server. `cutAnswers` fails a query after its first rows. */
export async function startMockOxigraph() {
  const mock = { store: new oxigraph.Store(), cutAnswers: false };
  const server = await listen((request) => {
    const answer = answerAsOxigraph(mock.store, request);
    const isCut = mock.cutAnswers && answer.status === 200;
    return isCut ? { ...answer, body: `${answer.body}The query has been cancelled` } : answer;
  });
  return Object.assign(mock, server);
}
