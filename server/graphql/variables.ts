import {
  coerceInputValue,
  GraphQLError,
  type GraphQLInputObjectType,
  type GraphQLInputType,
  type GraphQLSchema,
  getNullableType,
  getVariableValues,
  isInputObjectType,
  isListType,
  typeFromAST,
  type VariableDefinitionNode,
} from 'graphql';
import { quote } from '../../engine/model/errors.js';
import { isLargeJson } from '../../engine/model/pacing/large-json.js';
import { slicesOf } from '../../engine/model/pacing/paced-lists.js';
import type { Steps } from '../../engine/model/pacing/steps.js';

type Values = Record<string, unknown>;
type Path = readonly (string | number)[];

/** As in graphql-js. */
const MAX_ERRORS = 50;
const TOO_MANY_ERRORS = 'Too many errors processing variables, error limit reached. Execution aborted.';

const ITEMS_PER_RUN = 128;

/** Takes one large variable apart, and has graphql-js coerce the pieces. It throws at the first error. */
class LargeVariable {
  readonly #definition: VariableDefinitionNode;

  constructor(definition: VariableDefinitionNode) {
    this.#definition = definition;
  }

  *coerce(value: unknown, declared: GraphQLInputType, path: Path): Steps<unknown> {
    yield;
    if (!isLargeJson(value)) return this.#atOnce(value, declared, path);
    const type = getNullableType(declared);
    if (isInputObjectType(type) && !Array.isArray(value)) return yield* this.#object(value as Values, type, path);
    if (!isListType(type)) return this.#atOnce(value, declared, path);
    if (!Array.isArray(value)) return [yield* this.coerce(value, type.ofType, path)];
    const items: unknown[] = [];
    for (const run of slicesOf(value, ITEMS_PER_RUN)) {
      yield;
      if (!isLargeJson(run)) items.push(...(this.#atOnce(run, type, path, items.length) as unknown[]));
      else for (const item of run) items.push(yield* this.coerce(item, type.ofType, [...path, items.length]));
    }
    return items;
  }

  *#object(value: Values, type: GraphQLInputObjectType, path: Path): Steps<Values> {
    const fields = type.getFields();
    const unknown = Object.keys(value).find((name) => !fields[name]);
    if (unknown !== undefined) throw this.#error(path, `Field ${quote(unknown)} is not defined by type "${type}".`);
    const coerced: Values = {};
    for (const { name, type: fieldType, defaultValue } of Object.values(fields)) {
      const given = value[name];
      // For a field that is missing, this only checks that it is not required.
      const member = yield* this.coerce(given === undefined ? defaultValue : given, fieldType, [...path, name]);
      if (given !== undefined || defaultValue !== undefined) coerced[name] = member;
    }
    return coerced;
  }

  /** If the value is a part of a list, `offset` is the index of its first item. */
  #atOnce(value: unknown, type: GraphQLInputType, path: Path, offset = 0): unknown {
    return coerceInputValue(value, type, (inner, _invalid, error) => {
      const innerPath = typeof inner[0] === 'number' ? inner.with(0, inner[0] + offset) : inner;
      throw this.#error([...path, ...innerPath], error.message);
    });
  }

  #error(path: Path, cause: string): GraphQLError {
    const name = this.#definition.variable.name.value;
    const suffix = path.map((key) => (typeof key === 'number' ? `[${key}]` : `.${key}`)).join('');
    const message = `Variable "$${name}" got invalid value at "${name}${suffix}"; ${cause}`;
    return new GraphQLError(message, { nodes: this.#definition });
  }
}

/** As graphql-js's `getVariableValues`, in steps. */
export function* coerceVariables(
  schema: GraphQLSchema,
  definitions: readonly VariableDefinitionNode[],
  given: Readonly<Values>,
): Steps<{ readonly values: Values; readonly errors: readonly GraphQLError[] }> {
  const values: Values = Object.create(null);
  const errors: GraphQLError[] = [];
  for (const definition of definitions) {
    const name = definition.variable.name.value;
    if (isLargeJson(given[name])) {
      const type = typeFromAST(schema, definition.type) as GraphQLInputType;
      try {
        values[name] = yield* new LargeVariable(definition).coerce(given[name], type, []);
      } catch (error) {
        if (!(error instanceof GraphQLError)) throw error;
        errors.push(error);
      }
    } else {
      const outcome = getVariableValues(schema, [definition], given, { maxErrors: MAX_ERRORS });
      Object.assign(values, outcome.coerced);
      errors.push(...(outcome.errors ?? []));
    }
    if (errors.length > MAX_ERRORS)
      return { values, errors: [...errors.slice(0, MAX_ERRORS), new GraphQLError(TOO_MANY_ERRORS)] };
    yield;
  }
  return { values, errors };
}
