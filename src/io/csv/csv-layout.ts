import { inspect } from 'node:util';
import type { Rule } from '../check-options.js';
import { OptionNeededError } from '../file-input.js';
import type { CsvReadOptions } from '../options.js';
import { decodeUtf8, ENCODING_ADVICE } from '../text/encoding.js';
import { endOfLine, tooLong } from '../text/line-blocks.js';
import { CsvScanner } from './csv-scanner.js';

const DELIMITERS = [',', ';', '\t', '|'];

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
  /** No delimiter was given or seen, so the only "column" may be a title. */
  isUnsure: boolean;
  /** The bytes and lines before the first row of data. */
  bytes: number;
  lines: number;
  /** What was taken from the blocks and is data. */
  rest: Buffer[];
}

/** Reads up to the first row of data. Undefined if the file has no rows at all. */
export function readLayout(blocks: Iterator<Buffer>, options: CsvReadOptions, limit: number): CsvLayout | undefined {
  const { header = true, skipLines = 0, escape } = options;
  let { delimiter } = options;
  let [bytes, lines] = [0, 0];
  let block: Buffer = Buffer.alloc(0);
  const nextLine = (): Buffer | undefined => {
    if (block.length === 0) block = blocks.next().value ?? block;
    if (block.length === 0) return undefined;
    const end = endOfLine(block, 0);
    const line = block.subarray(0, end < 0 ? block.length : end);
    block = block.subarray(line.length);
    return line;
  };

  for (let line; (line = nextLine()); bytes += line.length, lines++) {
    const start = line.toString('latin1');
    const declared = /^"?sep=([^"\r\n\u0080-\uffff])"?\1*\r?\n?$/i.exec(start)?.[1];
    delimiter ??= declared;
    if (declared || lines < skipLines || /^[\s,;]*$/.test(start)) continue;

    const place = `line ${lines + 1}`;
    const row = [Buffer.from(line)];
    // Until the delimiter is known, any of them may stand before an opening quote.
    const probe = new CsvScanner(delimiter ?? ',', escape === '\\');
    for (let length = line.length; ; row.push(Buffer.from(line))) {
      const text = line.toString('latin1');
      probe.feed(delimiter ? text : text.replace(/[;\t|]/g, ','));
      if (probe.next()) break;
      if (!(line = nextLine())) throw new OptionNeededError(`${place} opens a quote that is never closed.`);
      if ((length += line.length) > limit) throw tooLong(`the row at ${place}`, limit);
    }
    const rowBytes = Buffer.concat(row);
    const found = delimiter ?? detectDelimiter(rowBytes.toString('latin1'), place);
    const text = header === true ? decodeUtf8(rowBytes) : rowBytes.toString('latin1');
    if (text === undefined) throw new OptionNeededError(`${place} is not valid UTF-8. ${ENCODING_ADVICE}`);
    const parts = found && found !== ' ' ? unquoted(text).split(found).slice(1) : [];
    const isSpaced = header === true && parts.length > 0 && parts.every((part) => part.startsWith(' '));
    const scanner = new CsvScanner(found ?? ',', escape === '\\', isSpaced);
    scanner.feed(text);
    const isWhole = scanner.next();
    const common = { delimiter: found ?? ',', isSpaced, isUnsure: found === undefined };
    if (header !== true) {
      const names = header || scanner.fields.map((_, at) => `_c${at}`);
      return { ...common, names, named: names.length, bytes, lines, rest: [rowBytes, block] };
    }
    if (!isWhole || scanner.problem) {
      throw new OptionNeededError(`the header at ${place} has a stray quote. ${TITLE_ADVICE}, or else { delimiter }.`);
    }
    const names = namesOf(scanner.fields, text, place);
    return { ...common, ...names, bytes: bytes + rowBytes.length, lines: lines + row.length, rest: [block] };
  }
  return undefined;
}

const unquoted = (row: string): string => row.replace(/(^|[,;\t|] *)(?:"[^"]*")+/g, '$1');

export function delimitersIn(row: string): string[] {
  return DELIMITERS.filter((delimiter) => unquoted(row).includes(delimiter));
}

function detectDelimiter(row: string, place: string): string | undefined {
  const present = delimitersIn(row);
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
