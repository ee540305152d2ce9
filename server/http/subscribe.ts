import {
  createSourceEventStream,
  type DocumentNode,
  type ExecutionArgs,
  type ExecutionResult,
  execute,
  type FormattedExecutionResult,
  type GraphQLSchema,
  getOperationAST,
  isRequiredArgument,
  visit,
} from 'graphql';
import type { Services } from '../../resolvers/context.js';
import type { Gate } from '../access/gate.js';

/** What the transports that stream results share. */
export interface Streams {
  readonly gate: Gate;
  readonly services: Services;
  format(result: ExecutionResult): FormattedExecutionResult;
  /** Fires when the server stops. */
  readonly closing: AbortController;
}

/** The document without the optional arguments of its subscription field, and the variables that only those use. */
function withoutFilters(
  schema: GraphQLSchema,
  document: DocumentNode,
  operationName: ExecutionArgs['operationName'],
): DocumentNode {
  const roots = getOperationAST(document, operationName)?.selectionSet.selections ?? [];
  const fields = schema.getSubscriptionType()?.getFields() ?? {};
  const used = new Set<string>();
  const bare = visit(document, {
    Field(field) {
      if (!roots.includes(field)) return undefined;
      const isRequired = (name: string): boolean =>
        !!fields[field.name.value]?.args.some((arg) => arg.name === name && isRequiredArgument(arg));
      return { ...field, arguments: field.arguments?.filter(({ name }) => isRequired(name.value)) };
    },
    VariableDefinition: () => false,
    Variable: ({ name }) => void used.add(name.value),
  });
  return visit(bare, { VariableDefinition: ({ variable }) => (used.has(variable.name.value) ? undefined : null) });
}

/**
 * As graphql-js's own `subscribe`, which would read the filter anew for each event. With a polygon or a list of
 * stations, that takes far longer than the event itself.
 */
export async function subscribe(
  args: ExecutionArgs,
): Promise<AsyncGenerator<ExecutionResult, void, void> | ExecutionResult> {
  const source = await createSourceEventStream(args);
  if (!(Symbol.asyncIterator in source)) return source;
  const { schema, contextValue, variableValues, operationName } = args;
  const [events, document] = [source[Symbol.asyncIterator](), withoutFilters(schema, args.document, operationName)];
  const end = async (): Promise<IteratorResult<ExecutionResult, void>> => {
    await events.return?.();
    return { done: true, value: undefined };
  };
  const results: AsyncGenerator<ExecutionResult, void, void> = {
    async next() {
      const { done, value: rootValue } = await events.next();
      if (done) return { done, value: undefined };
      return {
        done: false,
        value: await execute({ schema, document, contextValue, variableValues, operationName, rootValue }),
      };
    },
    return: end,
    throw: end,
    [Symbol.asyncIterator]: () => results,
  };
  return results;
}
