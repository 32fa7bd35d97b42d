import { ArgumentError, FormatError } from '../../config/errors.js';
import { fileSettings } from '../../config/settings/files.js';
import { codecOfPath } from '../codecs/codecs.js';
import { FileInput, type Reading } from '../file-input.js';
import type { ReadOptions, TextReadOptions } from '../options.js';
import { isLocal, shown } from '../systems/paths.js';
import { readFrom, readRange } from '../systems/task-files.js';
import { asUtf8, decodeUtf8, ENCODING_ADVICE, encodingRule } from '../text/encoding.js';
import { contentOf } from '../text/text-piece.js';
import { ByteStream } from './byte-stream.js';
import { checkBlockSize, joinChunks } from './limits.js';

/** One `[path, content]` for each file, empty ones too. As in Spark, a local path starts with `file:`. */
abstract class WholeFileInput<T, Options extends ReadOptions> extends FileInput<[string, T], Options> {
  protected abstract contentOf(reading: Reading, limit: number): T;

  protected override canSplit(): boolean {
    return false;
  }

  protected override holdsRecords(): boolean {
    return true;
  }

  protected readPiece(reading: Reading): [string, T][][] {
    const { path, size } = reading.file;
    const limit = reading.task.config.get(fileSettings.maxBlockSize);
    if (size !== Infinity) checkBlockSize('the file', size, limit);
    return [[[isLocal(path) ? `file:${path}` : shown(path), this.contentOf(reading, limit)]]];
  }
}

export class WholeTextInput extends WholeFileInput<string, TextReadOptions> {
  constructor(path: string, options: TextReadOptions = {}) {
    super(path, options, { encoding: encodingRule });
  }

  protected contentOf(reading: Reading, limit: number): string {
    const bytes = joinChunks(asUtf8(contentOf(reading), this.options.encoding), 'the file', limit);
    const text = decodeUtf8(bytes);
    if (text !== undefined) return text;
    const mended = Buffer.from(bytes.toString());
    const offset = bytes.findIndex((byte, index) => byte !== mended[index]);
    throw new FormatError(
      `it is not valid UTF-8 near offset ${offset < 0 ? bytes.length : offset}. ${ENCODING_ADVICE}`,
    );
  }
}

/** The bytes as they are stored, whatever the extension. */
export class BinaryFileInput extends WholeFileInput<Buffer, ReadOptions> {
  constructor(path: string, options: ReadOptions = {}) {
    super(path, options);
  }

  protected contentOf({ file, task }: Reading, limit: number): Buffer {
    return joinChunks(readFrom(file, 0, file.size, task), 'the file', limit);
  }
}

/** Records of a fixed number of bytes. */
export class BinaryRecordInput extends FileInput<Buffer> {
  constructor(
    path: string,
    readonly recordLength: number,
    options: ReadOptions = {},
  ) {
    super(path, options);
    if (!Number.isSafeInteger(recordLength) || recordLength < 1) {
      throw new ArgumentError(`The record length must be a whole number from 1, not ${recordLength}.`);
    }
  }

  protected *readPiece(reading: Reading): Generator<Buffer[]> {
    const { file, task } = reading;
    const length = this.recordLength;
    checkBlockSize('a record', length, task.config.get(fileSettings.maxBlockSize));
    const [start, end] = [reading.start, reading.end].map((offset) => Math.ceil(offset / length) * length);
    const isCompressed = codecOfPath(file.path) !== undefined;
    const stream = new ByteStream(isCompressed ? contentOf(reading) : readRange(file, start, end, task), start);
    try {
      while (stream.has(length)) {
        const count = Math.min(4096, Math.floor((stream.end - stream.at) / length));
        if (!isCompressed) task.addBytes(count * length);
        yield Array.from({ length: count }, () => Buffer.from(stream.take(length)));
      }
      const rest = stream.end - stream.at;
      if (rest > 0) reading.badRecord(`the record at offset ${stream.position} has ${rest} of its ${length} bytes.`);
    } finally {
      stream.close();
    }
  }
}
