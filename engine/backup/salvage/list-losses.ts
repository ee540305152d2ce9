import { iriOf } from '../../model/rdf/ids.js';
import type { Series } from '../../model/readings/series.js';
import { clip } from '../../model/time/ranges.js';
import { formatInstant, instantAt } from '../../model/time/time.js';
import { RollupLedger } from '../../state/views/rollup-ledger.js';
import type { StoresRemains, UnreadableReadings } from '../../stores/ports/folder-remains.js';
import { planReplay } from './replay.js';
import type { SalvagedCatalogue } from './salvage-catalogue.js';

const nameOf = ({ property, sensor }: Series): string => `<${iriOf(property)}> by <${iriOf(sensor)}>`;

function describeUnreadable({ series, count, first, last }: UnreadableReadings, all: readonly Series[]): string {
  const known = all[series];
  const [from, to] = [first, last].map((time) => formatInstant(instantAt(time)));
  return `Among them are ${count.toLocaleString('en')} of ${known ? nameOf(known) : `series ${series}`}, from ${from} to ${to}.`;
}

/** The readings are the last store to take a commit, so a commit that they have is in every store. */
function lostCommits({ log, readings }: StoresRemains): string[] {
  const firstUnstored = Math.max(log.start, (readings.applied ?? 0) + 1);
  return clip(log.missing, [firstUnstored, log.head + 1]).map(([from, to]) => {
    const commits = to - from === 1 ? `Commit ${from}` : `Commits ${from} to ${to - 1}`;
    return `${commits} of the change log cannot be read. What the other files lack of that write is lost.`;
  });
}

/** Sentences that say what the new folder lacks, or may lack. There is none if it has everything. */
export function listLosses(stores: StoresRemains, catalogue: SalvagedCatalogue): string[] {
  const { log, readings } = stores;
  const losses = lostCommits(stores);
  const incomplete = [stores.catalogue, stores.graph, readings].filter((store) => !planReplay(log, store).makesGood);
  const storeLosses = incomplete.flatMap((store) => store.losses);
  if (incomplete.includes(readings))
    for (const unreadable of readings.unreadable) storeLosses.push(describeUnreadable(unreadable, catalogue.series));
  if (storeLosses.length > 0 && log.start <= log.head)
    storeLosses.push(`What of this was written from commit ${log.start} on has been taken from the change log.`);
  const usesOldRollups = planReplay(log, readings).usesFile && new RollupLedger(catalogue.records).hasExpired;
  if (usesOldRollups && readings.hasUnreadableRollups)
    storeLosses.push(
      'Some roll-ups cannot be read. Those that stood for readings which retention has dropped are lost.',
    );
  const placeholders = catalogue.placeholders.map(
    (series) =>
      `The description of series ${series.id} is lost. Its readings are kept as ${nameOf(series)}, without a unit.`,
  );
  return [...losses, ...storeLosses, ...placeholders];
}
