import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import { graphql } from '../api/client.js';
import { go } from '../state/address.js';
import { describeSelection, type Selection } from '../state/selection.js';
import { useLoaded } from '../state/use-loaded.js';
import { Dialog, Input } from '../ui/dialog.js';
import { counted, formatValue, nameOf } from '../ui/format.js';
import { Link } from '../ui/link.js';
import { Empty, Loaded } from '../ui/states.js';
import type { Station } from '../ui/station-search.js';
import { Panel, PanelChart } from './panel.js';
import type { Latest } from './use-network.js';

const SELECTED =
  'query ($where: StationFilter) { stations(where: $where, first: 50) { totalCount nodes { id name } } }';

interface PanelProps {
  readonly selection: Selection;
  readonly property: string | undefined;
  readonly latest: ReadonlyMap<string, Latest>;
  onSaved(): void;
}

export function SelectionPanel({ selection, property, latest, onSaved }: PanelProps): JSX.Element {
  const selected = useLoaded(
    async (signal) =>
      (await graphql<{ stations: { totalCount: number; nodes: Station[] } }>(SELECTED, { where: selection }, signal))
        .stations,
    [selection],
  );
  const [isSaving, setSaving] = useState(false);
  const save = async ({ name = '' }: Record<string, string>): Promise<void> => {
    if ((await graphql<{ area: unknown }>('query ($id: ID!) { area(id: $id) { id } }', { id: name })).area)
      throw new Error('There is an area of that name already.');
    await graphql('mutation ($area: AreaInput!) { putAreas(areas: [$area]) { id } }', {
      area: { id: name, name, geometry: selection.within },
    });
    onSaved();
    go({ select: JSON.stringify({ area: name }) });
  };
  return (
    <Panel title={describeSelection(selection)} onClose={() => go({ select: null })}>
      <Loaded state={selected}>
        {({ totalCount, nodes }) => (
          <>
            <p class="hint">
              {counted(totalCount, 'station')} selected
              {totalCount > nodes.length && `, of which the first ${nodes.length} are listed`}
            </p>
            {totalCount === 0 && <Empty title="No station is in it" />}
            {property && totalCount > 0 && <PanelChart stations={selection} property={property} label="Mean" />}
            <div class="row">
              {totalCount > 0 && (
                <Link to={{ view: 'charts', station: null }} isButton>
                  Open in Charts
                </Link>
              )}
              {selection.within && (
                <button type="button" onClick={() => setSaving(true)}>
                  Save as an area
                </button>
              )}
            </div>
            <ul class="list">
              {nodes
                .toSorted((a, b) => nameOf(a).localeCompare(nameOf(b), undefined, { numeric: true }))
                .map((station) => (
                  <li key={station.id}>
                    <Link to={{ station: station.id }}>{nameOf(station)}</Link>
                    {latest.has(station.id) && (
                      <span>{formatValue(latest.get(station.id)?.value, latest.get(station.id)?.unit)}</span>
                    )}
                  </li>
                ))}
            </ul>
          </>
        )}
      </Loaded>
      {isSaving && (
        <Dialog title="Save as an area" action="Save" onSubmit={save} onClose={() => setSaving(false)}>
          <Input label="Name" name="name" required />
        </Dialog>
      )}
    </Panel>
  );
}
