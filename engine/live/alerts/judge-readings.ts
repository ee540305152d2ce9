import { distinct, groupBy } from '../../model/collections.js';
import type { Change } from '../../model/log/commit.js';
import { announcedBatches, changesGraph } from '../../model/log/commit.js';
import type { StoredRecord } from '../../model/log/records.js';
import { iriId, publicId } from '../../model/rdf/ids.js';
import type { Term } from '../../model/rdf/term.js';
import type { Reading } from '../../model/readings/reading.js';
import { numberColumn, readingAt } from '../../model/readings/reading-batch.js';
import type { Series } from '../../model/readings/series.js';
import { compareInstants, HOUR } from '../../model/time/time.js';
import type { ReadState } from '../../state/state.js';
import { directoryAfter } from '../../state/views/directory-after.js';
import { AlertDraft } from './alert-records.js';
import type { CheckedRule } from './checked-rule.js';

interface Arrival {
  readonly series: Series;
  readonly reading: Reading;
}

/** The readings of a change that are no older than `horizon`, nor than their channel's newest, oldest first. */
async function freshArrivals(state: ReadState, change: Change, horizon: number): Promise<Arrival[]> {
  const arrivals: Arrival[] = [];
  for (const [batch] of announcedBatches(change)) {
    numberColumn(batch, 'time').forEach((time, row) => {
      const reading = time >= horizon ? readingAt(batch, row) : undefined;
      if (reading)
        arrivals.push({
          reading,
          series: change.newSeries[reading.series - state.views.series.size] ?? state.views.series.get(reading.series),
        });
    });
  }
  const newest = new Map<number, number>();
  const now = Date.now();
  const siblings = distinct(arrivals.map(({ series }) => series)).flatMap(({ sensor, property }) =>
    state.views.series.inChannel(sensor, property),
  );
  for (const [id, { last }] of await state.readings.spans({ series: siblings.map(({ id }) => id) })) {
    const { channel } = state.views.series.get(id);
    // One reading from a clock that was far ahead must not make all later ones late.
    if (last <= now + HOUR) newest.set(channel, Math.max(last, newest.get(channel) ?? last));
  }
  return arrivals
    .filter(({ reading }) => reading.time >= (newest.get(reading.channel) ?? horizon))
    .sort((a, b) => compareInstants(a.reading, b.reading));
}

function judgeThreshold(draft: AlertDraft, rule: CheckedRule, { series, reading }: Arrival, station: Term): void {
  const { channel, time, number: value } = reading;
  const { input } = rule;
  if (value === null) return;
  const watched = draft.watched(input.id, channel);
  if (watched?.alert ? rule.clears(value) : watched && !rule.breaches(value)) draft.close(input, channel, time);
  if (watched?.alert || !rule.breaches(value)) return;
  const { sensor, property, unit } = series;
  const about = {
    station: publicId('station', station),
    sensor: iriId(sensor),
    property: publicId('property', property),
    value,
    unit,
  };
  if (time - (watched?.since ?? time) >= rule.duration) draft.open(input, channel, about, time);
  else if (!watched) draft.watch(input.id, channel, { since: time });
}

/** A station can go silent only once it has been heard from in time, so that old history raises nothing. */
function noteHeard(draft: AlertDraft, { input }: CheckedRule, station: Term, time: number): void {
  const watched = draft.watched(input.id, station);
  if (watched?.alert) draft.close(input, station, time);
  if (!watched || watched.alert) draft.watch(input.id, station, {});
}

/** The records by which a change opens and closes alerts. They are committed with it, so each happens exactly once. */
export async function judgeReadings(
  state: ReadState,
  rules: readonly CheckedRule[],
  change: Change,
): Promise<StoredRecord[]> {
  if (rules.length === 0) return [];
  const now = Date.now();
  const arrivals = await freshArrivals(
    state,
    change,
    rules.reduce((earliest, rule) => Math.min(earliest, rule.horizonAt(now)), now),
  );
  const bySeries = groupBy(arrivals, ({ series }) => series);
  const keepsDirectory =
    !changesGraph(change) && [...bySeries.keys()].every((series) => state.views.series.occupied().has(series));
  const directory = keepsDirectory
    ? state.views.directory
    : directoryAfter(state.views.directory, change, [...bySeries.keys()]);
  const admitting = new Map(
    [...bySeries.keys()].map((series) => [
      series,
      rules.filter((rule) =>
        keepsDirectory ? rule.admits(series, directory) : rule.criteria.admits(series, directory),
      ),
    ]),
  );
  const draft = new AlertDraft(state.views.records);
  for (const arrival of arrivals) {
    const { series, reading } = arrival;
    for (const rule of admitting.get(series) ?? []) {
      if (reading.time < rule.horizonAt(now) || !rule.criteria.passes(reading, now)) continue;
      const station = directory.stationOf(series.sensor);
      if (rule.silence) noteHeard(draft, rule, station, reading.time);
      else judgeThreshold(draft, rule, arrival, station);
    }
  }
  return draft.records;
}
