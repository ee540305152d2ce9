import { nameCommits } from '../../model/log/damage.js';
import { iriOf } from '../../model/rdf/ids.js';
import type { Series } from '../../model/readings/series.js';
import { clip, subtract, unite } from '../../model/time/ranges.js';
import { formatInstant, instantAt } from '../../model/time/time.js';
import { RollupLedger } from '../../state/views/rollup-ledger.js';
import type { LogRemains, StoresRemains, UnreadableReadings } from '../../stores/ports/folder-remains.js';
import { planReplay } from './replay.js';
import type { SalvagedCatalogue } from './salvage-catalogue.js';

const nameOf = ({ property, sensor }: Series): string => `<${iriOf(property)}> by <${iriOf(sensor)}>`;

function describeUnreadable({ series, count, first, last }: UnreadableReadings, all: readonly Series[]): string {
  const known = all[series];
  const [from, to] = [first, last].map((time) => formatInstant(instantAt(time)));
  return `Among them are ${count.toLocaleString('en')} of ${known ? nameOf(known) : `series ${series}`}, from ${from} to ${to}.`;
}

/** `firstNeeded` is the first commit that some store lacks, or may lack. */
function lostCommits(log: LogRemains, firstNeeded: number): string[] {
  const lost = clip(log.missing, [Math.max(log.start, firstNeeded), log.head + 1]).map(
    (range) =>
      `The change log has lost ${nameCommits(range)}. What was added there may be missing, and what was replaced or deleted there may be back.`,
  );
  const doubt = `The change log cannot be read after commit ${log.head}. No other file knows of a later write, but one that came just before a power cut may be lost.`;
  return log.hasUnreadableEnd ? [...lost, doubt] : lost;
}

/** Sentences that say what the new folder lacks, or may lack. There is none if it has everything. */
export function listLosses(stores: StoresRemains, catalogue: SalvagedCatalogue): string[] {
  const { log, readings } = stores;
  const incomplete = [stores.catalogue, stores.graph, readings].filter((store) => !planReplay(log, store).makesGood);
  // The readings are the last store to take a commit, so a commit that they have is in every store.
  const firstUnstored = (readings.applied ?? 0) + 1;
  const losses = lostCommits(
    log,
    Math.min(firstUnstored, ...incomplete.flatMap(({ firstAffected }) => firstAffected ?? [])),
  );
  const storeLosses = incomplete.flatMap((store) => store.losses);
  if (incomplete.includes(readings))
    for (const unreadable of readings.unreadable) storeLosses.push(describeUnreadable(unreadable, catalogue.series));
  const readable = subtract(unite([[1, log.head + 1]]), log.missing);
  if (storeLosses.length > 0 && readable.length > 0)
    storeLosses.push(
      `Less may be lost than that, because the change log gave back ${readable.map(nameCommits).join(' and ')}.`,
    );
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
