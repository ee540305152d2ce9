import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import { graphql } from '../api/client.js';
import { Dialog, Input } from '../ui/dialog.js';
import { formatAge, formatValue, nameOf } from '../ui/format.js';
import { Link } from '../ui/link.js';
import { Mutate, Section, usePolled } from './section.js';

interface Rule {
  readonly id: string;
  readonly name: string | null;
  readonly where: { readonly properties?: string[] } | null;
  readonly above: number | null;
  readonly below: number | null;
  readonly for: string | null;
  readonly silentFor: string | null;
}

interface Alert {
  readonly rule: string;
  readonly stationId: string;
  readonly station: { readonly id: string; readonly name: string | null } | null;
  readonly value: number | null;
  readonly unit: string | null;
  readonly openedAt: string;
}

function describeRule({ where, above, below, for: lasting, silentFor }: Rule): string {
  const condition = silentFor
    ? `silent for ${silentFor}`
    : `${above === null ? `below ${below}` : `above ${above}`}${lasting ? ` for ${lasting}` : ''}`;
  return `${where?.properties?.join(', ') ?? 'Any property'} ${condition}`;
}

export function AlertRules(): JSX.Element {
  const rules = usePolled<{ alertRules: Rule[] }>('{ alertRules { id name where above below for silentFor } }');
  const [isAdding, setAdding] = useState(false);
  const add = async ({
    id,
    property,
    area,
    above,
    below,
    lasting,
    silentFor,
  }: Record<string, string>): Promise<void> => {
    if (rules.data?.alertRules.some((rule) => rule.id === id)) throw new Error('There is a rule of that name already.');
    const where = { ...(property && { properties: [property] }), ...(area && { stations: { area } }) };
    const rule = {
      id,
      where,
      above: above ? Number(above) : null,
      below: below ? Number(below) : null,
      for: lasting || null,
      silentFor: silentFor || null,
    };
    await graphql('mutation ($rule: AlertRuleInput!) { putAlertRule(rule: $rule) { id } }', { rule });
    rules.reload();
  };
  return (
    <>
      <Section
        title="Alert rules"
        state={rules}
        header={['Rule', 'Condition', 'Action']}
        empty="There is no rule. One can watch a threshold, or a station's silence."
        action={
          <button type="button" onClick={() => setAdding(true)}>
            Add a rule
          </button>
        }
        rows={({ alertRules }) =>
          alertRules.map((rule) => [
            nameOf(rule),
            describeRule(rule),
            <Mutate key={rule.id} field="deleteAlertRule(id: $id)" id={rule.id} onDone={rules.reload}>
              Delete
            </Mutate>,
          ])
        }
      />
      {isAdding && (
        <Dialog title="A new alert rule" action="Add" onSubmit={add} onClose={() => setAdding(false)}>
          <p class="hint">Give one of above, below and silent for.</p>
          <div class="settings">
            <Input label="Name" name="id" required />
            <Input label="Property" name="property" placeholder="any" />
            <Input label="Area" name="area" placeholder="anywhere" />
            <Input label="Above" name="above" type="number" step="any" />
            <Input label="Below" name="below" type="number" step="any" />
            <Input label="Lasting" name="lasting" placeholder="e.g. 5m" />
            <Input label="Silent for" name="silentFor" placeholder="e.g. 1h" />
          </div>
        </Dialog>
      )}
    </>
  );
}

export function OpenAlerts(): JSX.Element {
  const alerts = usePolled<{ alerts: { totalCount: number; nodes: Alert[] } }>(
    '{ alerts(state: OPEN) { totalCount nodes { rule stationId station { id name } value unit openedAt } } }',
  );
  const { totalCount = 0, nodes = [] } = alerts.data?.alerts ?? {};
  return (
    <Section
      title="Open alerts"
      state={alerts}
      header={['Rule', 'Station', 'Value', 'Since']}
      empty="No alert is open."
      action={
        totalCount > nodes.length && (
          <span class="hint">
            {nodes.length} of {totalCount.toLocaleString()}
          </span>
        )
      }
      rows={() =>
        nodes.map(({ rule, stationId, station, value, unit, openedAt }) => [
          rule,
          <Link key="station" to={{ view: 'charts', station: stationId }}>
            {station ? nameOf(station) : stationId}
          </Link>,
          value === null ? 'silent' : formatValue(value, unit),
          formatAge(openedAt),
        ])
      }
    />
  );
}
