import { badInput, EyrieError } from '../model/errors.js';
import { isMolecule } from '../model/molecules.js';
import type { Quad } from '../model/term.js';
import type { State } from '../state/state.js';
import { collect } from '../stores/ports/graph-store.js';
import type { Writer } from './checkpoint.js';
import { Checkpoint } from './checkpoint.js';
import { decodeText } from './formats/decode-text.js';
import { detectFormat } from './formats/detect-format.js';
import { loadGeoJson } from './load-geojson.js';
import { type Load, type LoadOptions, placeIn } from './load-options.js';
import { GroupedQuads } from './rdf/grouped-quads.js';
import { loadRdf } from './rdf/load-rdf.js';
import { readRdf } from './rdf/read-rdf.js';
import { LoadError, type LoadReport, Tally } from './report.js';
import { loadTable } from './table/load-table.js';

export type LoadInput = string | Uint8Array | AsyncIterable<string | Uint8Array>;

const SAMPLE_LENGTH = 4096;

/** Reads the start of a text without consuming it. */
export async function peek(chunks: AsyncGenerator<string>): Promise<{ start: string; text: AsyncIterable<string> }> {
  let start = '';
  let failure: { error: unknown } | undefined;
  try {
    while (start.length < SAMPLE_LENGTH) {
      const next = await chunks.next();
      if (next.done) break;
      start += next.value;
    }
  } catch (error) {
    if (start === '') throw error;
    // Raised once the reader is there, and can name the line.
    failure = { error };
  }
  async function* text(): AsyncIterable<string> {
    yield start;
    if (failure) throw failure.error;
    yield* chunks;
  }
  return { start, text: text() };
}

/** Gives `take` the decoded text and its start, and turns a refusal into a `LoadError`. */
export async function readInput<T>(
  state: State,
  input: LoadInput,
  options: LoadOptions,
  take: (job: Load, text: AsyncIterable<string>, start: string) => Promise<T>,
): Promise<T> {
  await state.sync();
  const checkpoint = options.key === undefined ? undefined : new Checkpoint(state, options.key);
  const write: Writer = checkpoint?.write ?? ((task) => state.exclusive(task));
  const job: Load = { state, options, write, name: options.name ?? 'input', tally: new Tally(), line: 1 };
  const bytes = typeof input === 'string' || input instanceof Uint8Array ? [input] : input;
  const chunks = decodeText(checkpoint?.watch<string | Uint8Array>(bytes) ?? bytes);
  try {
    const { start, text } = await peek(chunks);
    return await take(job, text, start);
  } catch (error) {
    if (!(error instanceof EyrieError)) throw error;
    const at = placeIn(job);
    throw new LoadError(error.code, `${at}: ${error.message}`, job.tally.report({ at, message: error.message }));
  } finally {
    await chunks.return(undefined);
  }
}

/** Works out what the input holds, and stores it in batches. */
export function load(state: State, input: LoadInput, options: LoadOptions): Promise<LoadReport> {
  return readInput(state, input, options, async (job, text, start) => {
    const format = detectFormat(options, start);
    if (format === 'csv') await loadTable(job, text);
    else if (format === 'geojson') await loadGeoJson(job, text);
    else await loadRdf(job, text, format);
    return job.tally.report();
  });
}

/** Reads a whole RDF document for one atomic write, in which a single bad triple refuses all. */
export function readDocument(state: State, input: LoadInput, options: LoadOptions): Promise<Quad[]> {
  return readInput(state, input, options, async (job, text, start) => {
    const format = detectFormat(options, start);
    // CSV is also what is left when nothing is recognised, as in an empty document.
    if (format === 'geojson' || options.mediaType?.includes('csv'))
      throw new EyrieError('UNSUPPORTED_FORMAT', 'The document is not RDF.');
    const quads = await collect(readRdf(job, text, format === 'csv' ? 'turtle' : format));
    const { rejected, problems } = job.tally.report();
    if (rejected > 0)
      throw badInput(
        `Nothing was stored. ${problems
          .slice(0, 5)
          .map(({ at, message }) => `${at}: ${message}`)
          .join(' ')}`,
      );
    if (!quads.some(([subject]) => isMolecule(subject))) return quads;
    const grouped = new GroupedQuads(state.roles, () => state.stores.createSorter());
    return grouped
      .add(quads)
      .then(() => collect(grouped.batches()))
      .finally(() => grouped.close());
  });
}
