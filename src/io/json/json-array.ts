import { FormatError } from '../../config/errors.js';
import { CR, LF, tooLong } from '../text/line-blocks.js';

const [QUOTE, BACKSLASH, COMMA, OPEN_ARRAY, CLOSE_ARRAY, OPEN_OBJECT, CLOSE_OBJECT] = Buffer.from('"\\,[]{}');

const isSpace = (byte: number): boolean => byte === 32 || byte === LF || byte === CR || byte === 9;

export interface JsonElement {
  /** Valid until the next array of elements is asked for. */
  bytes: Buffer;
  line: number;
}

/** Follows the nesting of JSON text. */
class Nesting {
  depth = 0;
  private inString = false;
  private isEscaped = false;

  /** Takes a byte, and says whether it is outside every string. */
  step(byte: number): boolean {
    if (this.inString) {
      this.inString = this.isEscaped || byte !== QUOTE;
      this.isEscaped = !this.isEscaped && byte === BACKSLASH;
      return false;
    }
    if (byte === QUOTE) this.inString = true;
    else if (byte === OPEN_ARRAY || byte === OPEN_OBJECT) this.depth++;
    else if (byte === CLOSE_ARRAY || byte === CLOSE_OBJECT) this.depth--;
    return true;
  }
}

/**
 * Whether the text is one array: it starts with `[`, and that array does not end on its first line with more to follow.
 * A text of just one line could be either, and gives `ifOneLine`.
 */
export function isOneArray(chunks: Iterable<Buffer>, lineLimit: number, ifOneLine: boolean): boolean {
  const nesting = new Nesting();
  let length = 0;
  for (const chunk of chunks) {
    for (const byte of chunk) {
      if (nesting.depth === 0) {
        if (isSpace(byte)) continue;
        if (length > 0 || byte !== OPEN_ARRAY) return false;
      }
      nesting.step(byte);
      if (byte === LF || byte === CR || ++length > lineLimit) return true;
    }
  }
  return length > 0 && ifOneLine;
}

/** Cuts a top-level array into its elements, without holding more than one chunk and one element. */
export function* elementsOf(chunks: Iterable<Buffer>, limit: number): Generator<JsonElement[]> {
  const nesting = new Nesting();
  let [line, elementLine, previous, begunBytes] = [1, 0, 0, 0];
  let [isClosed, afterComma] = [false, false];
  let begun: Buffer[] = [];
  const overlong = (): Error => tooLong(`the element at line ${elementLine}`, limit);
  for (const chunk of chunks) {
    const elements: JsonElement[] = [];
    let start = 0;
    for (let at = 0; at < chunk.length; previous = chunk[at++]) {
      const byte = chunk[at];
      if (byte === CR || (byte === LF && previous !== CR)) line++;
      if (isSpace(byte)) continue;
      if (nesting.depth === 0) {
        if (isClosed || byte !== OPEN_ARRAY) {
          yield elements;
          const problem = isClosed ? 'has text after the end of the array' : 'does not start an array';
          throw new FormatError(`line ${line} ${problem}. For a value on each line, pass { layout: 'lines' }.`);
        }
        nesting.step(byte);
        continue;
      }
      const isTop = nesting.depth === 1;
      if (nesting.step(byte) && isTop && (byte === COMMA || nesting.depth === 0)) {
        if (byte === CLOSE_OBJECT) throw new FormatError(`line ${line} closes the array with a brace.`);
        isClosed = byte !== COMMA;
        if (elementLine > 0 || afterComma || !isClosed) {
          const tail = chunk.subarray(elementLine > 0 ? start : at, at);
          if (begunBytes + tail.length > limit) throw overlong();
          elements.push({ bytes: begunBytes > 0 ? Buffer.concat([...begun, tail]) : tail, line: elementLine || line });
        }
        [begun, begunBytes, elementLine, afterComma] = [[], 0, 0, true];
      } else if (elementLine === 0) {
        [start, elementLine] = [at, line];
      }
    }
    if (elementLine > 0) {
      begun.push(Buffer.from(chunk.subarray(start)));
      if ((begunBytes += chunk.length - start) > limit) throw overlong();
    }
    yield elements;
  }
  if (nesting.depth > 0) throw new FormatError(`it ends at line ${line}, before its array does.`);
}
