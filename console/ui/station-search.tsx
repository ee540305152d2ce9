import type { JSX } from 'preact';
import { useId, useState } from 'preact/hooks';
import { graphql } from '../api/client.js';
import { useLoaded } from '../state/use-loaded.js';
import { nameOf } from './format.js';

export interface Station {
  readonly id: string;
  readonly name: string | null;
  readonly location: { readonly lat: number; readonly lon: number } | null;
}

const SEARCH = `query ($text: String!, $id: ID!) {
  station(id: $id) { id name location { lat lon } }
  stations(where: { text: $text }, first: 200) { nodes { id name location { lat lon } } }
}`;
const SHOWN = 8;

async function search(typed: string, signal: AbortSignal): Promise<Station[]> {
  // Only the words are sent, so that nothing typed is taken for Lucene's syntax.
  const text = (typed.match(/[\p{L}\p{N}]+/gu) ?? ['\\-']).map((word) => `+${word}*`).join(' ');
  const id = /^(?:<|https?:|urn:)/.test(typed) && !/^[a-z]+:[^\s<>"{}|\\^`%]+$/.test(typed) ? '-' : typed;
  const { station, stations } = await graphql<{ station: Station | null; stations: { nodes: Station[] } }>(
    SEARCH,
    { text, id },
    signal,
  );
  const found = stations.nodes
    .filter((other) => other.id !== station?.id)
    .sort((a, b) => nameOf(a).length - nameOf(b).length || nameOf(a).localeCompare(nameOf(b)));
  return [...(station ? [station] : []), ...found].slice(0, SHOWN);
}

export function StationSearch({ label, onPick }: { label: string; onPick(station: Station): void }): JSX.Element {
  const id = useId();
  const [typed, setTyped] = useState('');
  const [active, setActive] = useState(0);
  const found = useLoaded(async (signal) => (typed.trim() ? search(typed.trim(), signal) : undefined), [typed]);
  const stations = found.data ?? [];
  const isOpen = typed.trim() !== '' && (!!found.data || !!found.error);
  const pick = (station: Station | undefined): void => {
    if (!station) return;
    setTyped('');
    onPick(station);
  };
  const press = (event: KeyboardEvent): void => {
    const step = { ArrowDown: 1, ArrowUp: stations.length - 1 }[event.key];
    if (step !== undefined) setActive((active + step) % (stations.length || 1));
    else if (event.key === 'Enter') pick(found.isBusy ? undefined : stations[active]);
    else if (event.key === 'Escape') setTyped('');
    else return;
    event.preventDefault();
  };
  const type = (text: string): void => {
    setTyped(text);
    setActive(0);
  };
  const hasList = isOpen && stations.length > 0;
  return (
    <div class="search">
      <input
        type="text"
        role="combobox"
        aria-label={label}
        placeholder={label}
        aria-expanded={hasList}
        aria-controls={id}
        aria-autocomplete="list"
        aria-activedescendant={hasList ? `${id}-${active}` : undefined}
        autocomplete="off"
        value={typed}
        onInput={(event) => type(event.currentTarget.value)}
        onKeyDown={press}
        onBlur={() => setTyped('')}
      />
      <div id={id} role="listbox" aria-label="Stations" class="found" hidden={!hasList}>
        {stations.map((station, index) => (
          <div
            key={station.id}
            id={`${id}-${index}`}
            role="option"
            tabIndex={-1}
            aria-selected={index === active}
            onMouseDown={() => pick(station)}
          >
            <span>{nameOf(station)}</span> <small>{station.name && station.id}</small>
          </div>
        ))}
      </div>
      {isOpen && !hasList && (
        <p class="found hint" role="status">
          {found.error?.message ?? 'No station has that name or id.'}
        </p>
      )}
    </div>
  );
}
