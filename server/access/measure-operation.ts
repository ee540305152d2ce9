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
  valueFromASTUntyped,
} from 'graphql';
import { optionFor } from '../../engine/ingest/load-options.js';
import type { Limits } from '../../engine/model/limits.js';
import { checkPageSize } from '../../engine/model/limits.js';
import type { Level } from './keys.js';
import { strongest } from './keys.js';
import { FIELD_RULES } from './rules.js';

export interface Measure {
  /** About how many values the answer can have. */
  readonly cost: number;
  readonly depth: number;
  readonly level: Level;
}

type Variables = Readonly<Record<string, unknown>>;

const NOTHING: Measure = { cost: 0, depth: 0, level: 'read' };
/** For a list whose length the request does not bound. */
const USUAL_LENGTH = 5;
/** What a field costs that asks a store, over one that is read from memory. */
const STORE_COSTS: Readonly<Record<string, number>> = {
  sparql: 50_000,
  stats: 50_000,
  observations: 100,
  track: 100,
  totalCount: 100,
  aggregate: 50,
};

/** Measures an operation before it is validated, so whatever is not valid counts for little. */
class Measuring {
  readonly #schema: GraphQLSchema;
  readonly #limits: Limits;
  readonly #variables: Variables;
  readonly #fragments = new Map<string, { on: string; selections: SelectionSetNode }>();
  readonly #measured = new Map<string, Measure>();

  constructor(schema: GraphQLSchema, limits: Limits, document: DocumentNode, variables: Variables) {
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

  /** `page` is the length of the lists in this selection, if it is that of a page. */
  selections({ selections }: SelectionSetNode, type: GraphQLNamedType | null | undefined, page?: number): Measure {
    const parts = selections.map((selection): Measure => {
      if (selection.kind === Kind.FIELD) return this.#field(selection, type, page);
      if (selection.kind === Kind.INLINE_FRAGMENT) return this.selections(selection.selectionSet, type, page);
      const [fragment, key] = [this.#fragments.get(selection.name.value), `${selection.name.value} ${page}`];
      if (fragment && !this.#measured.has(key)) {
        // A fragment that spreads itself is refused later.
        this.#measured.set(key, NOTHING);
        this.#measured.set(key, this.selections(fragment.selections, this.#schema.getType(fragment.on), page));
      }
      return this.#measured.get(key) ?? NOTHING;
    });
    return parts.reduce(
      (a, b) => ({ cost: a.cost + b.cost, depth: Math.max(a.depth, b.depth), level: strongest(a.level, b.level) }),
      NOTHING,
    );
  }

  #field(node: FieldNode, parent: GraphQLNamedType | null | undefined, page: number | undefined): Measure {
    const name = node.name.value;
    const field =
      [SchemaMetaFieldDef, TypeMetaFieldDef].find((meta) => meta.name === name) ??
      (isObjectType(parent) ? parent.getFields()[name] : undefined);
    if (!field) return { ...NOTHING, cost: 1 };
    const [first, isList] = [this.#first(node, field), isListType(getNullableType(field.type))];
    const inner = node.selectionSet
      ? this.selections(node.selectionSet, getNamedType(field.type), isList ? undefined : first)
      : NOTHING;
    return {
      cost: (optionFor(STORE_COSTS, name) ?? 1) + inner.cost * (isList ? (first ?? page ?? USUAL_LENGTH) : 1),
      depth: inner.depth + 1,
      level: strongest(FIELD_RULES.get(`${parent?.name}.${name}`) ?? 'read', inner.level),
    };
  }

  #first(node: FieldNode, { args }: GraphQLField<unknown, unknown>): number | undefined {
    const given = node.arguments?.find(({ name }) => name.value === 'first')?.value;
    const first =
      (given && valueFromASTUntyped(given, this.#variables)) ?? args.find(({ name }) => name === 'first')?.defaultValue;
    if (typeof first !== 'number') return undefined;
    checkPageSize(first, this.#limits);
    return Math.max(first, 1);
  }
}

export function measureOperation(
  schema: GraphQLSchema,
  limits: Limits,
  document: DocumentNode,
  operation: OperationDefinitionNode,
  given: Variables,
): Measure {
  const defaults = operation.variableDefinitions?.map(({ variable, defaultValue }) => [
    variable.name.value,
    defaultValue && valueFromASTUntyped(defaultValue),
  ]);
  const measuring = new Measuring(schema, limits, document, { ...Object.fromEntries(defaults ?? []), ...given });
  return measuring.selections(operation.selectionSet, schema.getRootType(operation.operation));
}
