import { NAMESPACES } from '../model/rdf/vocabulary.js';
import { FACTORIZED } from '../model/readings/molecules.js';
import { STRING } from '../sparql/parse/tokens.js';
import { IRI_PATTERN } from '../sparql/plan/fingerprint.js';

const TOKEN = new RegExp(String.raw`${STRING}|${IRI_PATTERN}|\[[^\]]*\]|[{}]| \.(?= )| FROM | WHERE |.`, 'gs');
const DECLARATION = /\bPREFIX\s+([A-Za-z][\w-]*)?:\s*<([a-z][\w+.-]*:[^<>\s]*)>/gi;

/** Makes a printed query readable: a line for each pattern, and the prefixes of the query that it came from. */
export function layOut(printed: string, original: string): string {
  const declared = [...original.matchAll(DECLARATION)].map(
    ([, name = '', namespace = '']) => [name, namespace] as const,
  );
  const prefixes = new Map<string, string>([...Object.entries(NAMESPACES), ['fz', FACTORIZED], ...declared]);
  const used = new Map<string, string>();
  const shorten = (iri: string): string => {
    const fits = ([, namespace]: [string, string]): boolean =>
      iri.startsWith(namespace) && /^[A-Za-z_][\w-]*$/.test(iri.slice(namespace.length));
    const found = [...prefixes].find(fits);
    if (found) used.set(...found);
    return found ? `${found[0]}:${iri.slice(found[1].length)}` : `<${iri}>`;
  };
  const lines: string[] = [];
  let line = '';
  let depth = 0;
  const endLine = (): void => {
    if (line.trim()) lines.push('  '.repeat(depth) + line.trim());
    line = '';
  };
  for (const [token] of printed.matchAll(TOKEN)) {
    if (token === '}' || token === ' FROM ' || token === ' WHERE ') endLine();
    if (token === '}') depth--;
    line += /^<.+>$/s.test(token) && !line.endsWith('BASE ') ? shorten(token.slice(1, -1)) : token;
    if (token === '{' || token === '}' || token === ' .') endLine();
    if (token === '{') depth++;
  }
  endLine();
  const prologue = [...used].map(([name, namespace]) => `PREFIX ${name}: <${namespace}>`);
  return `${[...prologue, ...lines].join('\n')}\n`;
}
