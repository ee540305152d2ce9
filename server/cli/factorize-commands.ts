import { createReadStream, existsSync } from 'node:fs';
import { extname } from 'node:path';
import type { FactorizeOptions } from '../../engine/factorize/factorize-documents.js';
import { translate } from '../../engine/index.js';
import { badInput } from '../../engine/model/errors.js';
import { factorize } from '../../engine/open.js';
import type { GraphDocument } from '../../engine/update/graphs.js';
import { readConfig } from './config.js';
import { fileBase, queryText, writeOutput } from './files.js';
import { print } from './terminal.js';

const FORMATS: Readonly<Record<string, FactorizeOptions['format']>> = {
  '.nq': 'n-quads',
  '.nt': 'n-triples',
  '.ttl': 'turtle',
  '.n3': 'turtle',
  '.trig': 'trig',
};

function change(what: string, before: number, after: number): string {
  const share =
    before > 0
      ? ` (${Math.round((100 * Math.abs(after - before)) / before)}% ${after > before ? 'more' : 'fewer'})`
      : '';
  return `${before.toLocaleString('en')} ${what} became ${after.toLocaleString('en')}${share}`;
}

/** Factorizes RDF files into one, or undoes that, and prints how the size changed. */
export async function factorizeCommand(
  files: readonly string[],
  { out, undo, json, config }: { out: string; undo?: boolean; json?: boolean; config?: string },
): Promise<void> {
  const missing = files.find((file) => !existsSync(file));
  if (missing !== undefined) throw badInput(`There is no file ${missing}.`);
  const format = FORMATS[extname(out).toLowerCase()];
  if (!format) throw badInput(`--out must end in one of ${Object.keys(FORMATS).join(', ')}.`);
  function* documents(): Iterable<GraphDocument> {
    for (const name of files) yield { name, base: fileBase(name), input: createReadStream(name) };
  }
  const { text, report } = factorize(documents(), { undo, format, shapes: (await readConfig(config)).shapes });
  await writeOutput(out, text);
  if (json) return print(`${JSON.stringify(report)}\n`);
  const { before, after, observations, molecules, wasFactorized } = report;
  const sentences = [
    undo && !wasFactorized && 'The input was not factorized.',
    !undo && wasFactorized && 'The input was factorized already, and is not factorized twice.',
    !undo && `${observations.toLocaleString('en')} observations share ${molecules.toLocaleString('en')} molecules.`,
    `${change('triples', before.triples, after.triples)}, and ${change('bytes', before.bytes, after.bytes)}.`,
  ];
  await print(`${sentences.filter(Boolean).join('\n')}\n`);
}

/** Prints a query as it must be put to factorized data. */
export async function translateCommand(argument: string, config: string | undefined): Promise<void> {
  await print(translate(await queryText(argument), await readConfig(config)));
}
