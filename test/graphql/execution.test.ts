import { setTimeout } from 'node:timers/promises';
import fc from 'fast-check';
import { buildSchema, execute, getIntrospectionQuery, getOperationAST, getVariableValues, parse } from 'graphql';
import { expect, test } from 'vitest';
import { runAtOnce } from '../../engine/model/pacing/steps.js';
import { Context } from '../../resolvers/context.js';
import { createSchema } from '../../resolvers/executable-schema.js';
import { Execution } from '../../server/graphql/execution.js';
import { Plan } from '../../server/graphql/plan.js';
import { coerceVariables } from '../../server/graphql/variables.js';

const SCHEMA = buildSchema(`
  type Query { n: Int, must: Int!, text(prefix: String = "p"): String, one: Query, sure: Query!, some: [Query], all: [Query!]!, numbers: [Int!] }
`);

async function run(schema, text, root, signal) {
  const document = parse(text);
  const fragments = Object.fromEntries(document.definitions.slice(1).map((node) => [node.name.value, node]));
  const plan = new Plan(schema, getOperationAST(document), fragments, {});
  const answer = await new Execution(plan, new Context({}, signal), { error() {} }, root).run();
  return JSON.parse(typeof answer.text === 'string' ? answer.text : Buffer.concat(answer.text.chunks));
}

/** An endless graph that depends on the seed alone. Its fields are late, null, wrong or failing now and then. */
function node(seed, timing) {
  const child = (drawn) => node(drawn, timing);
  const draw = (salt) => (Math.imul(seed + salt, 2654435761) >>> 8) % 100_003;
  const field = (salt, make) => (args) => {
    const kind = draw(salt) % 24;
    if (kind === 0 || (kind === 1 && timing === 'at once')) throw new Error('Failed');
    if (kind === 1) return Promise.reject(new Error('Failed later'));
    if (kind === 2) return null;
    return kind < 12 && timing === 'mixed' ? Promise.resolve(make(draw(salt + 50), args)) : make(draw(salt + 50), args);
  };
  const nodes = (drawn) =>
    Array.from({ length: drawn % 4 }, (_, index) => ((drawn + index) % 19 ? child(drawn + index) : null));
  return {
    n: field(1, (drawn) => (drawn % 9 ? drawn : 'no number')),
    must: field(2, (drawn) => drawn),
    text: field(3, (drawn, { prefix }) => `${prefix}"\n${drawn}`),
    one: field(4, child),
    sure: field(5, child),
    some: field(6, nodes),
    all: field(7, nodes),
    numbers: field(8, (drawn) => [drawn, drawn % 5 ? 1 : null]),
  };
}

function selection(depth) {
  const leaf = fc.constantFrom(
    'n',
    'must',
    'text',
    '__proto__: text(prefix: "q")',
    'numbers',
    '__typename',
    'n @skip(if: true)',
    '...F',
  );
  const around = fc.constantFrom('one', 'sure', 'some', 'all', 'other: one', '... on Query', '... @include(if: false)');
  const part =
    depth === 0
      ? leaf
      : fc.oneof(
          leaf,
          fc.tuple(around, selection(depth - 1)).map((parts) => parts.join(' ')),
        );
  return fc.array(part, { minLength: 1, maxLength: 4 }).map((parts) => `{ ${parts.join(' ')} }`);
}

/** The place that an error has made null. Of several errors inside one such place, an executor may report any. */
function nulledBy({ path = [] }, data) {
  const place = [];
  for (let value = data; value !== null; value = value[place.at(-1)]) place.push(path[place.length]);
  return place.join('.');
}

test('random operations give the data of graphql-js, with an error for the same nulls', async () => {
  let errorCount = 0;
  const agrees = async (fields, seed) => {
    const text = `${fields} fragment F on Query { one { n } }`;
    // graphql-js leaves rejections unhandled in a list with both late and immediate errors.
    const expected = execute({ schema: SCHEMA, document: parse(text), rootValue: node(seed, 'at once') });
    const found = await run(SCHEMA, text, node(seed, 'mixed'));
    const nulls = ({ errors = [], data }) => new Set(errors.map((error) => nulledBy(error, data)));
    expect(JSON.stringify(found.data)).toBe(JSON.stringify(expected.data));
    expect(nulls(found)).toEqual(nulls(expected));
    errorCount += nulls(found).size;
  };
  await fc.assert(fc.asyncProperty(selection(4), fc.nat(), agrees), { seed: 1, numRuns: 500 });
  expect(errorCount).toBeGreaterThan(100);
});

test('introspection is that of graphql-js', async () => {
  const schema = createSchema();
  const text = getIntrospectionQuery();
  expect(await run(schema, text)).toEqual(JSON.parse(JSON.stringify(execute({ schema, document: parse(text) }))));
});

test('few resolvers are under way at once, and the list keeps its order', async () => {
  let running = 0;
  let most = 0;
  const item = (_, index) => ({
    async n() {
      running++;
      most = Math.max(most, running);
      await setTimeout(index % 3);
      running--;
      return index;
    },
  });
  const { data } = await run(SCHEMA, '{ all { n } }', { all: Array.from({ length: 1000 }, item) });
  expect(data.all.map(({ n }) => n)).toEqual([...Array(1000).keys()]);
  expect(most).toBeGreaterThan(10);
  expect(most).toBeLessThanOrEqual(50);
});

test('work that never waits still lets the event loop turn, and stops once the client has left', async () => {
  const departure = new AbortController();
  let calls = 0;
  const leaf = { n: () => ++calls };
  const root = { all: Array(2000).fill({ all: Array(2000).fill(leaf) }) };
  setImmediate(() => departure.abort(new Error('Gone')));
  await expect(run(SCHEMA, '{ all { all { n } } }', root, departure.signal)).rejects.toThrow('Gone');
  const callsAtStop = calls;
  await setTimeout(50);
  expect(calls).toBe(callsAtStop);
  expect(calls).toBeLessThan(2000 * 2000);
});

test('large variables are coerced as graphql-js does it, and a fault names its place', () => {
  const schema = createSchema();
  const text = 'query ($w: ObservationFilter, $s: [StationInput!]!, $one: [AreaInput!]) { cursor }';
  const { variableDefinitions } = getOperationAST(parse(text));
  const numbers = [...Array(5000).keys()];
  const given = {
    w: { stations: { ids: numbers, near: { lat: 1, lon: 2, radius: 3 }, text: null }, sensors: 'one' },
    s: numbers.map((id) => ({ id, location: { lat: 1, lon: 2 } })),
    one: { id: 'a', geometry: { coordinates: numbers } },
  };
  const coerce = (changes) => runAtOnce(coerceVariables(schema, variableDefinitions, { ...given, ...changes }));
  expect({ ...coerce({}).values }).toEqual(getVariableValues(schema, variableDefinitions, given).coerced);
  const { errors } = coerce({
    w: { sensor: numbers },
    s: given.s.with(4321, { id: 1, location: { lat: 'north', lon: 2 } }),
    one: { geometry: { coordinates: numbers } },
  });
  expect(errors.map(({ message }) => message)).toEqual([
    'Variable "$w" got invalid value at "w"; Field "sensor" is not defined by type "ObservationFilter".',
    'Variable "$s" got invalid value at "s[4321].location.lat"; Float cannot represent non numeric value: "north"',
    'Variable "$one" got invalid value at "one.id"; Expected non-nullable type "ID!" not to be null.',
  ]);
});
