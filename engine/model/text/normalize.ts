const MAX_SAFE_LENGTH = 256;
/** Far more marks than any script puts on one letter. The two half-width signs become marks. */
const RUN_OF_MARKS = /([\p{M}\uff9e\uff9f]{64})/u;

/** As `String.normalize`. That sorts a run of combining marks in quadratic time, so a long run is taken in pieces. */
export function normalized(text: string, form: 'NFC' | 'NFKC' | 'NFKD' = 'NFC'): string {
  if (text.length <= MAX_SAFE_LENGTH) return text.normalize(form);
  return text
    .split(RUN_OF_MARKS)
    .map((piece) => piece.normalize(form))
    .join('');
}
