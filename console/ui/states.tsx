import type { ComponentChildren, JSX } from 'preact';
import { ApiError, isAskingForKey } from '../api/client.js';
import type { Loading } from '../state/use-loaded.js';

export function Empty({ title, children }: { title: string; children?: ComponentChildren }): JSX.Element {
  return (
    <div class="empty">
      <strong>{title}</strong>
      {children && <span>{children}</span>}
    </div>
  );
}

export function Failure({ error, retry }: { error: Error; retry?: () => void }): JSX.Element {
  const needsKey = error instanceof ApiError && error.needsKey;
  return (
    <div class={needsKey ? 'notice' : 'notice failure'} role="alert">
      <span>{needsKey ? error.message.replace(/ Send it as.*/, '') : error.message}</span>
      {(needsKey || retry) && (
        <button type="button" onClick={needsKey ? () => isAskingForKey.set(true) : retry}>
          {needsKey ? 'Enter a key' : 'Try again'}
        </button>
      )}
    </div>
  );
}

export function Loaded<Data>({
  state,
  children,
}: {
  state: Loading<Data>;
  children(data: Data): ComponentChildren;
}): JSX.Element {
  if (state.error) return <Failure error={state.error} retry={state.reload} />;
  if (state.data === undefined) return <p class="loading">Loading…</p>;
  return <>{children(state.data)}</>;
}
