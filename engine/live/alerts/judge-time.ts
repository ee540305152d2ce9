import { compareText } from '../../model/collections.js';
import type { RecordKind, StoredRecord } from '../../model/log/records.js';
import { publicId } from '../../model/rdf/ids.js';
import type { Term } from '../../model/rdf/term.js';
import type { Series } from '../../model/readings/series.js';
import type { ReadState } from '../../state/state.js';
import type { Views } from '../../state/views/views.js';
import { ALERTS, AlertDraft, DELIVERIES, WATCHED } from './alert-records.js';
import type { CheckedRule } from './checked-rule.js';

/** How many closed alerts are kept, and how many deliveries that have ended. */
const KEPT = 5000;
/** The oldest go some at a time, so that not every alert costs a further commit. */
const SLACK = 100;

/** The time of the newest reading that the rule sees of a station. Undefined if it sees none. */
export async function lastHeard(state: ReadState, rule: CheckedRule, station: Term): Promise<number | undefined> {
  const series = state.views.directory.seriesOf(station).filter((one) => rule.admits(one, state.views.directory));
  return (await state.readings.span(series.map(({ id }) => id)))?.last;
}

function oldest<Value>(views: Views, kind: RecordKind<Value>, endOf: (value: Value) => string | null): StoredRecord[] {
  const all = views.records.of(kind);
  if (all.size <= KEPT + SLACK) return [];
  const ended = [...all].flatMap(([key, value]) => {
    const end = endOf(value);
    return end === null ? [] : { key, end };
  });
  const surplus = ended.length > KEPT + SLACK ? ended.sort((a, b) => compareText(a.end, b.end)).slice(0, -KEPT) : [];
  return surplus.map(({ key }) => kind.put(key, null));
}

/** What no reading can tell: a station has gone silent, or what an alert is about is gone or has left the rule's filter. */
export async function judgeTime(state: ReadState, rules: ReadonlyMap<string, CheckedRule>): Promise<StoredRecord[]> {
  const draft = new AlertDraft(state.views.records);
  const now = Date.now();
  for (const { rule: id, subject, alert } of state.views.records.of(WATCHED).values()) {
    const rule = rules.get(id);
    if (!rule) continue;
    if (typeof subject === 'number') {
      const isSeen = (series: Series): boolean =>
        state.views.series.occupied().has(series) && rule.admits(series, state.views.directory);
      if (!state.views.series.siblingsOf(subject).some(isSeen)) draft.close(rule.input, subject, now);
      continue;
    }
    const last = await lastHeard(state, rule, subject);
    if (last === undefined) draft.close(rule.input, subject, now);
    else if (!alert && last + rule.silence <= now)
      draft.open(rule.input, subject, { station: publicId('station', subject) }, last + rule.silence);
  }
  return [
    ...draft.records,
    ...oldest(state.views, ALERTS, ({ closedAt }) => closedAt),
    ...oldest(state.views, DELIVERIES, (delivery) => (delivery.state === 'PENDING' ? null : delivery.createdAt)),
  ];
}
