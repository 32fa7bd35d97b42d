import { inspect } from 'node:util';
import { isNameList, wholeNumber } from '../check-options.js';
import { FileInput, type Reading } from '../file-input.js';
import type { CsvReadOptions } from '../options.js';
import { rowMaker } from '../row-maker.js';
import type { FileStatus } from '../systems/file-system.js';
import { decodeUtf8, ENCODING_ADVICE, encodingRule } from '../text/encoding.js';
import { endOfLine, tooLong } from '../text/line-blocks.js';
import { peekAt, TextPiece } from '../text/text-piece.js';
import { type CsvLayout, delimiterRule, readLayout, TITLE_ADVICE } from './csv-layout.js';
import { CsvScanner } from './csv-scanner.js';
import { startsInQuotes } from './quote-state.js';

type Row = Record<string, string>;

/** One object of strings for each row of CSV files. */
export class CsvInput<T = Row> extends FileInput<T, CsvReadOptions> {
  constructor(path: string, options: CsvReadOptions = {}) {
    super(path, options, {
      encoding: encodingRule,
      delimiter: delimiterRule,
      header: {
        expected: 'true, false or an array of different names',
        test: (value) => typeof value === 'boolean' || isNameList(value),
      },
      skipLines: wholeNumber(0),
      escape: ['"', '\\'],
    });
  }

  // With backslashes, whether a line is inside quotes can be told only from the start of the file.
  protected override canSplit(file: FileStatus): boolean {
    return super.canSplit(file) && this.options.escape !== '\\';
  }

  protected readPiece(reading: Reading): Iterable<T[]> {
    return this.readRows(reading) as Iterable<T[]>;
  }

  private *readRows(reading: Reading, canSplit = true): Generator<Row[]> {
    const piece = new TextPiece(reading, this.options.encoding, canSplit);
    const head = piece.isSplit ? new TextPiece(peekAt(reading), this.options.encoding) : piece;
    const top = piece.isSplit ? head.blocks(0, Infinity) : head.blocks();
    try {
      const layout = readLayout(head, top, this.options);
      if (!layout) return;
      const rows = new RowReader(piece, layout, this.options);
      if (!piece.isSplit) return yield* rows.ofRest(top);
      top.return(undefined);
      // Where spaces may stand before a quote, the state of quotes cannot be told by looking back.
      yield* layout.isSpaced ? this.readRows(reading, false) : rows.ofPiece();
    } finally {
      top.return(undefined);
    }
  }
}

/** The rows that start in one piece. */
class RowReader {
  private readonly scanner: CsvScanner;
  private readonly makeRow: (fields: string[]) => Row;
  /** The row under way began in an earlier piece, which reads it. */
  private isForeign = false;
  private openRowBytes = 0;

  constructor(
    private readonly piece: TextPiece,
    private readonly layout: CsvLayout,
    options: CsvReadOptions,
  ) {
    this.scanner = new CsvScanner(layout.delimiter, options.escape === '\\', layout.isSpaced);
    const { names, named } = layout;
    const [whole, short] = [rowMaker<string>(names), rowMaker<string>(names.slice(0, named))];
    this.makeRow =
      named === names.length ? whole : (fields) => (fields.slice(named, names.length).join('') ? whole : short)(fields);
  }

  *ofRest(blocks: Iterable<Buffer>): Generator<Row[]> {
    this.piece.line = this.scanner.lines = this.layout.lines;
    for (const block of this.layout.rest) yield this.rowsOf(block);
    for (const block of blocks) yield this.rowsOf(block);
    this.checkClosed();
  }

  *ofPiece(): Generator<Row[]> {
    const { piece, scanner, layout } = this;
    const dataStart = piece.textStart + layout.bytes;
    const { start, end } = piece.reading;
    if (end <= dataStart) return;
    let isFirst = true;
    for (const block of piece.blocks(Math.max(start, dataStart), end)) {
      if (isFirst && startsInQuotes(piece, dataStart, piece.offset, layout.delimiter)) {
        this.isForeign = scanner.inQuotes = true;
      }
      isFirst = false;
      yield this.rowsOf(block);
    }
    if (this.isForeign || !scanner.inQuotes) return;
    const beyond = new TextPiece(peekAt(piece.reading), 'utf-8');
    for (const block of beyond.blocks(piece.offset, Infinity)) {
      for (const line of linesOf(block)) {
        const rows = this.rowsOf(line);
        if (scanner.inQuotes) continue;
        yield rows;
        return;
      }
    }
    this.checkClosed();
  }

  private rowsOf(block: Buffer): Row[] {
    const rows: Row[] = [];
    const text = decodeUtf8(block);
    if (text !== undefined) {
      this.scan(text, true, rows);
    } else {
      for (const line of linesOf(block)) {
        const valid = decodeUtf8(line);
        this.scan(valid ?? line.toString('latin1'), valid !== undefined, rows);
      }
    }
    this.piece.line = this.scanner.lines;
    return rows;
  }

  private scan(text: string, isValid: boolean, rows: Row[]): void {
    const { scanner, makeRow } = this;
    const { fields } = scanner;
    const width = this.layout.names.length;
    const invalid = isValid ? undefined : `is not valid UTF-8. ${ENCODING_ADVICE.slice(0, -1)}`;
    scanner.feed(text);
    while (scanner.next()) {
      const problem = invalid ?? scanner.problem;
      const isOrdinary = scanner.count === width && (width === 1 ? fields[0].trim() : fields[0]) !== '' && !problem;
      if (this.isForeign) this.isForeign = false;
      else if (isOrdinary || this.isUsable(problem)) rows.push(makeRow(fields));
    }
    if (!scanner.inQuotes || this.isForeign) return;
    scanner.problem = invalid ?? scanner.problem;
    if (scanner.rowStart >= 0) this.openRowBytes = 0;
    this.openRowBytes += Buffer.byteLength(text.slice(Math.max(0, scanner.rowStart)));
    if (this.openRowBytes > this.piece.limit) {
      throw tooLong(`the row at ${this.place()}, which may lack a closing quote,`, this.piece.limit);
    }
  }

  /** For a row that looks odd. An empty one is left out, and a bad one reported. */
  private isUsable(problem: string | undefined): boolean {
    const { fields, count, hasQuotes } = this.scanner;
    const width = this.layout.names.length;
    if (problem) {
      const advice = problem.includes('quote') ? ". If quotes are escaped by backslashes, pass { escape: '\\\\' }" : '';
      this.piece.reading.badRecord(`${this.place()} ${problem}${advice}.`);
      return false;
    }
    if (!hasQuotes && fields.slice(0, count).every((field) => (count === 1 ? field.trim() : field) === ''))
      return false;
    if (count === width) return true;
    const has = `has ${count} field${count === 1 ? '' : 's'}, not ${width}`;
    const delimiter = inspect(this.layout.delimiter);
    this.piece.reading.badRecord(`${this.place()} ${has}. ${TITLE_ADVICE}; if ${delimiter} is wrong, { delimiter }.`);
    return false;
  }

  private checkClosed(): void {
    if (this.scanner.inQuotes) this.piece.reading.badRecord(`${this.place()} opens a quote that is never closed.`);
  }

  private place(): string {
    return this.piece.place(this.scanner.rowLine - this.piece.line);
  }
}

function* linesOf(block: Buffer): Generator<Buffer> {
  for (let at = 0; at < block.length;) {
    const end = endOfLine(block, at);
    yield block.subarray(at, (at = end < 0 ? block.length : end));
  }
}
