import { createContext, Script } from 'node:vm';

const MAX_ATTEMPTS = 3;

let runner: { readonly script: Script; readonly context: { work?: () => unknown } } | undefined;

/**
 * Runs synchronous work, and stops it when time is up. Undefined if it was stopped. The work must change nothing that
 * outlives it, because it may be stopped anywhere, and be run again.
 */
export function withinTime<T>(milliseconds: number, work: () => T): { readonly value: T } | undefined {
  runner ??= { script: new Script('work()'), context: createContext({}) };
  const { script, context } = runner;
  for (let attempt = 0; attempt < MAX_ATTEMPTS; attempt++) {
    const before = process.cpuUsage();
    try {
      context.work = work;
      return { value: script.runInContext(context, { timeout: milliseconds }) };
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'ERR_SCRIPT_EXECUTION_TIMEOUT') throw error;
    } finally {
      delete context.work;
    }
    // On a busy machine the time may have passed while the process was not running.
    const { user, system } = process.cpuUsage(before);
    if ((user + system) / 1000 > milliseconds / 4) break;
  }
  return undefined;
}
