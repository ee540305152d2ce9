import { PIECE_LENGTH, parseJson } from './large-json.js';
import { runInSlices } from './steps.js';

/** Gives what `JSON.parse` does, or a `SyntaxError`, and lets other work run meanwhile. Check the nesting first. */
export async function parseJsonPaced(text: string, signal?: AbortSignal): Promise<unknown> {
  return text.length <= PIECE_LENGTH ? JSON.parse(text) : runInSlices(parseJson(text), signal);
}
