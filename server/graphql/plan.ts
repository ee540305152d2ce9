import {
  type FieldNode,
  type FragmentDefinitionNode,
  type GraphQLField,
  type GraphQLLeafType,
  type GraphQLObjectType,
  type GraphQLOutputType,
  type GraphQLResolveInfo,
  type GraphQLSchema,
  getArgumentValues,
  isLeafType,
  isListType,
  isNonNullType,
  isObjectType,
  type OperationDefinitionNode,
} from 'graphql';
import { collectFields, collectSubfields } from 'graphql/execution/collectFields.js';
import { getFieldDef } from 'graphql/execution/execute.js';
import { getOrCreate } from '../../engine/model/collections.js';
import { costOfField } from '../access/budget.js';

type Arguments = Record<string, unknown>;

/** An output type, read once, because graphql-js's tests of a type are slow. */
export type PlannedType = { readonly isNullable: boolean } & (
  | { readonly kind: 'leaf'; readonly type: GraphQLLeafType }
  | { readonly kind: 'list'; readonly item: PlannedType }
  | { readonly kind: 'object'; readonly type: GraphQLObjectType }
);

export interface PlannedField {
  /** The field's name in the answer. */
  readonly key: string;
  /** The text that comes before its value in its object. */
  readonly prefix: string;
  readonly nodes: readonly FieldNode[];
  readonly parentType: GraphQLObjectType;
  readonly definition: GraphQLField<unknown, unknown>;
  readonly type: PlannedType;
  selection?: Selection;
  arguments?: Arguments;
}

/** The fields of one object, with fragments and directives applied. */
export interface Selection {
  readonly fields: readonly PlannedField[];
  /** The cost of these fields, without those inside them. */
  readonly cost: number;
}

const plannedTypes = new WeakMap<GraphQLOutputType, PlannedType>();

function planType(declared: GraphQLOutputType): PlannedType {
  return getOrCreate(plannedTypes, declared, (): PlannedType => {
    const isNullable = !isNonNullType(declared);
    const type = isNonNullType(declared) ? declared.ofType : declared;
    if (isListType(type)) return { kind: 'list', isNullable, item: planType(type.ofType) };
    if (isLeafType(type)) return { kind: 'leaf', isNullable, type };
    if (isObjectType(type)) return { kind: 'object', isNullable, type };
    throw new Error(`${type} is an interface or a union, which the executor does not support.`);
  });
}

/** What an operation does for each object, worked out when it is first needed, and then kept for all objects and events. */
export class Plan {
  readonly operation: OperationDefinitionNode;
  readonly #schema: GraphQLSchema;
  readonly #fragments: Record<string, FragmentDefinitionNode>;
  readonly #variables: Arguments;
  /** Fragments can reach the same fields by very many paths, which must share their plans. */
  readonly #selections = new Map<FieldNode | string, Selection>();
  readonly #nodeNumbers = new Map<FieldNode, number>();
  #root: Selection | undefined;

  constructor(
    schema: GraphQLSchema,
    operation: OperationDefinitionNode,
    fragments: Record<string, FragmentDefinitionNode>,
    variables: Arguments,
  ) {
    this.operation = operation;
    this.#schema = schema;
    this.#fragments = fragments;
    this.#variables = variables;
  }

  root(): Selection {
    const { operation, selectionSet } = this.operation;
    const type = this.#schema.getRootType(operation) as GraphQLObjectType;
    this.#root ??= this.#select(
      type,
      collectFields(this.#schema, this.#fragments, this.#variables, type, selectionSet),
    );
    return this.#root;
  }

  selectionOf(field: PlannedField, type: GraphQLObjectType): Selection {
    field.selection ??= getOrCreate(this.#selections, this.#keyOf(field.nodes), () =>
      this.#select(type, collectSubfields(this.#schema, this.#fragments, this.#variables, type, field.nodes)),
    );
    return field.selection;
  }

  /** Every call of the field's resolver gets this same object. */
  argumentsOf(field: PlannedField): Arguments {
    field.arguments ??= getArgumentValues(field.definition, field.nodes[0] as FieldNode, this.#variables);
    return field.arguments;
  }

  infoOf(field: PlannedField, path: GraphQLResolveInfo['path'], rootValue: unknown): GraphQLResolveInfo {
    return {
      fieldName: field.definition.name,
      fieldNodes: field.nodes,
      returnType: field.definition.type,
      parentType: field.parentType,
      path,
      schema: this.#schema,
      fragments: this.#fragments,
      rootValue,
      operation: this.operation,
      variableValues: this.#variables,
    };
  }

  #keyOf(nodes: readonly FieldNode[]): FieldNode | string {
    if (nodes.length === 1) return nodes[0] as FieldNode;
    return nodes.map((node) => getOrCreate(this.#nodeNumbers, node, () => this.#nodeNumbers.size)).join();
  }

  #select(parentType: GraphQLObjectType, collected: Map<string, readonly FieldNode[]>): Selection {
    const fields: PlannedField[] = [];
    let cost = 0;
    for (const [key, nodes] of collected) {
      const definition = getFieldDef(this.#schema, parentType, nodes[0] as FieldNode) as PlannedField['definition'];
      // A GraphQL name has no character that JSON escapes.
      const prefix = `${fields.length > 0 ? ',' : ''}"${key}":`;
      fields.push({ key, prefix, nodes, parentType, definition, type: planType(definition.type) });
      cost += costOfField(definition.name);
    }
    // An object whose fields are all skipped still has to be written.
    return { fields, cost: Math.max(cost, 1) };
  }
}
