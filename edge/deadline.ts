import { setMaxListeners } from 'node:events';
import { EyrieError } from '../engine/model/errors.js';

/** A signal that fires after a time, and that any number of requests may share. */
export function deadline(milliseconds: number): AbortSignal {
  const controller = new AbortController();
  setMaxListeners(0, controller.signal);
  setTimeout(() => controller.abort(new EyrieError('UNAVAILABLE', 'No answer came in time.')), milliseconds).unref();
  return controller.signal;
}
