import { messageOf } from '../../config/message-of.js';
import { longsRule } from '../check-options.js';
import { FileInput, OptionNeededError, type Reading } from '../file-input.js';
import type { JsonReadOptions, TextSaveOptions } from '../options.js';
import { nameOf } from '../systems/paths.js';
import { decodeUtf8, ENCODING_ADVICE, encodingRule } from '../text/encoding.js';
import { LineOutput } from '../text/text-output.js';
import { peekAt, TextPiece } from '../text/text-piece.js';
import { elementsOf, isOneArray } from './json-array.js';
import { mayHoldLong, parseWithLongs } from './parse-json.js';
import { toJson } from './to-json.js';

const OUR_PART = /^part-\d+(?!.*\.json\b)/;
const NAMED_AS_LINES = /\.(jsonl|ndjson)(\.\w+)?$/i;

/** The values of JSON Lines files, or the elements of files that are one array. */
export class JsonInput<T = unknown> extends FileInput<T, JsonReadOptions> {
  constructor(path: string, options: JsonReadOptions = {}) {
    super(path, options, { encoding: encodingRule, longs: longsRule, layout: ['lines', 'array'] });
  }

  protected readPiece(reading: Reading): Iterable<T[]> {
    const { encoding } = this.options;
    if (!this.isArray(reading)) return this.readLines(new TextPiece(reading, encoding));
    return reading.start === 0 ? this.readArray(new TextPiece(reading, encoding, false)) : [];
  }

  private isArray(reading: Reading): boolean {
    const { layout, encoding } = this.options;
    const name = nameOf(reading.file.path);
    if (layout || OUR_PART.test(name)) return layout === 'array';
    const top = new TextPiece(peekAt(reading), encoding, false);
    return isOneArray(top.wholeFile(), top.limit, !NAMED_AS_LINES.test(name));
  }

  private *readLines(piece: TextPiece): Generator<T[]> {
    let checksLongs = false;
    for (const lines of piece.lines((block) => (checksLongs = mayHoldLong(block)))) {
      const values: T[] = [];
      for (let index = 0; index < lines.length; index++) {
        const line = lines[index];
        if (line === '') continue;
        try {
          values.push(checksLongs ? (parseWithLongs(line, this.options.longs) as T) : JSON.parse(line));
        } catch (error) {
          if (line.trim() !== '') refuse(piece.reading, piece.place(index), error);
        }
      }
      yield values;
    }
  }

  private *readArray(piece: TextPiece): Generator<T[]> {
    const { reading } = piece;
    for (const elements of elementsOf(piece.wholeFile(), piece.limit)) {
      const values: T[] = [];
      for (const { bytes, line } of elements) {
        const text = decodeUtf8(bytes);
        if (text === undefined) {
          reading.badRecord(`the element at line ${line} is not valid UTF-8. ${ENCODING_ADVICE}`);
          continue;
        }
        try {
          values.push(mayHoldLong(bytes) ? (parseWithLongs(text, this.options.longs) as T) : JSON.parse(text));
        } catch (error) {
          refuse(reading, `the element at line ${line}`, error);
        }
      }
      yield values;
    }
  }
}

function refuse(reading: Reading, place: string, error: unknown): void {
  if (error instanceof OptionNeededError) throw new OptionNeededError(`${place}: ${error.message}`);
  reading.badRecord(`${place} is not valid JSON (${messageOf(error)}).`);
}

export class JsonOutput extends LineOutput<unknown, TextSaveOptions> {
  constructor(path: string, options: TextSaveOptions = {}) {
    super(path, options);
  }

  protected printer(): (record: unknown) => string {
    return toJson;
  }
}
