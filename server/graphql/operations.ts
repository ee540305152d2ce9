// The life of an operation on every transport: parse, admit, validate, coerce the variables, and execute.

import type { FastifyBaseLogger } from 'fastify';
import {
  type DocumentNode,
  type FragmentDefinitionNode,
  GraphQLError,
  type GraphQLFormattedError,
  getOperationAST,
  Kind,
  locatedError,
} from 'graphql';
import { asRefusal } from '../../engine/model/limits.js';
import { gatherInSlices } from '../../engine/model/pacing/steps.js';
import { Context, type Services } from '../../resolvers/context.js';
import type { Caller, Gate } from '../access/gate.js';
import type { Operation } from '../access/measure-operation.js';
import { type Answer, formatError, refusalWith } from './answer.js';
import { Documents } from './documents.js';
import { Execution } from './execution.js';
import { Plan, type PlannedField } from './plan.js';
import { coerceVariables } from './variables.js';

export interface OperationRequest {
  readonly query: string;
  readonly operationName?: string | null | undefined;
  readonly variables?: Readonly<Record<string, unknown>> | null | undefined;
}

export interface InvalidOperation {
  readonly errors: readonly GraphQLFormattedError[];
}

function unresolved(name: string | undefined): GraphQLFormattedError {
  const message =
    name === undefined
      ? 'Must provide operation name if query contains multiple operations.'
      : `Unknown operation named "${name}".`;
  return { message, extensions: { code: 'OPERATION_RESOLUTION_FAILURE' } };
}

/** A mutation goes on when its client leaves, so that it is not left half done. */
function signalFor({ definition }: Operation, departure: AbortSignal): AbortSignal | undefined {
  return definition.operation === 'mutation' ? undefined : departure;
}

/** Prepares and runs GraphQL operations for HTTP, server-sent events and WebSockets alike. */
export class Operations {
  readonly #gate: Gate;
  readonly #services: Services;
  readonly #log: FastifyBaseLogger;
  readonly #documents: Documents;

  constructor(gate: Gate, services: Services, log: FastifyBaseLogger) {
    this.#gate = gate;
    this.#services = services;
    this.#log = log;
    this.#documents = new Documents(gate.schema, gate.limits);
  }

  /** Rejects if the caller may not run the operation, or if it asks too much. */
  async prepare(caller: Caller, request: OperationRequest, signal: AbortSignal): Promise<Operation | InvalidOperation> {
    const name = request.operationName || undefined;
    const variables = request.variables ?? {};
    this.#gate.demand(caller, 'read');
    try {
      const admit = (document: DocumentNode): void => {
        const definition = getOperationAST(document, name);
        if (definition) this.#gate.admitOperation(caller, { document, definition, variables });
      };
      const { document, errors } = await this.#documents.check(request.query, admit, signal);
      if (errors.length > 0) return { errors };
      const definition = getOperationAST(document, name);
      return definition ? { document, definition, variables } : { errors: [unresolved(name)] };
    } catch (error) {
      throw asRefusal(error, this.#gate.limits);
    }
  }

  /** Answers once. Rejects if the client has left. */
  async execute(operation: Operation, departure: AbortSignal): Promise<Answer> {
    const signal = signalFor(operation, departure);
    const plan = await this.#plan(operation, signal);
    return plan instanceof Plan ? this.#run(plan, signal) : plan;
  }

  /**
   * Gives each event of a subscription until the client leaves, or the one answer of any other operation. Once this
   * resolves, a subscription stands. Any other operation begins when its answer is asked for.
   */
  async open(
    operation: Operation,
    departure: AbortSignal,
    lastEventId?: string,
  ): Promise<AsyncIterable<Answer> | Answer[]> {
    const signal = signalFor(operation, departure);
    const plan = await this.#plan(operation, signal);
    if (!(plan instanceof Plan)) return [plan];
    if (operation.definition.operation === 'subscription') return this.#subscribe(plan, departure, lastEventId);
    return this.#answerOnce(plan, signal);
  }

  #run(plan: Plan, signal: AbortSignal | undefined): Promise<Answer> {
    return new Execution(plan, new Context(this.#services, signal, undefined, this.#gate.limits), this.#log).run();
  }

  async *#answerOnce(plan: Plan, signal: AbortSignal | undefined): AsyncIterable<Answer> {
    yield await this.#run(plan, signal);
  }

  async #subscribe(plan: Plan, signal: AbortSignal, lastEventId?: string): Promise<AsyncIterable<Answer> | Answer[]> {
    const context = new Context(this.#services, signal, lastEventId, this.#gate.limits);
    let field: PlannedField | undefined;
    try {
      [field] = plan.root().fields;
      if (!field) throw new GraphQLError('The subscription has no field.', { extensions: { code: 'BAD_USER_INPUT' } });
      const info = plan.infoOf(field, { prev: undefined, key: field.key, typename: field.parentType.name }, undefined);
      const subscribed = await field.definition.subscribe?.(undefined, plan.argumentsOf(field), context, info);
      const events = subscribed as AsyncIterableIterator<unknown>;
      const stop = (): void => void events.return?.();
      if (signal.aborted) stop();
      else signal.addEventListener('abort', stop, { once: true });
      return this.#answerEach(events, plan, field, context);
    } catch (error) {
      signal.throwIfAborted();
      return [refusalWith([formatError(locatedError(error, field?.nodes, field && [field.key]), this.#log)])];
    }
  }

  async *#answerEach(
    events: AsyncIterable<unknown>,
    plan: Plan,
    field: PlannedField,
    context: Context,
  ): AsyncIterable<Answer> {
    for await (const event of events) {
      const answer = await new Execution(plan, context, this.#log, event).run();
      const showsCursor = answer.data === 'object' && field.selection?.fields.some(({ key }) => key === 'cursor');
      yield showsCursor ? { ...answer, cursor: (event as { cursor?: unknown }).cursor } : answer;
    }
  }

  async #plan({ document, definition, variables }: Operation, signal?: AbortSignal): Promise<Plan | Answer> {
    const { schema } = this.#gate;
    const steps = coerceVariables(schema, definition.variableDefinitions ?? [], variables);
    const { values, errors } = await gatherInSlices(steps, signal);
    if (errors.length > 0)
      return refusalWith(
        errors.map((error) => ({ ...formatError(error, this.#log), extensions: { code: 'BAD_USER_INPUT' } })),
      );
    const fragments: Record<string, FragmentDefinitionNode> = Object.create(null);
    for (const node of document.definitions)
      if (node.kind === Kind.FRAGMENT_DEFINITION) fragments[node.name.value] = node;
    return new Plan(schema, definition, fragments, values);
  }
}
