import { GraphQLError, GraphQLScalarType, valueFromASTUntyped } from 'graphql';

/** Checks only the JSON type. The engine checks the rest, so that it can reject one observation of many alone. */
function scalar(name: string, expected: string, fits: (value: unknown) => boolean): GraphQLScalarType {
  const parseValue = (value: unknown): unknown => {
    if (fits(value)) return value;
    throw new GraphQLError(`${name} must be ${expected}.`, { extensions: { code: 'BAD_USER_INPUT' } });
  };
  return new GraphQLScalarType({
    name,
    parseValue,
    parseLiteral: (node, variables) => parseValue(valueFromASTUntyped(node, variables)),
  });
}

const isString = (value: unknown): boolean => typeof value === 'string';

export const scalars = {
  DateTime: scalar('DateTime', 'a string such as "2024-07-01T12:00:00Z"', isString),
  Interval: scalar('Interval', 'a string such as "30m"', isString),
  GeoJSON: scalar('GeoJSON', 'an object with a type and coordinates', (value) => typeof value === 'object'),
  Value: scalar('Value', 'a number, a boolean or a string', (value) =>
    ['number', 'boolean', 'string'].includes(typeof value),
  ),
  Count: scalar('Count', 'a whole number', Number.isInteger),
  JSON: scalar('JSON', 'JSON', () => true),
};
