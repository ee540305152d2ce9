import { useCallback, useEffect, useRef, useState } from 'preact/hooks';
import { isOnline } from '../api/client.js';
import { useCell } from './cell.js';

export interface Loading<Data> {
  /** The last that came, also while the next is on its way. */
  readonly data: Data | undefined;
  readonly error: Error | undefined;
  readonly isBusy: boolean;
  /** Asks again, but not before the current answer is there. */
  reload(): void;
}

/** Loads again when the inputs change, when the server is back, and with `everyMilliseconds` by itself. */
export function useLoaded<Data>(
  load: (signal: AbortSignal) => Promise<Data>,
  inputs: readonly unknown[],
  everyMilliseconds?: number,
): Loading<Data> {
  const [state, setState] = useState<Omit<Loading<Data>, 'reload'>>({
    data: undefined,
    error: undefined,
    isBusy: true,
  });
  const online = useCell(isOnline);
  const latest = useRef(load);
  const again = useRef<() => void>(() => {});
  latest.current = load;
  useEffect(() => {
    if (!online) return;
    const leaving = new AbortController();
    let isRunning = false;
    let isWanted = false;
    const run = async (): Promise<void> => {
      isWanted = true;
      if (isRunning) return;
      for (isRunning = true; isWanted && !leaving.signal.aborted; ) {
        isWanted = false;
        const outcome = await latest.current(leaving.signal).then(
          (data) => ({ data, error: undefined }),
          (error: Error) => ({ data: undefined, error }),
        );
        // While the server is away, what is on the screen stays.
        if (!leaving.signal.aborted && isOnline.value) setState({ ...outcome, isBusy: false });
      }
      isRunning = false;
    };
    setState((before) => ({ ...before, isBusy: true }));
    again.current = run;
    void run();
    const timer =
      everyMilliseconds === undefined ? undefined : setInterval(() => document.hidden || run(), everyMilliseconds);
    return () => {
      leaving.abort();
      clearInterval(timer);
    };
  }, [JSON.stringify(inputs), online, everyMilliseconds]);
  return { ...state, reload: useCallback(() => again.current(), []) };
}
