import { GroupedQuads, QUADS_IN_BATCH } from '../../../fold/grouped-quads.js';
import type { GraphEdit } from '../../../fold/refold.js';
import { refold } from '../../../fold/refold.js';
import { distinct, groupBy } from '../../../model/collections.js';
import { flatMapPaced, forEachPaced, slicesOf } from '../../../model/pacing/paced-lists.js';
import { isPauseDue, pause } from '../../../model/pacing/pacing.js';
import { iriOf } from '../../../model/rdf/ids.js';
import type { Quad, Term } from '../../../model/rdf/term.js';
import { EMPTY_BATCH, filterBatch } from '../../../model/readings/reading-batch.js';
import type { Load, RdfFormat } from '../../input/load-options.js';
import { FlatLines } from './flat-lines.js';
import { FlatObservations } from './flat-observations.js';
import { FlatWriter } from './flat-writer.js';
import { readRdf } from './read-rdf.js';

const PIECE_LENGTH = 32 * 1024;
const FLAT_BATCH_SIZE = 100_000;
const FOLDED_AT_ONCE = 5000;
const REFOLDED_AT_ONCE = 10_000;

/** Stores one batch, and counts what it holds. */
export function storeQuads({ state, tally, name, write }: Load, edit: GraphEdit): Promise<void> {
  const { add: quads = [], revisit = [] } = edit;
  return write(async (commit) => {
    if (quads.length + revisit.length === 0) return;
    const { change, observations, misfits } = await refold(state, edit);
    await commit(change);
    const { directory } = state.views;
    const subjects = new Set<Term>();
    await forEachPaced(quads, ([subject]) => subjects.add(subject));
    const counted = observations.filter(({ node, isNew }) => isNew || subjects.has(node));
    tally.triples += quads.length;
    tally.observations += counted.length;
    const countPlace = (resource: Term): void => {
      const station = directory.station(resource);
      const area = directory.area(resource);
      if (station) tally.stations.add(station.term);
      if (area) tally.areas.add(area.term);
    };
    await forEachPaced(subjects, countPlace);
    await forEachPaced(distinct(counted.map(({ sensor }) => sensor)), (sensor) =>
      countPlace(directory.stationOf(sensor)),
    );
    for (const { node, fault } of misfits) {
      tally.warn(
        `${name}, <${iriOf(node)}>`,
        `This observation is kept as plain triples and is no reading, because ${fault}.`,
      );
    }
  });
}

/** Batches end where pieces do, and must not depend on how the bytes arrive: a second attempt skips them by number. */
async function* inEvenPieces(text: AsyncIterable<string>): AsyncIterable<string> {
  let held = '';
  try {
    for await (const chunk of text) {
      held += chunk;
      while (held.length >= PIECE_LENGTH) {
        const end = held.lastIndexOf('\n', PIECE_LENGTH - 1) + 1 || PIECE_LENGTH;
        const piece = held.slice(0, end);
        held = held.slice(end);
        yield piece;
      }
    }
  } catch (error) {
    yield held;
    throw error;
  }
  yield held;
}

/** Once a document proves large, its flat observations are folded as they come, and only the rest is sorted. */
async function gather(quads: AsyncIterable<Quad[]>, grouped: GroupedQuads, flat: FlatObservations): Promise<void> {
  const held: Quad[] = [];
  let isLarge = false;
  for await (const chunk of quads) {
    if (isPauseDue()) await pause();
    if (!isLarge) {
      for (const quad of chunk) held.push(quad);
      if (held.length <= QUADS_IN_BATCH) continue;
    }
    const parts = isLarge ? [chunk] : slicesOf(held.splice(0), FOLDED_AT_ONCE);
    isLarge = true;
    await grouped.add(await flatMapPaced(parts, (part) => flat.add(part)));
    if (flat.length >= FLAT_BATCH_SIZE) await grouped.putAside(flat.take());
  }
  await grouped.add(isLarge ? flat.end() : held);
  if (flat.length > 0) await grouped.putAside(flat.take());
  for await (const { contested, read } of grouped.aside()) {
    const batch = contested.length > 0 ? await read() : EMPTY_BATCH;
    for (let first = 0; first < contested.length; first += REFOLDED_AT_ONCE)
      await grouped.add(flat.quadsOf(batch, contested.slice(first, first + REFOLDED_AT_ONCE)));
  }
}

async function storeFlat(writer: FlatWriter, grouped: GroupedQuads, flat: FlatObservations): Promise<void> {
  for await (const { contested, known, read } of grouped.aside()) {
    const all = await read();
    const sorted = new Set(contested);
    const batch = sorted.size > 0 ? filterBatch(all, (row) => !sorted.has(row)) : all;
    const listed = known.flatMap((row) => all.texts.name?.[row] ?? []);
    const left = groupBy(await writer.write(batch, listed), (row) => Math.floor(row / REFOLDED_AT_ONCE));
    // A second attempt must make as many writes, whatever is stored by then.
    for (let part = 0; part * REFOLDED_AT_ONCE < batch.length; part++)
      await storeQuads(writer.load, { add: flat.quadsOf(batch, left.get(part) ?? []) });
  }
}

/** Reads the whole document before it stores any of it, so that a syntax error leaves nothing to clean up. */
export async function loadRdf(load: Load, text: AsyncIterable<string>, format: RdfFormat): Promise<void> {
  const { roles } = load.state.views;
  const grouped = new GroupedQuads(roles, () => load.state.disk.createSorter());
  const flat = new FlatObservations(roles);
  const writer = new FlatWriter(load, flat);
  try {
    const pieces = load.options.key === undefined ? text : inEvenPieces(text);
    await gather(readRdf(load, pieces, format, new FlatLines(flat, load.limits)), grouped, flat);
    for await (const nodes of writer.storedNodes(flat.taken)) await grouped.noteStored(nodes);
    for await (const batch of grouped.batches()) await storeQuads(writer.load, { add: batch });
    await storeFlat(writer, grouped, flat);
  } finally {
    writer.close();
    await grouped.close();
  }
  // A sensor counts as its own station until a later batch names its host.
  for (const station of load.tally.stations)
    if (!load.state.views.directory.station(station)) load.tally.stations.delete(station);
}
