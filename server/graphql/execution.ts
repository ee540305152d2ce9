// Section 6 of the GraphQL specification, with the JSON written along the way. graphql-js's own `execute` can neither
// pause nor stop within a list, starts every resolver of a level at once, and keeps each value on the heap to the end.

import type { FastifyBaseLogger } from 'fastify';
import {
  defaultFieldResolver,
  GraphQLError,
  type GraphQLLeafType,
  type GraphQLResolveInfo,
  locatedError,
  responsePathAsArray,
} from 'graphql';
import { itemAt } from '../../engine/model/collections.js';
import { isLargeJson, writeJson } from '../../engine/model/pacing/large-json.js';
import { runInSlices } from '../../engine/model/pacing/steps.js';
import type { Context } from '../../resolvers/context.js';
import { type JsonText, joinTexts, LongText, TextWriter } from '../../resolvers/json-text.js';
import { Budget, costOfField, ERROR_COST } from '../access/budget.js';
import { type Answer, formatError } from './answer.js';
import type { Plan, PlannedField, PlannedType, Selection } from './plan.js';
import { type Eventually, writeMembers } from './write-members.js';

/** A position in the answer. */
type Path = GraphQLResolveInfo['path'] & {
  readonly prev: Path | undefined;
  readonly depth: number;
  /** Whether an error has made this position null, so that what is still under way inside it does not matter. */
  isNulled: boolean;
};

function pathTo(key: string | number, prev: Path | undefined, typename?: string): Path {
  return { prev, key, typename, depth: (prev?.depth ?? 0) + 1, isNulled: false };
}

function isWithinNull(path: Path | undefined): boolean {
  return path !== undefined && (path.isNulled || isWithinNull(path.prev));
}

const ADVICE = 'Ask for smaller pages, fewer fields or fewer lists within lists.';
const MUTATION_ADVICE = `The writes up to this field were made, and no later ones. ${ADVICE}`;

/** One error serves every field that is cut off, because there may be thousands. */
const UNWANTED = new Error('The answer is no longer wanted.');

const commaBefore = (index: number): string => (index > 0 ? ',' : '');

/** One run of a plan: a query, a mutation, or one event of a subscription. */
export class Execution {
  readonly #plan: Plan;
  readonly #context: Context;
  readonly #log: FastifyBaseLogger;
  readonly #rootValue: unknown;
  readonly #isMutation: boolean;
  readonly #budget: Budget;
  readonly #errors = new TextWriter();
  readonly #codes = new Set<unknown>();
  /** The root field that is being written, in a mutation. */
  #mutating: PlannedField | undefined;
  #isOver = false;

  constructor(plan: Plan, context: Context, log: FastifyBaseLogger, rootValue?: unknown) {
    this.#plan = plan;
    this.#context = context;
    this.#log = log;
    this.#rootValue = rootValue;
    this.#isMutation = plan.operation.operation === 'mutation';
    this.#budget = new Budget(context.limits, this.#isMutation ? MUTATION_ADVICE : ADVICE);
  }

  /** Rejects only if the client has left. */
  async run(): Promise<Answer> {
    let data: JsonText = 'null';
    try {
      const root = this.#plan.root();
      this.#budget.spend(root.cost);
      data = await (this.#isMutation ? this.#serially(root) : this.#object(root, this.#rootValue, undefined));
    } catch (error) {
      this.#context.signal?.throwIfAborted();
      if (!this.#budget.refusal) this.#writeError(error);
    } finally {
      this.#isOver = true;
    }
    if (this.#budget.refusal) return this.#refusal();
    const start = this.#codes.size > 0 ? joinTexts('{"errors":[', this.#errors.end(), '],"data":') : '{"data":';
    return { text: joinTexts(start, data, '}'), codes: this.#codes, data: data === 'null' ? 'null' : 'object' };
  }

  #refusal(): Answer {
    const field = this.#mutating;
    const error = formatError(locatedError(this.#budget.refusal, field?.nodes, field && [field.key]), this.#log);
    return { text: JSON.stringify({ errors: [error], data: null }), codes: new Set(['LIMIT_EXCEEDED']), data: 'null' };
  }

  async #serially({ fields }: Selection): Promise<JsonText> {
    const writer = new TextWriter();
    for (const field of fields) {
      this.#mutating = field;
      writer.write(field.prefix);
      writer.write(await this.#field(field, this.#rootValue, undefined));
    }
    return joinTexts('{', writer.end(), '}');
  }

  #object({ fields }: Selection, parentValue: unknown, path: Path | undefined): Eventually<JsonText> {
    return writeMembers(
      {
        count: fields.length,
        depth: path?.depth ?? 0,
        brackets: '{}',
        prefixOf: (index) => itemAt(fields, index).prefix,
        textOf: (index) => this.#field(itemAt(fields, index), parentValue, path),
      },
      this.#context.scheduler,
    );
  }

  #field(field: PlannedField, parentValue: unknown, parent: Path | undefined): Eventually<JsonText> {
    const path = pathTo(field.key, parent, field.parentType.name);
    return this.#guarded(field, field.type, path, () => {
      this.#budget.spendBytes(field.prefix.length);
      const value = this.#resolve(field, parentValue, path);
      return value instanceof Promise
        ? this.#awaited(field, field.type, value, path)
        : this.#value(field, field.type, value, path);
    });
  }

  #resolve(field: PlannedField, parentValue: unknown, path: Path): unknown {
    const { resolve, name } = field.definition;
    if (!resolve) {
      const member = (parentValue as Record<string, unknown> | undefined)?.[name];
      if (typeof member !== 'function') return member;
    }
    const info = this.#plan.infoOf(field, path, this.#rootValue);
    return (resolve ?? defaultFieldResolver)(parentValue, this.#plan.argumentsOf(field), this.#context, info);
  }

  #awaited(field: PlannedField, type: PlannedType, value: Promise<unknown>, path: Path): Promise<JsonText> {
    const { scheduler } = this.#context;
    const weight = Math.max(costOfField(field.definition.name), Number(field.arguments?.first ?? 0));
    const endCall = this.#context.isBatched(value) ? scheduler.startBatchedCall() : scheduler.startCall(weight);
    return new Promise((succeed, fail) => {
      const takeUp = (outcome: () => Eventually<JsonText>): void => {
        endCall(path.depth, () => {
          try {
            this.#checkWanted();
            succeed(outcome());
          } catch (error) {
            fail(error);
          }
        });
      };
      value.then(
        (ready) => takeUp(() => this.#value(field, type, ready, path)),
        (error) => takeUp(() => this.#value(field, type, this.#located(error, field, path), path)),
      );
    });
  }

  #value(field: PlannedField, type: PlannedType, value: unknown, path: Path): Eventually<JsonText> {
    if (value instanceof Error) throw value;
    if (value == null) {
      if (type.isNullable) return 'null';
      throw new Error(`Cannot return null for non-nullable field ${field.parentType.name}.${field.definition.name}.`);
    }
    if (type.kind === 'leaf') {
      const text = this.#leaf(type.type, value);
      return text instanceof Promise ? this.#awaited(field, type, text, path) : text;
    }
    if (type.kind === 'list') return this.#list(field, type.item, value as Iterable<unknown>, path);
    const selection = this.#plan.selectionOf(field, type.type);
    // A list has paid for its items.
    if (typeof path.key === 'string') this.#budget.spend(selection.cost);
    return this.#object(selection, value, path);
  }

  #list(field: PlannedField, type: PlannedType, values: Iterable<unknown>, path: Path): Eventually<JsonText> {
    const items: readonly unknown[] = Array.isArray(values) ? values : [...values];
    // Paying at once bounds the items that are held while they wait to be written.
    if (type.kind === 'object') this.#budget.spend(items.length * this.#plan.selectionOf(field, type.type).cost);
    const textOf = (index: number): Eventually<JsonText> => {
      const itemPath = pathTo(index, path);
      return this.#guarded(field, type, itemPath, () => this.#value(field, type, items[index], itemPath));
    };
    return writeMembers(
      { count: items.length, depth: path.depth, brackets: '[]', prefixOf: commaBefore, textOf },
      this.#context.scheduler,
    );
  }

  /** A large value is written in slices, and its text is then taken up as a resolver's would be. */
  #leaf(type: GraphQLLeafType, value: unknown): Eventually<JsonText> {
    if (value instanceof LongText) {
      this.#budget.spendBytes(value.byteLength);
      return value;
    }
    const serialized = type.serialize(value);
    if (!isLargeJson(serialized)) return this.#counted(JSON.stringify(serialized));
    const writer = new TextWriter();
    const steps = writeJson(serialized, (text) => writer.write(text));
    return runInSlices(steps, this.#context.signal).then(() => writer.endAsLong());
  }

  #counted(text: string): string {
    this.#budget.spendBytes(Buffer.byteLength(text));
    return text;
  }

  /** Section 6.4.4: an error makes the nearest position null that may be null. */
  #guarded(
    field: PlannedField,
    type: PlannedType,
    path: Path,
    complete: () => Eventually<JsonText>,
  ): Eventually<JsonText> {
    try {
      this.#checkWanted();
      const text = complete();
      return text instanceof Promise ? text.catch((error) => this.#recover(error, field, type, path)) : text;
    } catch (error) {
      return this.#recover(error, field, type, path);
    }
  }

  #recover(error: unknown, field: PlannedField, type: PlannedType, path: Path): JsonText {
    this.#checkWanted();
    const located = this.#located(error, field, path);
    if (!type.isNullable) throw located;
    if (!isWithinNull(path)) {
      path.isNulled = true;
      this.#budget.spend(ERROR_COST);
      this.#counted(this.#writeError(located));
    }
    return 'null';
  }

  #located(error: unknown, field: PlannedField, path: Path): Error {
    return locatedError(error, field.nodes, responsePathAsArray(path));
  }

  #writeError(error: unknown): string {
    const located = error instanceof GraphQLError ? error : locatedError(error, undefined);
    const formatted = formatError(located, this.#log);
    const text = JSON.stringify(formatted);
    if (this.#codes.size > 0) this.#errors.write(',');
    this.#errors.write(text);
    this.#codes.add(formatted.extensions?.code);
    return text;
  }

  /** Unwinds work whose result nobody will see. */
  #checkWanted(): void {
    if (this.#isOver || this.#budget.refusal || this.#context.signal?.aborted) throw UNWANTED;
  }
}
