import { GroupedQuads } from '../fold/grouped-quads.js';
import { quadChecker } from '../ingest/formats/rdf/check-quad.js';
import { parseRdf } from '../ingest/formats/rdf/read-rdf.js';
import { decodeText } from '../ingest/input/decode-text.js';
import { detectFormat } from '../ingest/input/detect-format.js';
import { isRdf } from '../ingest/input/load-options.js';
import type { OpenInput } from '../ingest/input/open-input.js';
import { openInput } from '../ingest/input/open-input.js';
import { badInput, EyrieError } from '../model/errors.js';
import type { Quad } from '../model/rdf/term.js';
import { distinctQuads } from '../model/rdf/term.js';
import type { WrittenFormat } from '../model/rdf/write-rdf.js';
import { writeRdf } from '../model/rdf/write-rdf.js';
import { FACTORIZED, isMolecule, MOLECULE_PREFIX } from '../model/readings/molecules.js';
import { BUILT_IN_PATTERNS, rolesOf } from '../model/readings/observation-patterns.js';
import type { Settings } from '../settings/settings.js';
import { checkSettings } from '../settings/settings.js';
import type { ReadState } from '../state/state.js';
import type { QuadSorter } from '../stores/ports/quad-sorter.js';
import type { GraphDocument } from '../update/graphs.js';
import { Factorizer } from './factorizer.js';

export interface FactorizeOptions extends Pick<Settings, 'shapes'> {
  /** Gives back the original graph of factorized documents. */
  readonly undo?: boolean | undefined;
  /** Default N-Quads, which are N-Triples where there is no named graph. */
  readonly format?: WrittenFormat | undefined;
}

export interface FactorizeReport {
  readonly before: { triples: number; bytes: number };
  readonly after: { triples: number; bytes: number };
  /** How many observations were factorized. */
  observations: number;
  molecules: number;
  /** Whether the input was factorized already, in whole or in part. */
  wasFactorized: boolean;
}

export interface Factorization {
  readonly text: AsyncGenerator<string>;
  /** The report is complete once `text` has been read to its end. */
  readonly report: Readonly<FactorizeReport>;
}

/** Unlike a load, it leaves each literal as it was written, and stops at the first bad triple. */
async function* quadsOf(
  { input, name = 'input', ...options }: GraphDocument,
  report: FactorizeReport,
  prefixes: Record<string, string>,
): AsyncIterable<Quad[]> {
  async function* counted(): AsyncIterable<string | Uint8Array> {
    for await (const chunk of typeof input === 'string' || input instanceof Uint8Array ? [input] : input) {
      report.before.bytes += Buffer.byteLength(chunk);
      yield chunk;
    }
  }
  const position = { line: 1, prefixes };
  const check = quadChecker();
  let opened: OpenInput | undefined;
  try {
    opened = await openInput(counted());
    const format = detectFormat({ ...options, name }, opened.head);
    if (!isRdf(format)) throw badInput('It is not RDF. Load it, and use "eyrie export --factorized".');
    for await (const placed of parseRdf(decodeText(opened), { ...options, format }, position)) {
      report.before.triples += placed.length;
      yield placed.map(({ quad, line }) => {
        position.line = line;
        if (!quad) throw badInput('Triples as terms (RDF 1.2) cannot be factorized.');
        check(quad);
        if (quad.slice(1).some(isMolecule) && !isMolecule(quad[0]))
          throw badInput('Only a molecule can name a molecule.');
        return quad;
      });
    }
  } catch (error) {
    throw error instanceof EyrieError
      ? new EyrieError(error.code, `${name}:${position.line}: ${error.message}`)
      : error;
  } finally {
    await opened?.close();
  }
}

/** Without a factorizer, it only expands what is factorized. So nothing is ever factorized twice. */
async function* regrouped(
  input: AsyncIterable<readonly Quad[]>,
  grouped: GroupedQuads,
  factorizer: Factorizer | undefined,
): AsyncIterable<Quad[]> {
  try {
    for await (const quads of input) await grouped.add(quads);
    yield [];
    for await (const batch of grouped.batches()) yield factorizer ? factorizer.factorize(batch) : distinctQuads(batch);
  } finally {
    await grouped.close();
  }
}

/** Factorizes RDF documents, or undoes that, without a store. The work is done as the text is read. */
export function factorizeDocuments(
  documents: Iterable<GraphDocument>,
  { undo = false, format = 'n-quads', shapes }: FactorizeOptions,
  createSorter: () => Promise<QuadSorter>,
): Factorization {
  const patterns = [...BUILT_IN_PATTERNS, ...checkSettings({ shapes }).patterns];
  const grouped = new GroupedQuads(rolesOf(patterns), createSorter, { repeatsLinks: !undo });
  const factorizer = new Factorizer(patterns);
  const prefixes: Record<string, string> = undo ? {} : { fz: FACTORIZED, mol: MOLECULE_PREFIX };
  const report: FactorizeReport = {
    before: { triples: 0, bytes: 0 },
    after: { triples: 0, bytes: 0 },
    observations: 0,
    molecules: 0,
    wasFactorized: false,
  };
  async function* input(): AsyncIterable<Quad[]> {
    for (const document of documents) yield* quadsOf(document, report, prefixes);
  }
  async function* text(): AsyncGenerator<string> {
    const batches = regrouped(input(), grouped, undo ? undefined : factorizer)[Symbol.asyncIterator]();
    async function* counted(): AsyncIterable<Quad[]> {
      for (let batch = await batches.next(); !batch.done; batch = await batches.next()) {
        report.after.triples += batch.value.length;
        yield batch.value;
      }
    }
    try {
      // The first batch is empty, and comes once all is read, when the prefixes are known.
      await batches.next();
      for await (const chunk of writeRdf(counted(), format, prefixes)) {
        report.after.bytes += Buffer.byteLength(chunk);
        yield chunk;
      }
    } finally {
      await batches.return?.();
    }
    const { observations, molecules } = factorizer;
    Object.assign(report, { observations, molecules, wasFactorized: grouped.wasFactorized });
  }
  return { text: text(), report };
}

/** Factorizes a store's quads. */
export function factorizeQuads(state: ReadState, quads: AsyncIterable<Quad[]>): AsyncIterable<readonly Quad[]> {
  const grouped = new GroupedQuads(state.views.roles, () => state.disk.createSorter(), { repeatsLinks: true });
  return regrouped(quads, grouped, new Factorizer(state.views.roles.patterns));
}
