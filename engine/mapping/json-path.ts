import {
  type FilterFunction,
  FunctionExpressionType,
  JSONPathEnvironment,
  type JSONPathQuery,
  jsonpath,
} from 'json-p3';
import { memoised } from '../model/collections.js';
import { badInput, messageOf, quote, unlessInvalid } from '../model/errors.js';
import { withinTime } from '../model/regex/time-bound.js';
import { userRegex } from '../model/regex/user-regex.js';

const MAX_CHECK_MILLISECONDS = 50;

/** The library checks a pattern against RFC 9485 only as it runs it, which can be slow even on an empty text. */
const isIRegexp = memoised((pattern: string): boolean => {
  const search = new jsonpath.functions.Search({ throwErrors: true, cacheSize: 0 });
  try {
    withinTime(MAX_CHECK_MILLISECONDS, () => search.call('', pattern));
    return true;
  } catch {
    return false;
  }
});

/** Section 5.3 of RFC 9485: outside a class, a dot is anything but a line end. */
function asJavaScript(pattern: string): string {
  return pattern.replace(/\\.|\[(?:\\.|[^\]\\])*\]|\./gs, (token) => (token === '.' ? '[^\\n\\r]' : token));
}

/** Sections 2.4.6 and 2.4.7 of RFC 9535: a pattern that is not valid matches nothing. */
function regexFunction(
  textOf: (value: unknown) => string | undefined,
  wrap: (pattern: string) => string,
): FilterFunction {
  return {
    argTypes: [FunctionExpressionType.ValueType, FunctionExpressionType.ValueType],
    returnType: FunctionExpressionType.LogicalType,
    call(value: unknown, pattern: unknown): boolean {
      const text = textOf(value);
      if (text === undefined || typeof pattern !== 'string' || !isIRegexp(pattern)) return false;
      return unlessInvalid(() => userRegex(wrap(asJavaScript(pattern))))?.test(text) ?? false;
    },
  };
}

// The library's own functions backtrack without a bound. These keep its leniencies, on which mappings may rely:
// `match` takes a number for its digits, and a pattern that has an anchor of its own gets no other.
const environment = new JSONPathEnvironment();
environment.functionRegister.set(
  'match',
  regexFunction(
    (value) => (typeof value === 'symbol' ? undefined : String(value)),
    (pattern) => (pattern.startsWith('^') || pattern.endsWith('$') ? pattern : `^(?:${pattern})$`),
  ),
);
environment.functionRegister.set(
  'search',
  regexFunction(
    (value) => (typeof value === 'string' ? value : undefined),
    (pattern) => pattern,
  ),
);

/** Compiles a JSONPath, and refuses one that is not valid. */
export function compileJsonPath(path: string): JSONPathQuery {
  try {
    return environment.compile(path);
  } catch (error) {
    throw badInput(`${quote(path)} is not valid JSONPath: ${messageOf(error)}`);
  }
}
