import { Parser } from 'graphql/language/parser.js';
import { expect, onTestFinished, test, vi } from 'vitest';
import { oncePerFile } from '../support/engines.js';
import { askBy, TRANSPORTS } from '../support/graphql-transports.js';
import { newServer } from '../support/servers.js';

const sharedServer = oncePerFile(() => newServer());
const PADDING = `# ${'x'.repeat(40_000)}\n`;

async function post(query) {
  const server = await sharedServer();
  const response = await server.send('/graphql', 'application/json', JSON.stringify({ query }));
  return { status: response.status, body: await response.json() };
}

test.each(TRANSPORTS)('over %s, a text is parsed once, and not again when it is repeated', async (transport) => {
  const server = await sharedServer();
  const parse = vi.spyOn(Parser.prototype, 'parseDocument');
  onTestFinished(() => parse.mockRestore());
  const query = `{ station(id: "${transport}") { id } }`;
  expect(await askBy(transport, server, query)).toEqual({ data: { station: null } });
  expect(await askBy(transport, server, query)).toEqual({ data: { station: null } });
  expect(parse).toHaveBeenCalledTimes(1);
});

test('a short text that is heavy to validate gets its errors with their locations', async () => {
  const { status, body } = await post(`{ ${'cursor '.repeat(500)}\n  nothing }`);
  expect(status).toBe(400);
  expect(body.errors).toMatchObject([
    { locations: [{ line: 2, column: 3 }], extensions: { code: 'GRAPHQL_VALIDATION_FAILED' } },
  ]);
});

test('a long text that the gate refuses is not validated, and the next one is answered', async () => {
  const refused = await post(`${PADDING}{ nothing stations(first: 100000000) { totalCount } }`);
  expect(refused.body.errors).toMatchObject([{ extensions: { code: 'LIMIT_EXCEEDED' } }]);
  expect(await post(`${PADDING}{ station(id: "a") { id } }`)).toEqual({
    status: 200,
    body: { data: { station: null } },
  });
});
