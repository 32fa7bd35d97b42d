import { inspect } from 'node:util';
import type { Rule } from '../check-options.js';
import { OptionNeededError } from '../file-input.js';
import type { CsvReadOptions } from '../options.js';
import { decodeUtf8, ENCODING_ADVICE } from '../text/encoding.js';
import { endOfLine, tooLong } from '../text/line-blocks.js';
import type { TextPiece } from '../text/text-piece.js';
import { CsvScanner } from './csv-scanner.js';

const DELIMITERS = [',', ';', '\t', '|'];
/** How far below a first row of one column a table is looked for. */
const MOST_TITLE_LINES = 30;

export const TITLE_ADVICE = 'If a title stands above the header, pass { skipLines }';

export const delimiterRule: Rule = {
  expected: 'one ASCII character other than a quote or a line end',
  test: (value) => typeof value === 'string' && /^[^"\r\n\u0080-\uffff]$/.test(value),
};

/** What the top of a file says about the rest. */
export interface CsvLayout {
  delimiter: string;
  /** The header has a space after each delimiter, as people type it. */
  isSpaced: boolean;
  names: string[];
  /** How many columns come before those at the end that have no name. */
  named: number;
  /** The bytes and lines before the first row of data. */
  bytes: number;
  lines: number;
  /** What was taken from the blocks and is data. */
  rest: Buffer[];
}

/** The lines at the top of a file, one at a time. Each is a copy. */
class TopLines {
  /** What is left of the block in hand. */
  rest: Buffer = Buffer.alloc(0);

  constructor(
    private readonly piece: TextPiece,
    private readonly blocks: Iterator<Buffer>,
  ) {}

  next(): Buffer | undefined {
    if (this.rest.length === 0) this.rest = this.blocks.next().value ?? this.rest;
    if (this.rest.length === 0) return undefined;
    const end = endOfLine(this.rest, 0);
    const line = Buffer.from(this.rest.subarray(0, end < 0 ? undefined : end));
    this.rest = this.rest.subarray(line.length);
    this.piece.line++;
    return line;
  }
}

/** Reads a piece's `blocks` up to the first row of data. Undefined if the file has no rows at all. */
export function readLayout(piece: TextPiece, blocks: Iterator<Buffer>, options: CsvReadOptions): CsvLayout | undefined {
  const { header = true, skipLines = 0, escape } = options;
  const top = new TopLines(piece, blocks);
  let { delimiter } = options;
  let [bytes, lines] = [0, 0];
  let line: Buffer | undefined;
  for (; (line = top.next()); bytes += line.length, lines++) {
    const text = line.toString('latin1');
    const declared = /^"?sep=([^"\r\n\u0080-\uffff])"?\1*\r?\n?$/i.exec(text)?.[1];
    delimiter ??= declared;
    if (!declared && lines >= skipLines && !/^[\s,;]*$/.test(text)) break;
  }
  if (!line) return undefined;

  const place = `line ${lines + 1}`;
  const probe = new CsvScanner(delimiter ?? ',', escape === '\\');
  const row = [line];
  for (let length = line.length; !endsRow(probe, line, delimiter); row.push(line)) {
    if (!(line = top.next())) throw new OptionNeededError(`${place} opens a quote that is never closed.`);
    if ((length += line.length) > piece.limit) throw tooLong(`the row at ${place}`, piece.limit);
  }
  const rowBytes = Buffer.concat(row);
  const found = delimiter ?? detectDelimiter(rowBytes.toString('latin1'), place);
  const text = header === true ? decodeUtf8(rowBytes) : rowBytes.toString('latin1');
  if (text === undefined) throw new OptionNeededError(`${place} is not valid UTF-8. ${ENCODING_ADVICE}`);
  if (!found && header === true && /^(# |```)/.test(text)) {
    throw new OptionNeededError(`${place} looks like a comment, not a header. ${TITLE_ADVICE}, or else { delimiter }.`);
  }
  const below = found ? [] : linesOfOneColumn(top, probe, lines + row.length);

  const parts = found && found !== ' ' ? unquoted(text).split(found).slice(1) : [];
  const isSpaced = header === true && parts.length > 0 && parts.every((part) => part.startsWith(' '));
  const scanner = new CsvScanner(found ?? ',', escape === '\\', isSpaced);
  scanner.feed(text);
  const isWhole = scanner.next();
  const common = { delimiter: found ?? ',', isSpaced };
  const rest = [...below, top.rest];
  if (header !== true) {
    const names = header || scanner.fields.map((_, at) => `_c${at}`);
    return { ...common, names, named: names.length, bytes, lines, rest: [rowBytes, ...rest] };
  }
  if (!isWhole || scanner.problem) {
    throw new OptionNeededError(`the header at ${place} has a stray quote. ${TITLE_ADVICE}, or else { delimiter }.`);
  }
  const names = namesOf(scanner.fields, text, place);
  return { ...common, ...names, bytes: bytes + rowBytes.length, lines: lines + row.length, rest };
}

/** Until the delimiter is known, any of the usual ones may part fields, and stand before an opening quote. */
function endsRow(probe: CsvScanner, line: Buffer, delimiter?: string): boolean {
  const text = line.toString('latin1');
  probe.feed(delimiter ? text : text.replace(/[;\t|]/g, ','));
  return probe.next();
}

/** Takes the next lines. A first row with no delimiter, above one that has some, is more likely a title than a column. */
function linesOfOneColumn(top: TopLines, probe: CsvScanner, linesAbove: number): Buffer[] {
  const lines: Buffer[] = [];
  for (let line; lines.length < MOST_TITLE_LINES && (line = top.next());) {
    lines.push(line);
    if (!endsRow(probe, line) || probe.count === 1 || line.toString('latin1').trim() === '') continue;
    throw new OptionNeededError(
      `its first row has one column, but line ${linesAbove + lines.length} has a delimiter. ${TITLE_ADVICE}, or else { delimiter }.`,
    );
  }
  return lines;
}

const unquoted = (row: string): string => row.replace(/(^|[,;\t|] *)(?:"[^"]*")+/g, '$1');

function detectDelimiter(row: string, place: string): string | undefined {
  const present = DELIMITERS.filter((delimiter) => unquoted(row).includes(delimiter));
  if (present.length < 2) return present[0];
  const shown = present.map((delimiter) => inspect(delimiter));
  throw new OptionNeededError(
    `${place} has both ${shown.join(' and ')}. Pass { delimiter } to say which parts columns.`,
  );
}

function namesOf(fields: string[], row: string, place: string): Pick<CsvLayout, 'names' | 'named'> {
  const given = fields.map((name) => (row.includes(`"${name}"`) ? name : name.trim()));
  const named = given.findLastIndex((name) => name !== '') + 1;
  // A spreadsheet pads a title, or a row of headings for groups of columns, to the width of the table.
  const gap = given.indexOf('', 1);
  if (gap === 1 || (gap > 1 && gap < named)) {
    const remedy = `${TITLE_ADVICE}, or give names as { header: [...], skipLines: 1 }`;
    throw new OptionNeededError(`${place} gives column ${gap + 1} no name. ${remedy}.`);
  }
  const names = given.map((name, index) => name || `_c${index}`);
  const seen = new Set<string>();
  const repeated = names.find((name) => seen.size === seen.add(name).size);
  if (repeated === undefined) return { names, named: named || names.length };
  throw new OptionNeededError(
    `the header at ${place} has ${inspect(repeated)} twice. Pass your own names as { header: [...], skipLines: 1 }.`,
  );
}
