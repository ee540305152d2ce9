import { GroupedQuads } from '../fold/grouped-quads.js';
import { getOrCreate, memoised } from '../model/collections.js';
import { badInput, EyrieError, quote } from '../model/errors.js';
import { collectPaced } from '../model/pacing/paced-lists.js';
import { isPauseDue, pause } from '../model/pacing/pacing.js';
import { publicId } from '../model/rdf/ids.js';
import type { Quad, Term } from '../model/rdf/term.js';
import { isMolecule } from '../model/readings/molecules.js';
import { normalized } from '../model/text/normalize.js';
import { instantAt } from '../model/time/time.js';
import type { WriteState } from '../state/state.js';
import { featureRows, holdsObservations, loadGeoJson } from './formats/geojson/load-geojson.js';
import { loadRdf } from './formats/rdf/load-rdf.js';
import { readRdf } from './formats/rdf/read-rdf.js';
import { decoded, loadJsonRows, loadRows } from './formats/read-rows.js';
import type { TableSink } from './formats/table/load-table.js';
import { loadPlaceRows } from './formats/table/place-rows.js';
import type { BatchWriter } from './input/checkpoint.js';
import { Checkpoint } from './input/checkpoint.js';
import { roughText } from './input/decode-text.js';
import { detectFormat } from './input/detect-format.js';
import type { Format, Load, LoadOptions, RdfFormat } from './input/load-options.js';
import { isRdf, lineLabel } from './input/load-options.js';
import type { LoadInput, OpenInput } from './input/open-input.js';
import { openInput } from './input/open-input.js';
import type { LoadReport } from './input/report.js';
import { LoadError, Tally } from './input/report.js';
import { BatchCommitter } from './write/batch-committer.js';

/** Gives `take` the opened input, and turns a refusal into a `LoadError`. */
export async function readInput<T>(
  state: WriteState,
  input: LoadInput,
  options: LoadOptions,
  take: (load: Load, opened: OpenInput) => Promise<T>,
  { isHeld = false } = {},
): Promise<T> {
  await state.commits.sync();
  const checkpoint = options.key === undefined ? undefined : new Checkpoint(state, options.key);
  const load = newLoad(state, options, checkpoint?.write);
  const chunks = typeof input === 'string' || input instanceof Uint8Array ? [input] : input;
  let opened: OpenInput | undefined;
  try {
    opened = await openInput(checkpoint?.watch<string | Uint8Array>(chunks) ?? chunks, load.limits, { isHeld });
    return await take(load, opened);
  } catch (error) {
    if (!(error instanceof EyrieError)) throw error;
    const at = lineLabel(load);
    throw new LoadError(error.code, `${at}: ${error.message}`, load.tally.report({ at, message: error.message }));
  } finally {
    await opened?.close();
  }
}

/** Starts a load at its first line, with an empty report. */
export function newLoad(
  state: WriteState,
  options: LoadOptions,
  write: BatchWriter = (task) => state.pipeline.withWriteLock(task),
): Load {
  const name = options.name ?? 'input';
  return {
    state,
    limits: state.limits,
    options,
    write,
    name,
    tally: new Tally(options.preview ? name : undefined),
    now: instantAt(Date.now()),
    line: 1,
  };
}

/** A file, unlike a device's message, may be a list of stations or areas. */
class FileSink extends BatchCommitter implements TableSink {
  readonly loadPlaces: NonNullable<TableSink['loadPlaces']>;

  constructor(load: Load) {
    super(load);
    this.loadPlaces = (table, layout) => loadPlaceRows(load, table, layout);
  }
}

function loadWithoutRdf(
  load: Load,
  input: OpenInput,
  format: Exclude<Format, RdfFormat>,
  sink: TableSink,
): Promise<void> {
  if (format !== 'geojson') return loadRows(load, input, format, sink);
  const text = decoded(load, input);
  return holdsObservations(load.options, roughText(input.head))
    ? loadJsonRows(load, featureRows(load, text), sink)
    : loadGeoJson(load, text);
}

const lookOf = memoised((station) => normalized(publicId('station', station), 'NFKC').toLowerCase().replace(/\.$/, ''));

/** Ids are exact, so a slip in typing one makes another station. */
async function warnOfLookalikes({ tally, name }: Load): Promise<void> {
  const seen = new Map<string, Term>();
  for (const station of tally.stations) {
    if (seen.size > 0 && isPauseDue()) await pause();
    const first = getOrCreate(seen, lookOf(station), () => station);
    if (first === station) continue;
    const [one, other] = [first, station].map((term) => quote(publicId('station', term)));
    tally.warn(name, `${one} and ${other} look alike, and are loaded as different stations.`);
    return;
  }
}

/** Works out what the input holds, and stores it in batches. */
export function loadInput(state: WriteState, input: LoadInput, options: LoadOptions): Promise<LoadReport> {
  return readInput(state, input, options, async (load, opened) => {
    if (options.id && options.station !== undefined) throw badInput('Give --id or --station, not both.');
    const format = detectFormat(options, opened.head);
    if (load.tally.preview) load.tally.preview.format = format;
    if (isRdf(format)) await loadRdf(load, decoded(load, opened), format);
    else {
      const sink = new FileSink(load);
      await loadWithoutRdf(load, opened, format, sink).finally(() => sink.flush());
      await warnOfLookalikes(load);
      if (load.tally.rejected === 0) sink.release();
    }
    return load.tally.report();
  });
}

/** Reads a whole RDF document for one atomic write, in which a single bad triple refuses all. */
export function readDocument(state: WriteState, input: LoadInput, options: LoadOptions): Promise<Quad[]> {
  return readInput(
    state,
    input,
    options,
    async (load, opened) => {
      const format = detectFormat(options, opened.head);
      // A table is also what is left when nothing is recognised, as in an empty document.
      const isUnknown = format === 'csv' && !options.mediaType?.includes('csv');
      if (!isRdf(format) && !isUnknown) throw new EyrieError('UNSUPPORTED_FORMAT', 'The document is not RDF.');
      const quads = await collectPaced(readRdf(load, decoded(load, opened), isRdf(format) ? format : 'turtle'));
      const { rejected, problems } = load.tally.report();
      if (rejected > 0)
        throw badInput(
          `Nothing was stored. ${problems
            .slice(0, 5)
            .map(({ at, message }) => `${at}: ${message}`)
            .join(' ')}`,
        );
      if (!quads.some(([subject]) => isMolecule(subject))) return quads;
      const grouped = new GroupedQuads(state.views.roles, () => state.disk.createSorter());
      return grouped
        .add(quads)
        .then(() => collectPaced(grouped.batches()))
        .finally(() => grouped.close());
    },
    { isHeld: true },
  );
}
