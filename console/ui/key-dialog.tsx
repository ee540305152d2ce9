import type { JSX } from 'preact';
import { apiKey, isAskingForApiKey, send, succeeded } from '../api/client.js';
import { Dialog, Input } from './dialog.js';

async function takeApiKey({ key = '' }: Record<string, string>): Promise<void> {
  if (/[^!-~]/.test(key)) throw new Error('An API key has no spaces and no accents.');
  await succeeded(await send('health/live', { headers: { authorization: key && `Bearer ${key}` } })).catch(
    ({ message }: Error) => Promise.reject(new Error(message)),
  );
  sessionStorage.setItem('key', key);
  apiKey.set(key);
}

export function ApiKeyDialog(): JSX.Element {
  return (
    <Dialog title="API key" action="Use this key" onSubmit={takeApiKey} onClose={() => isAskingForApiKey.set(false)}>
      <p class="hint">
        A server with API keys needs one to read, a stronger one to write, and the strongest for alert rules. It is kept
        until this tab is closed. An empty one forgets it.
      </p>
      <Input label="Key" name="key" type="password" />
    </Dialog>
  );
}
