import { dataOf, execute, type GraphqlResult, send, succeeded } from '../api/client.js';
import { subscribe } from '../api/live.js';

export interface Solutions {
  readonly variables: readonly string[];
  readonly bindings: readonly Readonly<
    Record<string, { readonly type: string; readonly value: string; readonly datatype?: string } | undefined>
  >[];
  /** Of a continuous query's evaluation. */
  readonly time?: string;
}

export interface Step {
  readonly store: string;
  readonly action: string;
  readonly detail: string;
  readonly rows: number;
  readonly milliseconds: number;
}

export type Outcome =
  { readonly text: string } | { readonly solutions: Solutions } | { readonly steps: readonly Step[] };

const EVENTS_SHOWN = 50;
const MAX_ANSWER_BYTES = 50e6;
const CONTINUOUS = 'subscription ($query: String!) { continuous(query: $query) { time variables bindings } }';

/** Gives each event to `next`, until the subscription ends or the signal fires. */
function follow<Data>(
  query: string,
  variables: Record<string, unknown>,
  signal: AbortSignal,
  next: (data: Data) => void,
): Promise<void> {
  return new Promise((resolve, reject) => {
    const take = (result: GraphqlResult<Data>): void => {
      try {
        next(dataOf(result));
      } catch (error) {
        reject(error);
      }
    };
    signal.addEventListener('abort', subscribe(query, variables, take, resolve));
  });
}

export async function runGraphql(
  query: string,
  variablesText: string,
  signal: AbortSignal,
  show: (outcome: Outcome) => void,
): Promise<void> {
  let variables: Record<string, unknown>;
  try {
    variables = JSON.parse(variablesText.trim() || '{}');
  } catch (error) {
    throw new Error(`The variables are not JSON: ${(error as Error).message}`);
  }
  if (!/^\s*subscription\b/m.test(query)) {
    const result = await execute(query, variables, signal);
    if (!result.data) dataOf(result);
    return show({ text: JSON.stringify(result, null, 2) });
  }
  let events: string[] = [];
  return follow(query, variables, signal, (data) => {
    events = [JSON.stringify(data, null, 2), ...events.slice(0, EVENTS_SHOWN - 1)];
    show({ text: events.join('\n\n') });
  });
}

/** A streamed answer may be larger than a page can hold. */
async function boundedText({ body }: Response): Promise<string> {
  const reader = body?.pipeThrough(new TextDecoderStream()).getReader();
  let text = '';
  for (let next = await reader?.read(); next && !next.done; next = await reader?.read()) {
    text += next.value;
    if (text.length <= MAX_ANSWER_BYTES) continue;
    await reader?.cancel();
    throw new Error('The answer has over 50 MB. Add a LIMIT, or fetch it from /sparql.');
  }
  return text;
}

export async function runSparql(
  query: string,
  isExplained: boolean,
  signal: AbortSignal,
  show: (outcome: Outcome) => void,
): Promise<void> {
  const keywords = query.replace(/<[^<>\s]*>|"(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])*'|#.*|[?$:]\w+/g, ' ');
  if (/\bFROM\s+(?:NAMED\s+)?STREAM\b/i.test(keywords)) {
    if (isExplained) throw new Error('A continuous query has no one plan.');
    return follow<{ continuous: Solutions }>(CONTINUOUS, { query }, signal, ({ continuous }) =>
      show({ solutions: continuous }),
    );
  }
  const isUpdate = /^(?:INSERT|DELETE|LOAD|CLEAR|DROP|CREATE|ADD|MOVE|COPY|WITH)$/i.test(
    keywords.replace(/^(?:\s*(?:PREFIX\s+\S*|BASE))*/i, '').match(/\w+/)?.[0] ?? '',
  );
  const headers = {
    'content-type': `application/sparql-${isUpdate ? 'update' : 'query'}`,
    accept: 'application/sparql-results+json, text/turtle;q=0.9',
  };
  const response = await succeeded(
    await send(isExplained ? 'sparql?explain' : 'sparql', { method: 'POST', headers, body: query, signal }),
  );
  const text = await boundedText(response);
  if (isUpdate) return show({ text: 'The update is done.' });
  if (!response.headers.get('content-type')?.includes('json')) return show({ text: text || 'No triples.' });
  const { steps, head, results, boolean } = JSON.parse(text);
  show(
    steps
      ? { steps }
      : results
        ? { solutions: { variables: head.vars, bindings: results.bindings } }
        : { text: String(boolean) },
  );
}
