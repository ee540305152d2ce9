import { cleanUp } from './engines.js';
import { eventually } from './servers.js';

/** Reads a subscription in the background. `until` waits for that many events, and gives all that have come. */
export function gather(subscription, view = (event) => event) {
  const events = [];
  const outcome = {};
  cleanUp(() => subscription.return());
  (async () => {
    for await (const event of subscription) events.push(view(event));
  })().catch((error) => {
    outcome.error = error;
  });
  return {
    events,
    outcome,
    async until(count) {
      await eventually(async () => outcome.error || events.length >= count, 20_000).catch(() => {});
      if (outcome.error) throw outcome.error;
      return events;
    },
  };
}
