import type { Engine } from '../engine/engine.js';
import type { Maybe } from '../engine/query/filters.js';
import { withSlowParsesInThread } from '../engine/sparql/parse/slow-parses.js';
import type { Context } from './context.js';

/** Turns a stream's failure into its last event. Thrown, it would close the socket with all its subscriptions. */
function withFailureAsEvent<T>(events: AsyncIterableIterator<T>): AsyncIterableIterator<T | Error> {
  return {
    next: () => events.next().catch((error: Error) => ({ done: false, value: error })),
    return: async () => (await events.return?.()) ?? { done: true, value: undefined },
    [Symbol.asyncIterator]() {
      return this;
    },
  };
}

/** The resolver of a subscription field. One whose events have no cursors pays no heed to `after`. */
export function subscription<Args extends object, Event>(
  open: (engine: Engine, args: Args) => AsyncIterableIterator<Event>,
) {
  return {
    async subscribe(
      _: unknown,
      args: Args & { readonly after?: Maybe<string> },
      context: Context,
    ): Promise<AsyncIterableIterator<Event | Error>> {
      const { engine, lastEventId } = context;
      // This reads a large filter in slices, which opening a subscription cannot do.
      await context.request(args);
      // Asking also brings this process up to what others have acknowledged, such as an area that the filter names.
      const now = await engine.cursor();
      const resumed = { ...args, after: lastEventId ?? args.after ?? now };
      return withFailureAsEvent(await withSlowParsesInThread(() => open(engine, resumed), context.signal));
    },
    resolve(event: Event | Error): Event {
      if (event instanceof Error) throw event;
      return event;
    },
  };
}
