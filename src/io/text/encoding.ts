import { isAscii, isUtf8, transcode } from 'node:buffer';
import { FormatError } from '../../config/errors.js';
import type { Rule } from '../check-options.js';
import { OptionNeededError } from '../file-input.js';

/** Enough of a file's start to tell its encoding. */
export const SNIFFED_BYTES = 64;

export const encodingRule: Rule = {
  expected: "an encoding that TextDecoder knows, such as 'utf-16le' or 'windows-1252'",
  test(name) {
    try {
      return typeof name === 'string' && Boolean(new TextDecoder(name));
    } catch {
      return false;
    }
  },
};

export const ENCODING_ADVICE = "If the file has another encoding, name it, as in { encoding: 'windows-1252' }.";

/** The encoding of a file that starts with `head`, and the length of its byte-order mark. */
export function detectEncoding(head: Buffer, declared: string | undefined): { name: string; markBytes: number } {
  const [a, b, c, d] = [head[0], head[1], head[2], head[3]];
  if (a === 0xef && b === 0xbb && c === 0xbf) return { name: 'utf-8', markBytes: 3 };
  if ((a === 0xff && b === 0xfe && c === 0 && d === 0) || (a === 0 && b === 0 && c === 0xfe && d === 0xff)) {
    throw new OptionNeededError('its encoding is UTF-32, which cannot be read. Convert it to UTF-8.');
  }
  if (a === 0xff && b === 0xfe) return { name: 'utf-16le', markBytes: 2 };
  if (a === 0xfe && b === 0xff) return { name: 'utf-16be', markBytes: 2 };
  if (declared) return { name: new TextDecoder(declared).encoding, markBytes: 0 };
  refuseUnmarkedUtf16(head);
  return { name: 'utf-8', markBytes: 0 };
}

/** Latin text in UTF-16 is also valid UTF-8, with a NUL for every other character. */
function refuseUnmarkedUtf16(head: Buffer): void {
  const length = Math.min(head.length, SNIFFED_BYTES);
  const zeros = [0, 0];
  for (let at = 0; at < length; at++) if (head[at] === 0) zeros[at % 2]++;
  if (length < 4 || Math.min(...zeros) > 0 || Math.max(...zeros) <= length / 4) return;
  const likely = zeros[1] > 0 ? 'utf-16le' : 'utf-16be';
  throw new OptionNeededError(
    `it looks like UTF-16 with no byte-order mark. Pass { encoding: '${likely}' }, or 'utf-8' if its NULs are meant.`,
  );
}

/** The text of whole UTF-8 characters, or undefined if they are not valid. */
export function decodeUtf8(bytes: Buffer): string | undefined {
  if (isAscii(bytes)) return bytes.toString('latin1');
  if (!isUtf8(bytes)) return undefined;
  // On a block of lines, the way through UTF-16 is three to six times faster than V8's decoder.
  const isBlock = bytes.length >= 1024 && bytes.length <= 2 ** 20;
  return isBlock ? transcode(bytes, 'utf8', 'utf16le').toString('utf16le') : bytes.toString();
}

/** A whole file's bytes as UTF-8 with no byte-order mark. UTF-8 passes through unchecked. */
export function* asUtf8(chunks: Iterable<Buffer>, declared: string | undefined): Generator<Buffer> {
  let decoder: InstanceType<typeof TextDecoder> | undefined;
  let offset = 0;
  const convert = (bytes: Buffer | undefined): Buffer => {
    try {
      return Buffer.from(decoder!.decode(bytes, { stream: bytes !== undefined }));
    } catch {
      const place = bytes ? `between offsets ${offset} and ${offset + bytes.length}` : `at its end, offset ${offset},`;
      throw new FormatError(`the bytes ${place} are not valid ${decoder!.encoding}. ${ENCODING_ADVICE}`);
    }
  };
  for (const chunk of withLongFirstChunk(chunks)) {
    let bytes = chunk;
    if (offset === 0) {
      const { name, markBytes } = detectEncoding(chunk, declared);
      if (name !== 'utf-8') decoder = new TextDecoder(name, { fatal: true, ignoreBOM: true });
      if (markBytes > 0) bytes = chunk.subarray(markBytes);
    }
    yield decoder ? convert(bytes) : bytes;
    offset += chunk.length;
  }
  if (decoder) yield convert(undefined);
}

function* withLongFirstChunk(chunks: Iterable<Buffer>): Generator<Buffer> {
  let head: Buffer | undefined = Buffer.alloc(0);
  for (const chunk of chunks) {
    if (head && head.length + chunk.length < SNIFFED_BYTES) {
      head = Buffer.concat([head, chunk]);
    } else {
      yield head?.length ? Buffer.concat([head, chunk]) : chunk;
      head = undefined;
    }
  }
  if (head?.length) yield head;
}
