import { ValueError } from '../../config/errors.js';
import type { Rule } from '../check-options.js';
import { codecNamed, compressionRule } from '../codecs/codecs.js';
import { type Emit, type Encoder, FileOutput } from '../file-output.js';
import type { TextSaveOptions } from '../options.js';
import { toJson } from '../json/to-json.js';

const BUFFER_BYTES = 256 * 1024;
/** Lines are joined and encoded about this many characters at a time. */
const JOIN_LENGTH = 32 * 1024;

/** Files of one line for each record. */
export abstract class LineOutput<T, Options extends TextSaveOptions> extends FileOutput<T, Options> {
  constructor(path: string, options: Options, rules: Record<string, Rule> = {}) {
    super(path, options, { compression: compressionRule, ...rules });
  }

  /** Makes the function that prints the records of one file, in order. */
  protected abstract printer(): (record: T) => string;

  protected override extension(): string {
    return codecNamed(this.options.compression)?.extensions[0] ?? '';
  }

  protected async encoder(emit: Emit): Promise<Encoder<T>> {
    const compress = await codecNamed(this.options.compression)?.compressor?.();
    if (!compress) return lineEncoder(this.printer(), emit);
    const compressed = compress(emit);
    const lines = lineEncoder(this.printer(), compressed.write);
    return {
      write: lines.write,
      end() {
        lines.end();
        compressed.end();
      },
    };
  }
}

function lineEncoder<T>(print: (record: T) => string, emit: Emit): Encoder<T> {
  const buffer = Buffer.allocUnsafe(BUFFER_BYTES);
  let used = 0;
  const flush = (): void => {
    if (used > 0) emit(buffer.subarray(0, used));
    used = 0;
  };
  const append = (lines: string[]): void => {
    lines.push('');
    const text = lines.join('\n');
    if (!text.isWellFormed()) {
      const line = JSON.stringify(lines.find((each) => !each.isWellFormed())!.slice(0, 80));
      throw new ValueError(`The line ${line} has half of a surrogate pair, which UTF-8 cannot hold.`);
    }
    const mostBytes = text.length * 3;
    if (used + mostBytes > BUFFER_BYTES) flush();
    if (mostBytes > BUFFER_BYTES) emit(Buffer.from(text));
    else used += buffer.write(text, used);
  };
  return {
    write(records) {
      let lines: string[] = [];
      let length = 0;
      for (let index = 0; index < records.length; index++) {
        const line = print(records[index]);
        lines.push(line);
        length += line.length + 1;
        if (length >= JOIN_LENGTH) {
          append(lines);
          lines = [];
          length = 0;
        }
      }
      if (length > 0) append(lines);
    },
    end: flush,
  };
}

/** Strings as they are, other primitives and instances with a `toString` of their own by `String`, the rest as JSON. */
export function toLine(record: unknown): string {
  if (typeof record === 'string') return record;
  if (typeof record === 'function') return toJson(record);
  if (typeof record !== 'object' || record === null) return String(record);
  const { toString } = record;
  const isBuiltIn = Array.isArray(record) || ArrayBuffer.isView(record) || toString === Object.prototype.toString;
  if (record instanceof Date && toString === Date.prototype.toString) return toJson(record).slice(1, -1);
  return isBuiltIn || typeof toString !== 'function' ? toJson(record) : String(record);
}

export class TextOutput extends LineOutput<unknown, TextSaveOptions> {
  constructor(path: string, options: TextSaveOptions = {}) {
    super(path, options);
  }

  protected printer(): (record: unknown) => string {
    return toLine;
  }
}
