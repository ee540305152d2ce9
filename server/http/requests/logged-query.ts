import { redactAddresses } from '../../../engine/model/secrets.js';

const LOGGED_LENGTH = 1000;

/** GraphQL's block strings, strings and comments. Each may be cut off by the end of the text. */
const STRING_OR_COMMENT = /"""(?:\\"""|.)*?(?:"""|$)|"(?:\\.|[^"\\])*"?|#[^\r\n]*/gs;
/** The name of what SERVICE or LOAD opens, if a prefix or a base completes it. */
const PARTIAL_TARGET = /((?:SERVICE|LOAD)\s*(?:SILENT\s*)?)(?:[\w.-]*:\S*|<(?![a-z]+:\/\/)[^\s>]*>?)/gi;
/** What is left of it may be its user info alone, and would pass for a host. */
const CUT_ADDRESS = /[a-z]*:\/\/[^\s>]*$/i;

export interface QueryToLog {
  readonly text: string;
  readonly isGraphql: boolean;
  readonly status: number;
}

/** The start of a query's text, without the secrets that it may hold. */
export function loggedQuery({ text, isGraphql, status }: QueryToLog): string {
  const start = text.slice(0, LOGGED_LENGTH);
  // A mutation may hold a webhook or a mapping, and so may a query that was refused because it should have been one.
  if (isGraphql && (status !== 200 || text.includes('mutation')))
    return start.replace(STRING_OR_COMMENT, (token) => (token.startsWith('#') ? '#…' : '"…"'));
  // The IRIs of a query that opens no address are only names, and say what it asked.
  if (!/(?:SERVICE|LOAD)\b/i.test(text)) return start;
  return redactAddresses(start.replace(PARTIAL_TARGET, '$1…').replace(CUT_ADDRESS, '…'));
}
