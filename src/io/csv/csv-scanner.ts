const QUOTE = 34;

/**
 * Cuts text into rows of fields. A quote opens a field only as its first character; elsewhere it is text.
 * Text is fed in whole lines, and a quoted field may go on from one feed to the next.
 */
export class CsvScanner {
  /** The row that `next` found is the first `count` of these. */
  readonly fields: string[] = [];
  count = 0;
  hasQuotes = false;
  /** What is wrong with the row, if anything. */
  problem: string | undefined;
  /** Line ends passed so far, and how many of them lie before the row. */
  lines = 0;
  rowLine = 0;
  /** Where the row starts in the text, or -1 if it began in an earlier one. */
  rowStart = 0;
  inQuotes = false;

  private text = '';
  private at = 0;
  private quoted = '';
  // Each is searched for again only once it is passed, so no character is searched twice.
  private nextDelimiter = -1;
  private nextLf = -1;
  private nextCr = -1;
  private nextEscape = -1;

  constructor(
    private readonly delimiter: string,
    private readonly backslashEscapes = false,
    private readonly skipsSpaces = false,
  ) {}

  feed(text: string): void {
    this.text = text;
    this.at = 0;
    this.rowStart = this.nextDelimiter = this.nextLf = this.nextCr = this.nextEscape = -1;
  }

  /** Finds the next row. False when the text is used up, which may be in the middle of a row. */
  next(): boolean {
    const { text, fields, delimiter } = this;
    let { at, count, nextDelimiter } = this;
    if (!this.inQuotes) {
      if (at >= text.length) return false;
      count = 0;
      this.hasQuotes = false;
      this.problem = undefined;
      this.rowLine = this.lines;
      this.rowStart = at;
    }
    let lineEnd = this.lineEnd(at);
    for (;;) {
      if (this.skipsSpaces && !this.inQuotes) while (text[at] === ' ') at++;
      const isQuoted = this.inQuotes || (at < lineEnd && text.charCodeAt(at) === QUOTE);
      if (isQuoted) {
        at = this.readQuoted(at);
        for (; lineEnd < at; lineEnd = this.lineEnd(this.afterLineEnd(lineEnd))) this.lines++;
        if (this.inQuotes) break;
      }
      if (nextDelimiter < at) nextDelimiter = this.find(delimiter, at);
      const end = nextDelimiter < lineEnd ? nextDelimiter : lineEnd;
      if (isQuoted && end > at) this.problem ??= 'has text after a closing quote';
      fields[count++] = isQuoted ? this.quoted : text.slice(at, end);
      if (end === lineEnd) {
        at = this.afterLineEnd(end);
        this.lines++;
        break;
      }
      at = end + 1;
    }
    this.at = at;
    this.count = count;
    this.nextDelimiter = nextDelimiter;
    return !this.inQuotes;
  }

  /** Adds to `quoted`, and gives the place after the closing quote or the end of the text. */
  private readQuoted(at: number): number {
    const { text } = this;
    if (!this.inQuotes) {
      this.inQuotes = this.hasQuotes = true;
      this.quoted = '';
      at++;
    }
    for (;;) {
      const quote = this.find('"', at);
      if (this.backslashEscapes && this.nextEscape < at) this.nextEscape = this.find('\\', at);
      const escape = this.nextEscape;
      if (escape >= at && escape < quote) {
        const escapes = text[escape + 1] === '"' || text[escape + 1] === '\\';
        this.quoted += text.slice(at, escape) + text[escapes ? escape + 1 : escape];
        at = escape + (escapes ? 2 : 1);
      } else if (quote + 1 < text.length && text.charCodeAt(quote + 1) === QUOTE) {
        this.quoted += text.slice(at, quote + 1);
        at = quote + 2;
      } else {
        this.quoted += text.slice(at, quote);
        this.inQuotes = quote === text.length;
        return this.inQuotes ? quote : quote + 1;
      }
    }
  }

  private find(character: string, from: number): number {
    const found = this.text.indexOf(character, from);
    return found < 0 ? this.text.length : found;
  }

  private lineEnd(from: number): number {
    if (this.nextLf < from) this.nextLf = this.find('\n', from);
    if (this.nextCr < from) this.nextCr = this.find('\r', from);
    return this.nextLf < this.nextCr ? this.nextLf : this.nextCr;
  }

  private afterLineEnd(end: number): number {
    return end === this.nextCr && this.nextLf === end + 1 ? end + 2 : end + 1;
  }
}
