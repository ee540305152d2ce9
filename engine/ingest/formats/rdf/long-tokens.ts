// When a token is unfinished, N3 waits for as much text again before it looks once more. After a literal of 8 MB, it
// would read the next 8 MB in one go. So the pieces of a long token are held here, and it gets them all at its end.

const MAX_SHORT_LENGTH = 1024;

/** By how a token starts: what ends it, beside the escapes that must be stepped over. */
const ENDS: readonly (readonly [start: string, end: RegExp])[] = [
  ['"""', /\\.|(""")/gs],
  ["'''", /\\.|(''')/gs],
  ['"', /\\.|(["\r\n])/gs],
  ["'", /\\.|(['\r\n])/gs],
  ['#', /([\r\n])/g],
  ['', /\\.|([\s<>,;()[\]{}"'])/gs],
];
const IRI_END = /([\s>])/g;
/** The most that a piece can have of an end or an escape which the next piece completes. */
const OVERLAP = 2;

/** Holds back the text of one long token of Turtle. A wrong guess at its end costs time, and changes no result. */
export class LongToken {
  /** N3 looks again only when it has been given as much more. */
  readonly unread: string;
  readonly #end: RegExp;
  #held = '';
  #unscanned = '';
  #hasEnded = false;

  /** Undefined unless the text that N3 has left unread is long. */
  static startedBy(unread: string): LongToken | undefined {
    return unread.length > MAX_SHORT_LENGTH ? new LongToken(unread) : undefined;
  }

  private constructor(unread: string) {
    const [start = '', end = IRI_END] = unread.startsWith('<')
      ? ['<']
      : (ENDS.find(([mark]) => unread.startsWith(mark)) ?? []);
    this.#end = end;
    this.unread = unread;
    this.#scan(unread.slice(start.length));
  }

  get held(): string {
    return this.#held;
  }

  /** Returns whether what is held should now go to the parser. */
  add(piece: string): boolean {
    this.#held += piece;
    if (!this.#hasEnded) this.#scan(piece);
    return this.#hasEnded && this.#held.length >= this.unread.length;
  }

  #scan(piece: string): void {
    const text = this.#unscanned + piece;
    const end = this.#end;
    let scanned = 0;
    end.lastIndex = 0;
    for (let match = end.exec(text); match; match = end.exec(text)) {
      if (match[1] === undefined) scanned = end.lastIndex;
      else {
        // The parser must see what follows a token too, to know that it has ended.
        this.#hasEnded = end.lastIndex + OVERLAP < text.length;
        this.#unscanned = text.slice(match.index);
        return;
      }
    }
    this.#unscanned = text.slice(Math.max(scanned, text.length - OVERLAP));
  }
}
