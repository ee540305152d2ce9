/** Every control character but the tab and the two ends of a line. A lone CR would let text overwrite its line. */
const CONTROL = /(?![\t\n]|\r\n)\p{Cc}/gu;

/** Escapes a character as JSON and Turtle do, so that a string of theirs keeps its meaning. */
export function escapeCharacter(character: string): string {
  return `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
}

/** Keeps lines of text from moving a terminal's cursor, or changing its colours or its title. */
export function escapeControls(text: string): string {
  return text.replace(CONTROL, escapeCharacter);
}
