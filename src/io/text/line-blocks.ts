import { LimitError } from '../../config/errors.js';
import { fileSettings } from '../../config/settings/files.js';

export const LF = 10;
export const CR = 13;

/** Strings of this size are born in V8's young generation, and die there. */
export const BLOCK_BYTES = 48 * 1024;

export function tooLong(what: string, limit: number): LimitError {
  return new LimitError(
    `${what} is longer than ${limit} bytes. Raise ${fileSettings.maxLineLength.key} if that is meant.`,
  );
}

/** Where the first line that ends at or after `from` stops, past its terminator; -1 if there is none. */
export function endOfLine(bytes: Buffer, from: number): number {
  const lf = bytes.indexOf(LF, from);
  const cr = bytes.subarray(from, lf < 0 ? bytes.length : lf).indexOf(CR);
  if (cr < 0) return lf < 0 ? -1 : lf + 1;
  return from + cr + 1 === lf ? lf + 1 : from + cr + 1;
}

/** Where the last line that surely ends in `bytes` stops, or 0. A final CR may be half of a CRLF. */
function endOfLastLine(bytes: Buffer): number {
  const afterLf = bytes.lastIndexOf(LF) + 1;
  return afterLf + bytes.subarray(afterLf, bytes.length - 1).lastIndexOf(CR) + 1;
}

/**
 * Regroups bytes into blocks of whole lines, each valid until the next is asked for.
 * `overlong` makes the error for a line past `limit`, which is the line after the last block.
 */
export function* lineBlocks(chunks: Iterable<Buffer>, limit: number, overlong: () => Error): Generator<Buffer> {
  const step = Math.min(BLOCK_BYTES, limit);
  let begun: Buffer[] = [];
  let begunBytes = 0;
  for (const chunk of chunks) {
    let at = 0;
    if (begunBytes > 0 && chunk.length > 0) {
      const endsInCr = begun.at(-1)!.at(-1) === CR;
      const end = endsInCr ? Number(chunk[0] === LF) : endOfLine(chunk, 0);
      const isWhole = end >= 0 && !(end === chunk.length && chunk[end - 1] === CR);
      at = isWhole ? end : chunk.length;
      begunBytes += at;
      if (begunBytes > limit + 2) throw overlong();
      begun.push(isWhole ? chunk.subarray(0, at) : Buffer.from(chunk));
      if (isWhole) {
        yield Buffer.concat(begun);
        begun = [];
        begunBytes = 0;
      }
    }
    while (at < chunk.length) {
      let end = at + endOfLastLine(chunk.subarray(at, at + step));
      if (end === at) end = endOfLine(chunk, at);
      const isWhole = end > 0 && !(end === chunk.length && chunk[end - 1] === CR);
      if ((isWhole ? end : chunk.length) - at > limit + 2) throw overlong();
      if (!isWhole) {
        begun = [Buffer.from(chunk.subarray(at))];
        begunBytes = chunk.length - at;
        break;
      }
      yield chunk.subarray(at, end);
      at = end;
    }
  }
  if (begunBytes > 0) yield Buffer.concat(begun);
}

/** The lines of a block, without their terminators. `split` measured a quarter faster than a loop of `indexOf`. */
export function cutLines(text: string): string[] {
  const lines = text.includes('\r') ? text.split(/\r\n?|\n/) : text.split('\n');
  if (lines[lines.length - 1] === '') lines.pop();
  return lines;
}
