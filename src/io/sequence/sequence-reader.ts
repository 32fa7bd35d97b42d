import { FormatError } from '../../config/errors.js';
import { fileSettings } from '../../config/settings/files.js';
import { ByteStream } from '../binary/byte-stream.js';
import { checkBlockSize, joinChunks } from '../binary/limits.js';
import { OptionNeededError, type Reading } from '../file-input.js';
import type { Longs } from '../options.js';
import { readFrom } from '../systems/task-files.js';
import { DataInput } from './data-input.js';
import { readHeader, readVInt, type SequenceHeader, SYNC_BYTES, SYNC_ESCAPE } from './sequence-header.js';
import type { Writable } from './writables.js';

type Pair = [unknown, unknown];

const BATCH_RECORDS = 1024;
const BATCH_BYTES = 128 * 1024;

/** The pairs from the first sync marker in a piece up to the first one after it. */
export function* readSequence(
  reading: Reading,
  longs: Longs | undefined,
  writablesFor: (header: SequenceHeader) => [Writable, Writable],
): Generator<Pair[]> {
  const { file, start, end, task } = reading;
  let stream = new ByteStream(readFrom(file, 0, start === 0 ? end : 0, task), 0, file.size);
  try {
    const header = readHeader(stream);
    const writables = writablesFor(header);
    if (start > 0) {
      const from = Math.max(start, stream.position);
      stream.close();
      stream = new ByteStream(readFrom(file, from, end, task), from, file.size);
      if (!stream.seek(Buffer.concat([Buffer.alloc(4, SYNC_ESCAPE), header.sync]), end)) return;
    }
    const reader = new PairReader(reading, stream, header, writables, longs);
    yield* header.hasBlocks ? reader.blocks() : reader.records();
  } finally {
    stream.close();
  }
}

class PairReader {
  private readonly limit: number;
  private readonly keys: DataInput;
  private readonly values: DataInput;

  constructor(
    private readonly reading: Reading,
    private readonly stream: ByteStream,
    private readonly header: SequenceHeader,
    private readonly writables: [Writable, Writable],
    longs: Longs | undefined,
  ) {
    this.limit = reading.task.config.get(fileSettings.maxBlockSize);
    this.keys = new DataInput(longs);
    this.values = new DataInput(longs);
  }

  *records(): Generator<Pair[]> {
    for (let more = true; more;) {
      const pairs: Pair[] = [];
      try {
        more = this.readRecords(pairs);
      } finally {
        // Also before an error, so that `onError: 'skip'` keeps all that precedes the damage.
        if (pairs.length > 0) yield pairs;
      }
    }
  }

  private readRecords(pairs: Pair[]): boolean {
    const { stream, keys, header } = this;
    const values = header.codec ? this.values : keys;
    let bufferOffset = -1;
    let bufferEnd = -1;
    for (let bytes = 0; pairs.length < BATCH_RECORDS && bytes < BATCH_BYTES;) {
      if (!stream.has(1)) return false;
      const offset = stream.position;
      const length = stream.int32();
      if (length === SYNC_ESCAPE) {
        if (!this.passSync(offset)) return false;
        continue;
      }
      const keyLength = stream.int32();
      if (keyLength < 0 || keyLength > length) throw new FormatError(`the record at offset ${offset} is corrupt.`);
      this.need(length, offset);
      const { at } = stream;
      if (stream.position - at !== bufferOffset || stream.end !== bufferEnd) {
        keys.use(stream.buffer);
        bufferOffset = stream.position - at;
        bufferEnd = stream.end;
      }
      stream.at += length;
      try {
        keys.at = at;
        const key = readField(this.writables[0], keys, at + keyLength);
        if (header.codec) bytes += values.use(this.decompress(stream.buffer.subarray(keys.at, stream.at))).end;
        pairs.push([key, readField(this.writables[1], values, header.codec ? values.end : stream.at)]);
      } catch (error) {
        this.refuse(`the record at offset ${offset}`, error);
      }
      bytes += length + 8;
    }
    return true;
  }

  *blocks(): Generator<Pair[]> {
    const { stream, keys, values } = this;
    while (stream.has(1)) {
      const offset = stream.position;
      if (stream.int32() !== SYNC_ESCAPE) throw new FormatError(`no block starts at offset ${offset}.`);
      if (!this.passSync(offset)) return;
      const count = readVInt(stream);
      const sections = [0, 1, 2, 3].map(() => {
        const length = readVInt(stream);
        this.need(length, offset);
        return Buffer.from(stream.take(length));
      });
      let pairs: Pair[] = [];
      try {
        const [keyLengths, keyBytes, valueLengths, valueBytes] = sections.map((section) => this.decompress(section));
        const lengths = [new DataInput().use(keyLengths), new DataInput().use(valueLengths)];
        keys.use(keyBytes);
        values.use(valueBytes);
        for (let index = 0; index < count; index++) {
          const keyEnd = keys.at + lengths[0].readVInt();
          const valueEnd = values.at + lengths[1].readVInt();
          if (keyEnd > keyBytes.length || valueEnd > valueBytes.length) throw new FormatError('a length is false.');
          pairs.push([readField(this.writables[0], keys, keyEnd), readField(this.writables[1], values, valueEnd)]);
          if (pairs.length === BATCH_RECORDS) {
            yield pairs;
            pairs = [];
          }
        }
        if (lengths.some(({ at, end }) => at < end)) throw new FormatError('it holds more records than it counts.');
      } catch (error) {
        this.refuse(`the block at offset ${offset}`, error);
      }
      yield pairs;
    }
  }

  /** False if what follows this marker belongs to the next piece. It is checked first: that piece finds only a sound one. */
  private passSync(offset: number): boolean {
    if (!this.stream.take(SYNC_BYTES).equals(this.header.sync)) {
      throw new FormatError(`the sync marker at offset ${offset} is corrupt.`);
    }
    return offset < this.reading.end;
  }

  private need(length: number, offset: number): void {
    if (length > this.limit && this.stream.position + length <= this.reading.file.size) {
      checkBlockSize(`the record at offset ${offset}`, length, this.limit);
    }
    this.stream.need(length);
  }

  private decompress(bytes: Buffer): Buffer {
    return joinChunks(this.header.codec!.decompress([bytes]), 'a decompressed block', this.limit);
  }

  private refuse(place: string, error: unknown): void {
    if (error instanceof OptionNeededError) throw new OptionNeededError(`in ${place}, ${error.message}`);
    if (!(error instanceof FormatError)) throw error;
    this.reading.badRecord(`in ${place}, ${error.message}`);
  }
}

/** Reads one key or value, which must fill its bytes exactly. */
function readField(writable: Writable, input: DataInput, end: number): unknown {
  input.end = end;
  const value = writable.read(input);
  if (input.at !== end) throw new FormatError(`${end - input.at} bytes are left over after a key or a value.`);
  return value;
}
