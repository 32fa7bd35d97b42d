import { readSlice } from '../systems/task-files.js';
import { CR, LF } from '../text/line-blocks.js';
import type { TextPiece } from '../text/text-piece.js';

const QUOTE = 34;
const FIRST_WINDOW_BYTES = 64 * 1024;
const LAST_WINDOW_BYTES = 4 * 1024 * 1024;
/** A row's length is checked between blocks, so a row that was read may be this much past the limit. */
const SLACK_BYTES = 3 * 1024 * 1024;

/**
 * Whether the line that starts at `offset` is inside a quoted field. This is exact, and seldom reads far back:
 * - an even run of quotes changes nothing;
 * - an odd run after a delimiter or a line end opens a field or closes one, so it flips the state;
 * - any other odd run closes a field or is plain text, so what follows is outside;
 * - a stretch with no odd run that is longer than a row may be is outside, or the task that reads it fails.
 */
export function startsInQuotes(piece: TextPiece, dataStart: number, offset: number, delimiter: string): boolean {
  const { file, task } = piece.reading;
  let flipped = false;
  let lastFlip = offset;
  let run = 0;
  let size = FIRST_WINDOW_BYTES;
  for (let end = offset; end > dataStart && lastFlip - end <= piece.limit + SLACK_BYTES;) {
    const start = Math.max(dataStart, end - size);
    const bytes = readSlice(file, start, end, task);
    for (let at = bytes.length - 1; at >= 0; at--) {
      if (run === 0 && (at = bytes.lastIndexOf(QUOTE, at)) < 0) break;
      const byte = bytes[at];
      if (byte === QUOTE) {
        run++;
        continue;
      }
      if (run % 2 === 1) {
        if (byte !== LF && byte !== CR && byte !== delimiter.charCodeAt(0)) return flipped;
        flipped = !flipped;
        lastFlip = start + at;
      }
      run = 0;
    }
    end = start;
    size = Math.min(size * 4, LAST_WINDOW_BYTES);
  }
  return run % 2 === 1 ? !flipped : flipped;
}
