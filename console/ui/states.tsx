import type { ComponentChildren, JSX } from 'preact';
import { ApiError, isAskingForApiKey } from '../api/client.js';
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
  const needsApiKey = error instanceof ApiError && error.needsApiKey;
  return (
    <div class={needsApiKey ? 'notice' : 'notice failure'} role="alert">
      <span>{needsApiKey ? error.message.replace(/ Send it as.*/, '') : error.message}</span>
      {(needsApiKey || retry) && (
        <button type="button" onClick={needsApiKey ? () => isAskingForApiKey.set(true) : retry}>
          {needsApiKey ? 'Enter an API key' : 'Try again'}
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
