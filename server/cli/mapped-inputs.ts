import { basename, dirname, resolve } from 'node:path';
import type { Mapping, MappingSource } from '../../engine/mapping/mappings.js';
import { badInput, quote } from '../../engine/model/errors.js';

/** Pairs files with a mapping's sources, tables first. Without files, takes those that the mapping names. */
export function mappedInputs(
  { sources }: Mapping,
  mappingFile: string,
  files: readonly string[],
  given: string | null,
): { file: string; source: string }[] {
  if (files.length === 0) {
    // The server reads a polled source, and one that has no path is only ever pushed.
    return sources.flatMap(({ name, path, pollSeconds }) =>
      path === null || pollSeconds !== null || (given ?? name) !== name
        ? []
        : { file: resolve(dirname(mappingFile), path), source: name },
    );
  }
  const names = sources.map(({ name }) => name);
  const sourceOf = (file: string): string => {
    const isNamed = ({ name, path }: MappingSource): boolean =>
      [name, path].some((one) => one && basename(one) === basename(file));
    const source = given ?? (sources.length === 1 ? names[0] : sources.find(isNamed)?.name);
    if (source === undefined)
      throw badInput(`${file} may be any of the sources ${names.map(quote).join(', ')}. Choose one with --source.`);
    return source;
  };
  return files
    .map((file) => ({ file, source: sourceOf(file) }))
    .sort((a, b) => names.indexOf(a.source) - names.indexOf(b.source));
}
