import { factorizeQuads } from '../factorize/factorize-documents.js';
import { optionFor } from '../ingest/input/load-options.js';
import { badInput, quote } from '../model/errors.js';
import type { Quad } from '../model/rdf/term.js';
import { DEFAULT_GRAPH } from '../model/rdf/term.js';
import { NAMESPACES } from '../model/rdf/vocabulary.js';
import type { WrittenFormat } from '../model/rdf/write-rdf.js';
import { writeRdf } from '../model/rdf/write-rdf.js';
import type { Reading } from '../model/readings/reading.js';
import type { ReadingSelection } from '../model/readings/selection.js';
import type { Maybe, ObservationFilter } from '../query/filters.js';
import { ReadingCriteria } from '../query/reading-criteria.js';
import { UnitRequest } from '../query/unit-request.js';
import type { ReadState } from '../state/state.js';
import { storedGraphs, storedQuads } from '../update/graphs.js';
import { describedQuads } from './described-quads.js';
import type { ExportRow } from './export-row.js';
import { exportRowViewer } from './export-row.js';
import { TEXT_FORMATS, writeText } from './text-formats.js';

const MEDIA_TYPES = {
  csv: 'text/csv',
  jsonl: 'application/x-ndjson',
  geojson: 'application/geo+json',
  parquet: 'application/vnd.apache.parquet',
  line: 'text/plain',
  nquads: 'application/n-quads',
  ntriples: 'application/n-triples',
  turtle: 'text/turtle',
  trig: 'application/trig',
} as const;

const RDF_FORMATS = { nquads: 'n-quads', ntriples: 'n-triples', turtle: 'turtle', trig: 'trig' } as const;

export type ExportFormat = keyof typeof MEDIA_TYPES;

export interface ExportRequest {
  /** Default CSV. */
  readonly format?: ExportFormat | undefined;
  /** Without it, RDF is every graph, whole. */
  readonly where?: Maybe<ObservationFilter>;
  /** What numbers are converted to. Not for RDF. */
  readonly unit?: Maybe<string>;
  /** States what observations share once. Only for RDF. */
  readonly factorized?: boolean | undefined;
}

export interface Export {
  readonly mediaType: string;
  readonly body: AsyncGenerator<string | Uint8Array>;
}

/** The readings as they were at one moment, oldest first. */
async function* selectedReadings(state: ReadState, selections: readonly ReadingSelection[]): AsyncIterable<Reading[]> {
  const snapshot = await state.commits.withoutWrites(() => state.readings.snapshot(new AbortController().signal));
  try {
    for (const selection of selections) yield* snapshot.scan(selection, { order: 'ascending' });
  } finally {
    snapshot.close();
  }
}

/** Streams quads as an RDF document. */
export function exportRdf(
  state: ReadState,
  quads: AsyncIterable<Quad[]>,
  format: WrittenFormat,
  { isFactorized }: { readonly isFactorized: boolean },
): AsyncGenerator<string> {
  return writeRdf(isFactorized ? factorizeQuads(state, quads) : quads, format, NAMESPACES);
}

/** Starts an export of readings or triples. A bad request is refused before anything is streamed. */
export async function exportData(
  state: ReadState,
  { format = 'csv', where, unit, factorized = false }: ExportRequest,
): Promise<Export> {
  const mediaType = optionFor(MEDIA_TYPES, format);
  if (!mediaType) throw badInput(`The format is one of ${Object.keys(MEDIA_TYPES).join(', ')}, not ${quote(format)}.`);
  const rdfFormat = optionFor(RDF_FORMATS, format);
  const wanted = UnitRequest.of(unit);
  if (rdfFormat && wanted) throw badInput('RDF is exported as it is stored, so a unit cannot be asked for.');
  if (!rdfFormat && factorized) throw badInput('Only RDF can be factorized.');
  const criteria = new ReadingCriteria(state, where);
  const selection = await criteria.select();
  const series = selection.series.map((id) => state.views.series.get(id));
  const readings = selectedReadings(state, wanted?.split(state, selection) ?? [selection]);
  if (rdfFormat) {
    const graphs = criteria.isEmpty ? await storedGraphs(state) : series.map(({ graph }) => graph);
    if ((format === 'turtle' || format === 'ntriples') && graphs.some((graph) => graph !== DEFAULT_GRAPH))
      throw badInput('The data has named graphs, so it must be written as nquads or trig.');
    return {
      mediaType,
      body: exportRdf(
        state,
        criteria.isEmpty ? storedQuads(state, undefined) : describedQuads(state, readings),
        rdfFormat,
        { isFactorized: factorized },
      ),
    };
  }
  for (const one of series) if (one.kind === 'number') wanted?.from(one);
  async function* rows(): AsyncIterable<ExportRow[]> {
    const view = exportRowViewer(state.views, wanted);
    for await (const chunk of readings) yield chunk.map(view);
  }
  const text = optionFor(TEXT_FORMATS, format);
  return { mediaType, body: text ? writeText(text, rows()) : (await import('./parquet.js')).writeParquet(rows()) };
}
