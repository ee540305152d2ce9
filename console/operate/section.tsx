import type { ComponentChildren, JSX } from 'preact';
import { graphql } from '../api/client.js';
import { type Loading, useLoaded } from '../state/use-loaded.js';
import { Action } from '../ui/controls.js';
import { Loaded } from '../ui/states.js';
import { Table } from '../ui/table.js';

export const REFRESH_MILLISECONDS = 5000;

export function usePolled<Data>(query: string): Loading<Data> {
  return useLoaded((signal) => graphql<Data>(query, {}, signal), [query], REFRESH_MILLISECONDS);
}

interface SectionProps<Data> {
  readonly title: string;
  readonly state: Loading<Data>;
  readonly header: readonly string[];
  /** Stands in place of a table without rows. */
  readonly empty: ComponentChildren;
  readonly action?: ComponentChildren;
  rows(data: Data): ComponentChildren[][];
}

export function Section<Data>({ title, state, header, empty, action, rows }: SectionProps<Data>): JSX.Element {
  return (
    <div class="card">
      <div class="row heading">
        <h2>{title}</h2>
        {action}
      </div>
      <Loaded state={state}>
        {(data) => {
          const shown = rows(data);
          return shown.length > 0 ? <Table label={title} header={header} rows={shown} /> : <p class="hint">{empty}</p>;
        }}
      </Loaded>
    </div>
  );
}

/** Calls a mutation that takes an id, such as `retryJob(id: $id) { id }`. */
export function Mutate({
  field,
  id,
  onDone,
  children,
}: {
  field: string;
  id: string;
  onDone(): void;
  children: ComponentChildren;
}): JSX.Element {
  return <Action run={() => graphql(`mutation ($id: ID!) { ${field} }`, { id }).then(onDone)}>{children}</Action>;
}

export const Status = ({ isWell, children }: { isWell: boolean; children: ComponentChildren }): JSX.Element => (
  <span class={isWell ? 'status well' : 'status ill'}>{children}</span>
);
