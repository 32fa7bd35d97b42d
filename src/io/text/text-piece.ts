import { fileSettings } from '../../config/settings/files.js';
import { codecOfPath } from '../codecs/codecs.js';
import type { Reading } from '../file-input.js';
import type { FormatTask } from '../formats.js';
import { readFrom, readRange, readSlice } from '../systems/task-files.js';
import { asUtf8, decodeUtf8, detectEncoding, ENCODING_ADVICE, SNIFFED_BYTES } from './encoding.js';
import { cutLines, endOfLine, lineBlocks, tooLong } from './line-blocks.js';

/** To name a line by number, the lines before the piece must be counted. Past this, that takes too long. */
const MOST_BYTES_TO_COUNT = 128 * 2 ** 20;

/** The lines that start in a piece of a text file, a block at a time. */
export class TextPiece {
  /** Lines of the piece before the current block. Whoever cuts blocks into lines keeps it up to date. */
  line = 0;
  /** The offset of the current block in the file, where `isSplit`. */
  offset = 0;
  /** Whether other tasks read other pieces. If the encoding forbids that, the first piece stands for all the file. */
  readonly isSplit: boolean;
  readonly limit: number;
  /** Where the text starts, after any byte-order mark. Known only where `isSplit`. */
  readonly textStart: number = 0;
  private start = 0;
  private linesBefore: number | undefined;

  constructor(
    readonly reading: Reading,
    private readonly encoding: string | undefined,
    canSplit = true,
  ) {
    const { file, start, end, task } = reading;
    this.limit = task.config.get(fileSettings.maxLineLength);
    this.isSplit = canSplit && (start > 0 || end < file.size);
    if (this.isSplit) {
      const { name, markBytes } = detectEncoding(readSlice(file, 0, SNIFFED_BYTES, task), encoding);
      this.isSplit = name === 'utf-8';
      this.textStart = markBytes;
    }
  }

  /** The whole file as UTF-8, in chunks that end anywhere. */
  wholeFile(): Iterable<Buffer> {
    return asUtf8(contentOf(this.reading), this.encoding);
  }

  /** Blocks of the lines that start from `start` up to `end`. Each is valid until the next is asked for. */
  *blocks(start = this.reading.start, end = this.reading.end): Generator<Buffer> {
    this.start = start;
    this.line = 0;
    this.linesBefore = undefined;
    const overlong = (): Error => tooLong(this.place(0), this.limit);
    if (!this.isSplit) {
      if (start === 0) yield* lineBlocks(this.wholeFile(), this.limit, overlong);
      return;
    }
    const { file, task } = this.reading;
    // The line that holds the byte before `start` belongs to an earlier piece, even if that byte ends it.
    let inEarlierLine = start > this.textStart;
    this.offset = inEarlierLine ? start - 1 : this.textStart;
    if (this.offset >= end) return;
    const likelyEnd = Math.min(end, this.reading.end);
    for (let block of lineBlocks(readFrom(file, this.offset, likelyEnd, task), this.limit, overlong)) {
      if (inEarlierLine) {
        const skipped = endOfLine(block, 0);
        if (skipped < 0) return;
        block = block.subarray(skipped);
        this.offset += skipped;
        inEarlierLine = false;
        if (this.offset >= end) return;
      }
      if (this.offset + block.length > end) {
        const last = endOfLine(block, end - 1 - this.offset);
        if (last >= 0) block = block.subarray(0, last);
      }
      if (block.length > 0) yield block;
      this.offset += block.length;
      if (this.offset >= end) return;
    }
  }

  /** Arrays of lines. While one is in use, `place(i)` names its line `i`. `inspect` sees their bytes first. */
  *lines(inspect?: (block: Buffer) => void): Generator<string[]> {
    for (const block of this.blocks()) {
      inspect?.(block);
      const text = decodeUtf8(block);
      if (text === undefined) {
        yield* this.validLines(block);
      } else {
        const lines = cutLines(text);
        const count = lines.length;
        yield lines;
        this.line += count;
      }
    }
  }

  private *validLines(block: Buffer): Generator<string[]> {
    for (const bytes of cutLines(block.toString('latin1'))) {
      const line = decodeUtf8(Buffer.from(bytes, 'latin1'));
      if (line === undefined) this.reading.badRecord(`${this.place(0)} is not valid UTF-8. ${ENCODING_ADVICE}`);
      else yield [line];
      this.line++;
    }
  }

  /** Names the line that is `index` lines into the current block. */
  place(index: number): string {
    const { start } = this;
    const line = this.line + index + 1;
    if (start > MOST_BYTES_TO_COUNT) return `line ${line} after offset ${start}`;
    return `line ${line + (this.linesBefore ??= this.countLinesBefore())}`;
  }

  private countLinesBefore(): number {
    const { file, task } = this.reading;
    let count = 0;
    for (const block of lineBlocks(readRange(file, this.textStart, this.start, task), Infinity, Error)) {
      count += cutLines(block.toString('latin1')).length;
    }
    return count;
  }
}

/** The same file, for a look at its start that does not count as input. */
export function peekAt(reading: Reading): Reading {
  const task: FormatTask = Object.assign(Object.create(reading.task), { addBytes() {}, skipped() {} });
  return { ...reading, task, start: 0, end: 0 };
}

/** A whole file's bytes, decompressed if its extension names a codec. */
export function contentOf({ file, task }: Reading): Iterable<Buffer> {
  const chunks = readFrom(file, 0, file.size, task);
  return codecOfPath(file.path)?.decompress(chunks) ?? chunks;
}
