import { createHmac } from 'node:crypto';
import { EyrieError, quote } from '../../model/errors.js';
import { shownAddress } from '../../model/secrets.js';
import type { WriteState } from '../../state/state.js';
import type { Outbound } from '../../system/outbound.js';
import { failureOf, fetchWithCredentials } from '../../system/outbound.js';
import type { DeliveryAttempt, StoredDelivery } from './alert-records.js';
import { DELIVERIES } from './alert-records.js';

/** With the runners' back-off, this takes about a day. */
export const MAX_DELIVERY_ATTEMPTS = 150;
const LOGGED_ATTEMPTS = 10;
const ANSWER_MILLISECONDS = 10_000;

/** As the Standard Webhooks specification has them, so that its libraries can verify a delivery. */
function signedHeaders({ id, body, secret }: StoredDelivery): Record<string, string> {
  const timestamp = String(Math.floor(Date.now() / 1000));
  const key = secret.startsWith('whsec_') ? Buffer.from(secret.slice('whsec_'.length), 'base64') : secret;
  const signature = createHmac('sha256', key).update(`${id}.${timestamp}.${body}`).digest('base64');
  return {
    'content-type': 'application/json',
    'webhook-id': id,
    'webhook-timestamp': timestamp,
    'webhook-signature': `v1,${signature}`,
  };
}

async function post(allowed: Outbound, delivery: StoredDelivery): Promise<Omit<DeliveryAttempt, 'time'>> {
  try {
    const request = { method: 'POST', headers: signedHeaders(delivery), body: delivery.body };
    const address = allowed.resolve('The webhook', delivery.url);
    const { ok, status, body } = await fetchWithCredentials(address, {
      ...request,
      redirect: 'manual',
      signal: AbortSignal.timeout(ANSWER_MILLISECONDS),
    });
    await body?.cancel();
    return {
      status,
      error: ok
        ? null
        : `It answered ${status}${status >= 300 && status < 400 ? ', and a redirect is not followed' : ''}.`,
    };
  } catch (error) {
    return { status: null, error: failureOf(error) };
  }
}

/** Makes one attempt, and logs it. Rejects unless the receiver has the event. */
export async function deliver(state: WriteState, allowed: Outbound, id: string): Promise<void> {
  await state.commits.sync();
  const delivery = state.views.records.get(DELIVERIES, id);
  if (!delivery || delivery.state === 'DELIVERED') return;
  const attempt = { time: new Date().toISOString(), ...(await post(allowed, delivery)) };
  await state.pipeline.withWriteLock((commit) => {
    const { attemptCount, attempts, state: before } = state.views.records.get(DELIVERIES, id) ?? delivery;
    const failed = attemptCount + 1 < MAX_DELIVERY_ATTEMPTS ? 'PENDING' : 'FAILED';
    const log = { attemptCount: attemptCount + 1, attempts: [...attempts, attempt].slice(-LOGGED_ATTEMPTS) };
    return commit({
      records: [
        DELIVERIES.put(id, {
          ...delivery,
          ...log,
          state: attempt.error && before !== 'DELIVERED' ? failed : 'DELIVERED',
        }),
      ],
    });
  });
  if (!attempt.error) return;
  const webhook = `The webhook <${shownAddress(delivery.url)}> of the rule ${quote(delivery.rule)}`;
  throw new EyrieError('UNAVAILABLE', `${webhook} failed: ${attempt.error}`);
}
