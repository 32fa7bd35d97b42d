import { isUtf8 } from 'node:buffer';
import { FormatError } from '../../config/errors.js';

const WINDOW_BYTES = 16 * 1024;
const LONG_TEXT_BYTES = 128;

/** Decodes short strings that lie between other bytes. A slice of one decoded window costs a third of a `toString`. */
export class Utf8Slicer {
  private window = '';
  private windowStart = 0;

  /** Call this whenever the bytes are others, or have moved. */
  reset(): void {
    this.window = '';
  }

  text(bytes: Buffer, start: number, end: number): string {
    let bits = end - start > LONG_TEXT_BYTES ? 0x80 : 0;
    if (bits === 0) for (let at = start; at < end; at++) bits |= bytes[at];
    if (bits >= 0x80) {
      const text = bytes.toString('utf8', start, end);
      if (text.includes('\ufffd') && !isUtf8(bytes.subarray(start, end))) {
        throw new FormatError('a string is not valid UTF-8.');
      }
      return text;
    }
    if (start < this.windowStart || end > this.windowStart + this.window.length) {
      this.window = bytes.toString('latin1', start, start + WINDOW_BYTES);
      this.windowStart = start;
    }
    return this.window.slice(start - this.windowStart, end - this.windowStart);
  }
}
