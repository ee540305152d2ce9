// graphql-query-complexity is not used: it measures a fragment again at each spread, so fragments that spread each other
// twice take it exponential time. This walk measures each once, and also finds the depth and the access level.

import {
  type DocumentNode,
  type FieldNode,
  type GraphQLField,
  type GraphQLNamedType,
  type GraphQLSchema,
  getNamedType,
  getNullableType,
  isListType,
  isObjectType,
  Kind,
  type OperationDefinitionNode,
  SchemaMetaFieldDef,
  type SelectionSetNode,
  TypeMetaFieldDef,
  type ValueNode,
} from 'graphql';
import type { Limits } from '../../engine/model/limits.js';
import { checkPageSize } from '../../engine/model/limits.js';
import type { Level } from './api-keys.js';
import { strongest } from './api-keys.js';
import { costOfField } from './budget.js';
import { FIELD_RULES } from './rules.js';

export interface Measure {
  /** About how many values the answer can have. */
  readonly cost: number;
  /** What is added for each item, by the lists that take their length from the `first` of the field around them. */
  readonly itemCost: number;
  readonly depth: number;
  readonly level: Level;
}

type Variables = Readonly<Record<string, unknown>>;

export interface Operation {
  readonly document: DocumentNode;
  readonly definition: OperationDefinitionNode;
  readonly variables: Variables;
}

const NOTHING: Measure = { cost: 0, itemCost: 0, depth: 0, level: 'read' };
/** A guess for a list whose length the request does not bound. Execution counts its real length. */
const USUAL_LENGTH = 5;

function numberIn(node: ValueNode | undefined): number | undefined {
  return node?.kind === Kind.INT || node?.kind === Kind.FLOAT ? Number(node.value) : undefined;
}

/** Measures an operation before it is validated, so whatever is not valid counts for little. */
class Measuring {
  readonly #schema: GraphQLSchema;
  readonly #limits: Limits;
  readonly #variables: ReadonlyMap<string, unknown>;
  readonly #fragments = new Map<string, { on: string; selections: SelectionSetNode }>();
  readonly #measured = new Map<string, Measure>();

  constructor(schema: GraphQLSchema, limits: Limits, document: DocumentNode, variables: ReadonlyMap<string, unknown>) {
    this.#schema = schema;
    this.#limits = limits;
    this.#variables = variables;
    for (const definition of document.definitions) {
      if (definition.kind === Kind.FRAGMENT_DEFINITION)
        this.#fragments.set(definition.name.value, {
          on: definition.typeCondition.name.value,
          selections: definition.selectionSet,
        });
    }
  }

  selections({ selections }: SelectionSetNode, type: GraphQLNamedType | null | undefined): Measure {
    const parts = selections.map((selection): Measure => {
      if (selection.kind === Kind.FIELD) return this.#field(selection, type);
      if (selection.kind === Kind.INLINE_FRAGMENT) return this.selections(selection.selectionSet, type);
      const key = selection.name.value;
      const fragment = this.#fragments.get(key);
      if (fragment && !this.#measured.has(key)) {
        // A fragment that spreads itself is refused later.
        this.#measured.set(key, NOTHING);
        this.#measured.set(key, this.selections(fragment.selections, this.#schema.getType(fragment.on)));
      }
      return this.#measured.get(key) ?? NOTHING;
    });
    return parts.reduce(
      (a, b) => ({
        cost: a.cost + b.cost,
        itemCost: a.itemCost + b.itemCost,
        depth: Math.max(a.depth, b.depth),
        level: strongest(a.level, b.level),
      }),
      NOTHING,
    );
  }

  #field(node: FieldNode, parent: GraphQLNamedType | null | undefined): Measure {
    const name = node.name.value;
    const field =
      [SchemaMetaFieldDef, TypeMetaFieldDef].find((meta) => meta.name === name) ??
      (isObjectType(parent) ? parent.getFields()[name] : undefined);
    if (!field) return { ...NOTHING, cost: 1 };
    const first = this.#first(node, field);
    const isList = isListType(getNullableType(field.type));
    const inner = node.selectionSet ? this.selections(node.selectionSet, getNamedType(field.type)) : NOTHING;
    const innerCost = inner.cost + inner.itemCost * ((isList ? undefined : first) ?? USUAL_LENGTH);
    const takesOuterLength = isList && first === undefined;
    const repeats = isList && first !== undefined ? first : 1;
    return {
      cost: costOfField(name) + (takesOuterLength ? 0 : innerCost * repeats),
      itemCost: takesOuterLength ? innerCost : 0,
      depth: inner.depth + 1,
      level: strongest(FIELD_RULES.get(`${parent?.name}.${name}`) ?? 'read', inner.level),
    };
  }

  #first(node: FieldNode, { args }: GraphQLField<unknown, unknown>): number | undefined {
    const given = node.arguments?.find(({ name }) => name.value === 'first')?.value;
    const value = given?.kind === Kind.VARIABLE ? this.#variables.get(given.name.value) : numberIn(given);
    const first = value ?? args.find(({ name }) => name === 'first')?.defaultValue;
    if (typeof first !== 'number') return undefined;
    checkPageSize(first, this.#limits);
    return Math.max(first, 1);
  }
}

/** Estimates an operation's cost from its text, and finds its depth and the access level that it needs. */
export function measureOperation(
  schema: GraphQLSchema,
  limits: Limits,
  { document, definition, variables }: Operation,
): Omit<Measure, 'itemCost'> {
  const values = new Map<string, unknown>();
  for (const { variable, defaultValue } of definition.variableDefinitions ?? []) {
    const name = variable.name.value;
    values.set(name, Object.hasOwn(variables, name) ? variables[name] : numberIn(defaultValue));
  }
  const measuring = new Measuring(schema, limits, document, values);
  const root = measuring.selections(definition.selectionSet, schema.getRootType(definition.operation));
  return { ...root, cost: root.cost + root.itemCost * USUAL_LENGTH };
}
