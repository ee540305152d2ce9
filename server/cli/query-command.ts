import { text as readText } from 'node:stream/consumers';
import type { Explanation } from '../../engine/index.js';
import type { WindowEvent } from '../../engine/live/continuous/window-feed.js';
import { csvText } from '../../engine/model/csv.js';
import { badInput, quote } from '../../engine/model/errors.js';
import { hasStreamClause } from '../../engine/sparql/parse/stream-clauses.js';
import type { JsonTerm } from '../../engine/sparql/results/write-results.js';
import { queryText } from './files.js';
import { openStoredTarget } from './open-target.js';
import type { Target, TargetFlags } from './target.js';
import { formatTable, print, printable, printStream } from './terminal.js';

const JSON_RESULTS = 'application/sparql-results+json';
/** For SELECT and ASK, and for CONSTRUCT and DESCRIBE. */
const MEDIA_TYPES = {
  table: [JSON_RESULTS, 'application/n-triples'],
  json: [JSON_RESULTS, 'application/ld+json'],
  csv: ['text/csv', 'application/n-triples'],
} as const;

export interface QueryFlags extends TargetFlags {
  readonly format: keyof typeof MEDIA_TYPES;
  readonly explain?: boolean;
  readonly reasoning: boolean;
  readonly partial: boolean;
  readonly from?: string;
  readonly until?: string;
}

interface JsonResults {
  readonly boolean?: boolean;
  readonly head: { readonly vars?: readonly string[] };
  readonly results?: { readonly bindings: readonly Record<string, { type: string; value: string } | undefined>[] };
}

function resultsTable({ boolean, head: { vars = [] }, results }: JsonResults): string {
  if (!results) return `${boolean}\n`;
  const rows = results.bindings.map((binding) =>
    vars.map((name) => (binding[name]?.type === 'bnode' ? '_:' : '') + (binding[name]?.value ?? '')),
  );
  return `${formatTable(vars, rows)}(${rows.length} ${rows.length === 1 ? 'row' : 'rows'})\n`;
}

function explanationTable({ steps, milliseconds, planWasCached }: Explanation): string {
  const rows = steps.map((step) => [
    step.store,
    step.action,
    String(step.rows),
    step.milliseconds.toFixed(1),
    step.detail,
  ]);
  return `${formatTable(['store', 'action', 'rows', 'ms', 'detail'], rows)}(${milliseconds} ms in all; the plan was ${planWasCached ? 'cached' : 'new'})\n`;
}

function eventText(
  { time, variables, bindings, boolean }: WindowEvent,
  { format, isFirst }: { format: QueryFlags['format']; isFirst: boolean },
): string {
  if (format === 'json') return `${JSON.stringify({ time, bindings, ...(boolean !== null && { boolean }) })}\n`;
  if (format === 'table')
    return `${time}\n${resultsTable({ head: { vars: variables }, ...(boolean === null ? { results: { bindings } } : { boolean }) })}\n`;
  const cell = (term: JsonTerm | undefined): string =>
    csvText((term?.type === 'bnode' ? '_:' : '') + (term?.value ?? ''));
  const rows =
    boolean === null ? bindings.map((row) => [time, ...variables.map((name) => cell(row[name]))]) : [[time, boolean]];
  const header = isFirst ? [['NOW', ...(boolean === null ? variables : ['boolean'])]] : [];
  return [...header, ...rows].map((row) => `${row.join(',')}\r\n`).join('');
}

/** Prints each evaluation as it comes, until the query completes or the command is stopped. */
async function follow(target: Target, text: string, { format, from, until, reasoning }: QueryFlags): Promise<void> {
  let isFirst = true;
  for await (const event of target.continuous(text, { from, until, reasoning })) {
    await print(eventText(event, { format, isFirst }));
    isFirst = false;
  }
}

/** Prints a SPARQL query's answer or its explanation, or follows a continuous query. */
export async function queryCommand(argument: string, flags: QueryFlags): Promise<void> {
  const text = await queryText(argument);
  const isContinuous = hasStreamClause(text);
  if (isContinuous && flags.explain) throw badInput('--explain does not go with a continuous query.');
  if (!isContinuous && (flags.from ?? flags.until) !== undefined)
    throw badInput('--from and --until are for a query that has FROM STREAM.');
  const switches = { reasoning: flags.reasoning, partial: flags.partial };
  const target = await openStoredTarget(flags);
  try {
    if (isContinuous) return await follow(target, text, flags);
    if (flags.explain) {
      const explanation = await target.explain(text, switches);
      return await print(flags.format === 'json' ? `${JSON.stringify(explanation)}\n` : explanationTable(explanation));
    }
    const { mediaType, body, missingDevices } = await target.query(text, MEDIA_TYPES[flags.format], switches);
    if (missingDevices.length > 0)
      process.stderr.write(`The answer is partial. It lacks ${printable(missingDevices.map(quote).join(', '))}.\n`);
    if (flags.format === 'table' && mediaType === JSON_RESULTS)
      return await print(resultsTable(JSON.parse(await readText(body))));
    await printStream(body);
    if (flags.format === 'json') await print('\n');
  } finally {
    await target.close();
  }
}
