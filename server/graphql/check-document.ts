// Parsing and validation, as they run on the main thread for a light document and in a thread for a heavy one.

import {
  type DocumentNode,
  type FieldNode,
  GraphQLError,
  type GraphQLFormattedError,
  type GraphQLSchema,
  Kind,
  parse,
  validate,
  visit,
} from 'graphql';
import { getOrCreate } from '../../engine/model/collections.js';
import { type Limits, overLimit } from '../../engine/model/limits.js';
import { checkQueryText } from '../../engine/model/rdf/nesting.js';

export interface ParsedDocument {
  /** The document has no definitions if the text has a syntax error. */
  readonly document: DocumentNode;
  readonly syntaxError?: GraphQLFormattedError;
  /** Whether validation could take more than some tens of milliseconds. */
  readonly isHeavy: boolean;
}

export const EMPTY_DOCUMENT: DocumentNode = { kind: Kind.DOCUMENT, definitions: [] };

/** A longer text can take too long to parse on the main thread. */
export const MAX_LIGHT_LENGTH = 32 * 1024;
/** Validation compares fields that have one name in pairs, and prints their arguments for each pair. */
const MAX_LIGHT_COMPARED_CHARACTERS = 100_000;
/** Validation compares fragments in pairs too. */
const MAX_LIGHT_SPREADS = 100;
/** Under `__schema` and `__type`, validation follows every path through the fragments. */
const MAX_LIGHT_INTROSPECTION_SPREADS = 16;
/** A conflict between two fields lists every pair of fields inside them that conflicts. */
const MAX_MESSAGE_LENGTH = 10_000;
const MAX_LOCATIONS = 100;

function describe(error: GraphQLError, code: string): GraphQLFormattedError {
  const { message, locations } = error;
  return {
    message: message.length > MAX_MESSAGE_LENGTH ? `${message.slice(0, MAX_MESSAGE_LENGTH)}...` : message,
    ...(locations && { locations: locations.slice(0, MAX_LOCATIONS) }),
    extensions: { code },
  };
}

function lengthOfArguments(field: FieldNode): number {
  return (field.arguments?.at(-1)?.loc?.end ?? 0) - (field.arguments?.[0]?.loc?.start ?? 0);
}

/** Refuses a document with too many fields, and tells whether it is heavy to validate. */
function weigh(document: DocumentNode, limits: Limits): boolean {
  const byName = new Map<string, { count: number; length: number }>();
  let fields = 0;
  let spreads = 0;
  let compared = 0;
  let maxSpreads = MAX_LIGHT_SPREADS;
  const count = (): void => {
    if (++fields > limits.graphqlFields) throw overLimit('A query', limits.graphqlFields, 'fields', 'graphqlFields');
  };
  visit(document, {
    Field(field) {
      count();
      const earlier = getOrCreate(byName, (field.alias ?? field.name).value, () => ({ count: 0, length: 0 }));
      const length = 2 + lengthOfArguments(field);
      compared += earlier.length + earlier.count * length;
      earlier.count++;
      earlier.length += length;
      if (['__schema', '__type'].includes(field.name.value)) maxSpreads = MAX_LIGHT_INTROSPECTION_SPREADS;
    },
    FragmentSpread() {
      count();
      spreads++;
    },
    InlineFragment() {
      spreads++;
    },
    Directive: count,
    Argument: () => false,
  });
  return compared > MAX_LIGHT_COMPARED_CHARACTERS || spreads > maxSpreads;
}

/** Parses a text, and weighs its validation. Throws for a text that is over a limit. */
export function parseDocument(text: string, limits: Limits): ParsedDocument {
  try {
    const document = parse(checkQueryText(text, limits));
    return { document, isHeavy: weigh(document, limits) };
  } catch (error) {
    if (!(error instanceof GraphQLError)) throw error;
    return { document: EMPTY_DOCUMENT, syntaxError: describe(error, 'GRAPHQL_PARSE_FAILED'), isHeavy: false };
  }
}

/** Applies the rules of section 5 of the GraphQL specification, and gives the errors as they are sent. */
export function validateDocument(schema: GraphQLSchema, document: DocumentNode): GraphQLFormattedError[] {
  return validate(schema, document).map((error) => describe(error, 'GRAPHQL_VALIDATION_FAILED'));
}
