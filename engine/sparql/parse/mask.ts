import { STRING } from './tokens.js';

/** An escape belongs to a name. A string that is not closed takes the rest of the text. */
export const OPAQUE = new RegExp(String.raw`\\.|${STRING}|["'][^]*|<[^<>"{}|^\x60\\\s]*>|#.*`, 'g');

/** Hides strings, comments and the insides of IRIs, and keeps every offset. */
export function masked(text: string): string {
  return text.replace(OPAQUE, (token) => {
    if (token.startsWith('\\')) return token;
    return token.startsWith('<') ? `<${'_'.repeat(token.length - 2)}>` : ' '.repeat(token.length);
  });
}
