import { existsSync, statSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { text as readText } from 'node:stream/consumers';
import type { Explanation } from '../../engine/index.js';
import { badInput } from '../../engine/model/errors.js';
import { openStoredTarget } from './open-target.js';
import type { TargetFlags } from './target.js';
import { formatTable, print } from './terminal.js';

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
}

interface JsonResults {
  readonly boolean?: boolean;
  readonly head: { readonly vars?: readonly string[] };
  readonly results?: { readonly bindings: readonly Record<string, { type: string; value: string } | undefined>[] };
}

async function queryText(argument: string): Promise<string> {
  if (existsSync(argument) && !statSync(argument).isDirectory())
    return (await readFile(argument, 'utf8')).replace(/^\ufeff/, '');
  if (/^[^\s{<]+$/.test(argument)) throw badInput(`There is no file ${argument}, and it is no query either.`);
  return argument;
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

export async function queryCommand(argument: string, flags: QueryFlags): Promise<void> {
  const text = await queryText(argument);
  const target = await openStoredTarget(flags);
  try {
    if (flags.explain) {
      const explanation = await target.explain(text);
      return await print(flags.format === 'json' ? `${JSON.stringify(explanation)}\n` : explanationTable(explanation));
    }
    const { mediaType, body } = await target.query(text, MEDIA_TYPES[flags.format]);
    if (flags.format === 'table' && mediaType === JSON_RESULTS)
      return await print(resultsTable(JSON.parse(await readText(body))));
    for await (const chunk of body) await print(chunk);
    if (flags.format === 'json') await print('\n');
  } finally {
    await target.close();
  }
}
